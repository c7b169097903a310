"""Censored data, against rejection sampling of the exact law."""

import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array, eye_array

import stbcore as stb
from stbcore.kriging import censored as censored_module
from stbcore.solvers import censoring, truncated
from tests.helpers import uniform, z_limit
from tests.kriging import rain
from tests.kriging.dense import SYSTEMS, conditioned, constants, law

MODEL = stb.Exponential(0.4, variance=4, nugget=0.2)
SITES = uniform(14)
TRUTH = stb.simulate(MODEL, SITES, seed=3, method="cholesky")
LIMIT = np.median(TRUTH)
BELOW = TRUTH <= LIMIT
VALUES = np.maximum(TRUTH, LIMIT)
TARGETS = np.vstack([SITES[BELOW][:2], SITES[BELOW][0] + 0.03, [[0.5, 0.5], [4, 4]]])


def by_rejection(errors=0.0, draws=600_000):
    """Draws of the targets and the censored measurements given the others, if those keep below."""
    places = np.vstack([TARGETS, SITES[BELOW]])
    noise = np.r_[np.zeros(len(TARGETS)), np.full(BELOW.sum(), errors**2)]
    mean, covariance = law(
        MODEL.covariance_matrix(SITES, SITES) + errors**2 * np.eye(len(SITES)),
        MODEL.covariance_matrix(SITES, places),
        MODEL.covariance_matrix(places, places) + np.diag(noise),
        np.where(BELOW, np.nan, VALUES),
        constants(len(SITES)),
        constants(len(places)),
    )
    fields = np.random.default_rng(0).multivariate_normal(mean, covariance, draws, method="eigh")
    return fields[(fields[:, len(TARGETS) :] <= LIMIT).all(axis=1), : len(TARGETS)]


@pytest.fixture(scope="module")
def exact():
    return by_rejection()


def least_p_value(fields, exact):
    """Of each target's law, and of the difference between two, with Bonferroni's correction."""
    pairs = [(fields[:, each], exact[:, each]) for each in range(len(TARGETS))]
    pairs.append((fields[:, 0] - fields[:, 2], exact[:, 0] - exact[:, 2]))
    return len(pairs) * min(stats.ks_2samp(*pair).pvalue for pair in pairs)


@pytest.mark.parametrize("system", ["dense", "iterative"])
def test_predictions_are_close_to_the_exact_law(system, exact):
    known = conditioned(system, MODEL, SITES, VALUES, censored=BELOW)
    found = pickle.loads(pickle.dumps(known.predict(TARGETS)))
    spread = exact.std(axis=0)
    assert (np.abs(found.mean - exact.mean(axis=0)) < 0.05 * spread).all()
    np.testing.assert_allclose(np.sqrt(found.variance), spread, rtol=0.05)
    assert (np.abs(found.quantile(0.9) - np.quantile(exact, 0.9, axis=0)) < 0.1 * spread).all()
    assert (found.quantile(1 - 1e-9)[:2] <= LIMIT).all()
    assert (found.exceedance(LIMIT + 1e-9)[:2] == 0).all()

    at_the_limit = stb.condition(MODEL, SITES, VALUES).predict(TARGETS)
    assert (at_the_limit.mean[:3] - exact.mean(axis=0)[:3] > 0.5 * spread[:3]).all()


@pytest.mark.parametrize("system", ["dense", "iterative"])
def test_realisations_have_the_exact_law(system, exact):
    known = conditioned(system, MODEL, SITES, VALUES, censored=BELOW)
    fields = known.simulate(TARGETS, 1500, seed=1)
    assert (fields[:, :2] <= LIMIT).all()
    assert least_p_value(fields, exact) > 1e-4
    np.testing.assert_allclose(known.simulate(TARGETS, 2, seed=1), fields[:2], atol=1e-6)


def test_realisations_fail_without_their_gibbs_sweeps(exact, monkeypatch):
    def clipped(self, states, count, a, rng):
        states.clip(max=0, out=states)

    monkeypatch.setattr(truncated.TruncatedNormal, "sweep", clipped)
    with pytest.warns(UserWarning, match="has not mixed"):
        fields = stb.condition(MODEL, SITES, VALUES, censored=BELOW).simulate(TARGETS, 1500, seed=1)
    assert least_p_value(fields, exact) < 1e-4


def test_a_limit_on_a_noisy_measurement_does_not_bind_the_field():
    known = stb.condition(MODEL, SITES, VALUES, censored=BELOW, errors=1)
    fields = known.simulate(TARGETS, 1500, seed=1)
    assert (fields[:, 0] > LIMIT).any()
    assert least_p_value(fields, by_rejection(errors=1)) > 1e-4


@pytest.mark.parametrize("bound", [-40, -8, -0.3, 0, 2, 9])
def test_one_value_is_drawn_from_its_truncated_normal(bound):
    law = truncated.TruncatedNormal(csr_array([[1.0]]), np.empty((1, 0)), np.array([1.0 * bound]))
    state = np.zeros((1, 1))
    for seed in range(20):
        law.sweep(state, 1, 0.0, np.random.default_rng(seed))
        level = stats.norm.cdf(np.random.default_rng(seed).standard_normal())
        wanted = stats.truncnorm.ppf(level, -np.inf, bound)
        assert state.item() == pytest.approx(wanted - bound, rel=1e-3 if bound < -30 else 1e-8)


@pytest.mark.parametrize("bound", [-3, 0.5])
def test_reflection_keeps_the_truncated_normal(bound):
    count = 20_000
    law = truncated.TruncatedNormal(
        eye_array(count, format="csr"), np.empty((count, 0)), np.full(count, 1.0 * bound)
    )
    wanted = stats.truncnorm(-np.inf, bound, loc=-bound)
    before = wanted.rvs((1, count), random_state=0)
    after = before.copy()
    law.sweep(after, 3, -0.85, np.random.default_rng(0))
    assert stats.kstest(after[0], wanted.cdf).pvalue > 1e-4
    assert stats.spearmanr(before[0], after[0]).statistic < -0.5


def test_vecchias_factor_serves_many_data(monkeypatch):
    sites = uniform(400)
    truth = stb.simulate(MODEL, sites, seed=1, method="cholesky")
    limit = np.quantile(truth, 0.6)
    arguments = (MODEL, sites, np.maximum(truth, limit))
    targets = uniform(30, seed=1)
    wanted = stb.condition(*arguments, censored=truth <= limit).predict(targets)
    monkeypatch.setattr(censored_module, "MOST_EXACTLY_CENSORED", 100)
    known = stb.condition(*arguments, censored=truth <= limit)
    assert (np.abs(known.predict(targets).mean - wanted.mean) < 0.1 * wanted.variance**0.5).all()
    assert "60% of the data are censored" in known.predict(targets).notes[0]
    assert not any("censored" in note for note in wanted.notes)
    fields = known.simulate(targets, 200, seed=1)
    errors = (fields.mean(axis=0) - wanted.mean) / np.sqrt(wanted.variance / 200)
    assert np.abs(errors).max() < z_limit(30)


def test_a_cavity_with_no_variance_pins_nothing():
    cavity = censoring.Cavity.of(np.array([-1.5]), np.array([99.9]), errors=np.array([100.0]))
    _, precision = cavity.widened().stand_in()
    assert precision < 1e-3


@pytest.mark.parametrize("system", SYSTEMS)
def test_dry_gauges_stay_dry(system):
    rainfall = np.maximum(TRUTH - LIMIT, 0)
    known = conditioned(system, stb.Exponential(0.4), SITES, rainfall, marginal="normal-scores")
    assert (known.simulate(SITES, 3, seed=1) == rainfall).all()
    assert (known.predict(SITES).mean == rainfall).all()


def test_normal_scores_say_that_they_stop_at_a_detection_limit():
    known = stb.condition(MODEL, SITES, np.exp(VALUES), marginal="normal-scores", censored=BELOW)
    assert any("no value below the limit" in note for note in known.predict(TARGETS).notes)


def test_a_fit_does_not_take_a_repeated_least_value_for_a_detection_limit():
    found = stb.fit(MODEL, SITES, np.exp(VALUES), marginal="normal-scores")
    assert not any("below the limit" in note for note in found.condition().predict(TARGETS).notes)


def test_a_category_that_is_always_dry_is_mapped_as_dry():
    sites = uniform(80)
    is_desert = sites[:, 0] < 0.3
    rainfall = np.maximum(stb.simulate(stb.Exponential(0.1), sites, seed=1) + 0.5, 0) * ~is_desert
    options = {"marginal": "normal-scores", "covariates": 1.0 * is_desert}
    with pytest.warns(UserWarning, match="just at the limit"):
        known = stb.condition(stb.Exponential(0.1), sites, rainfall, **options)
    with pytest.warns(UserWarning, match="just at the limit"):
        assert stb.fit(stb.Exponential(0.1), sites, rainfall, **options).coefficients[0] < 0
    wet = known.predict([[0.1, 0.5], [0.1, 0.5]], [1, 0]).exceedance(0)
    assert wet[0] < 0.2 and wet[0] < wet[1] / 2


def test_a_known_mean_needs_no_measured_value():
    known = stb.condition(stb.Exponential(1, dim=1), [0], [0], mean=0, censored=[True])
    assert known.predict([1]).mean == pytest.approx(-np.sqrt(2 / np.pi) / np.e, abs=2e-3)


def test_realisations_hold_the_rain():
    ratios = np.array([rain.trial(seed, dry=0.85, gauges=200, cells=24) for seed in range(25)])
    held, true = ratios[:, :2], ratios[:, 2:]
    errors = (held - true).mean(axis=0) / stats.sem(held - true)
    assert np.abs(errors).max() < stats.t.isf(1e-4 / 4, 24)
    assert (np.abs(held.mean(axis=0) / true.mean(axis=0) - 1) < 0.2).all()


def test_a_chain_that_has_not_mixed_says_so():
    model = stb.Matern(2.5, 0.3)
    sites = uniform(120)
    truth = stb.simulate(model, sites, seed=1, method="cholesky")
    limit = np.quantile(truth, 0.85)
    known = stb.condition(model, sites, np.maximum(truth, limit), censored=truth <= limit)
    with pytest.warns(UserWarning, match="102 censored values has not mixed: after"):
        assert (known.simulate(sites, seed=1)[truth <= limit] <= limit).all()
    assert any("not mixed" in note for note in known.summarise(2, 1, points=sites).notes)


def test_estimates_that_have_not_settled_say_so(monkeypatch):
    known = stb.condition(MODEL, SITES, VALUES, censored=BELOW)
    assert not any("settle" in note for note in known.predict(TARGETS).notes)
    monkeypatch.setattr(censoring, "_MOST_SWEEPS", 1)
    known = stb.condition(MODEL, SITES, VALUES, censored=BELOW)
    assert "did not settle" in known.predict(TARGETS).notes[0]


def test_the_units_do_not_matter_with_two_variables():
    def predicted(unit):
        model = stb.Multivariate([stb.Matern(0.5, 0.3), stb.Matern(1, 0.3, variance=unit**2)], 0.7)
        values = np.column_stack([np.where(np.arange(14) % 2, TRUTH, np.nan), unit * VALUES / 2])
        censored = np.column_stack([np.zeros(14, bool), BELOW])
        found = stb.condition(model, SITES, values, censored=censored).predict(TARGETS)
        return found.mean / [1, unit], found.variance / [1, unit**2]

    np.testing.assert_allclose(predicted(1e6), predicted(1), atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"censored": np.flatnonzero(BELOW)}, "True or False for each value"),
        ({"censored": VALUES}, "True or False for each value"),
        ({"censored": np.ones(14, bool)}, "every value of a variable is censored"),
        ({"censored": VALUES.max() == VALUES, "marginal": "normal-scores"}, "has no rank"),
        (
            {"censored": BELOW, "covariates": {"rock": np.where(BELOW, "sand", "clay")}},
            "not censored cannot fix the mean.*indicator of rock=sand is constant",
        ),
    ],
)
def test_bad_censoring_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        stb.condition(MODEL, SITES, VALUES, **options)
