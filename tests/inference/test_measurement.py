"""Fits of data that have known errors, limits or categories."""

import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import stbcore as stb
from stbcore.inference.pairwise import log_both_below
from stbcore.solvers import censoring
from tests.helpers import example_count, uniform
from tests.inference import censored_trials, joint_trials
from tests.inference.surveys import approximate_past

BOOTSTRAP = import_module("stbcore.inference.bootstrap")
TRUTH = stb.Exponential(0.2, nugget=0.1)
START = stb.Exponential(1, nugget=0.5)
POINTS = uniform(80)
FIELD = stb.simulate(TRUTH, POINTS, seed=1, method="cholesky", mean=2)
ERRORS = np.random.default_rng(1).choice([0, 0.2, 0.6], 80)
VALUES = FIELD + ERRORS * np.random.default_rng(2).standard_normal(80)
LIMIT = np.quantile(VALUES, 0.4)
BELOW = VALUES < LIMIT
REPORTED = np.maximum(VALUES, LIMIT)
BOTH = pytest.mark.parametrize("likelihood", ["vecchia", "pairwise"])


def fitted(start=START, points=POINTS, values=VALUES, likelihood="vecchia", **options):
    return stb.fit(start, points, values, likelihood=likelihood, **options)


def covariances(model, points, errors=0.0):
    """Rows at one site have nuggets of their own."""
    continuous = replace(model, nugget=0.0).covariance_matrix(points, points)
    return continuous + np.diag(np.broadcast_to(model.nugget + np.square(errors), len(points)))


def log_probability(matrix, residuals, below):
    """The density of the measured values, times the chance that the others are below theirs."""
    known = ~below
    height = 0.0
    weights = np.linalg.solve(matrix[np.ix_(known, known)], matrix[np.ix_(known, below)]).T
    if known.any():
        height = stats.multivariate_normal.logpdf(
            residuals[known], cov=matrix[np.ix_(known, known)]
        )
    if not below.any():
        return height
    rest = matrix[np.ix_(below, below)] - weights @ matrix[np.ix_(known, below)]
    law = stats.multivariate_normal(
        weights @ residuals[known], rest, seed=1, abseps=1e-9, maxpts=10**5
    )
    return height + np.log(law.cdf(residuals[below]))


def over_pairs(matrix, points, residuals, below, neighbours):
    nearest = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1)[
        :, 1 : neighbours + 1
    ]
    pairs = [[i, j] for i, row in enumerate(nearest) for j in row]
    return sum(
        log_probability(matrix[np.ix_(pair, pair)], residuals[pair], below[pair]) for pair in pairs
    )


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize("unit", [1, 1e4])
def test_with_errors_the_fit_is_the_dense_maximum(unit, is_exact, monkeypatch):
    if not is_exact:
        approximate_past(50, monkeypatch)
    found = fitted(values=unit * VALUES, errors=unit * ERRORS, neighbours=79)

    def height(model, mean):
        matrix = covariances(model, POINTS, unit * ERRORS)
        return stats.multivariate_normal.logpdf(unit * VALUES - mean, cov=matrix)

    def loss(x):
        scale, variance, nugget = np.exp(x[:3]) * [1, unit**2, unit**2]
        return -height(stb.Exponential(scale, variance=variance, nugget=nugget), unit * x[3])

    assert found.log_likelihood == pytest.approx(height(found.model, found.mean), abs=1e-8)
    assert found.log_likelihood > -optimize.minimize(loss, [-1.6, 0, -2, 2], tol=1e-3).fun - 1e-3
    assert found.notes == ()


def test_errors_are_on_the_gaussian_scale_and_may_differ_by_variable():
    values = np.column_stack([FIELD, 100 * VALUES[::-1]])
    values[:10, 0] = np.nan
    found = fitted(
        stb.Multivariate([START] * 2),
        values=np.c_[np.exp(values[:, 0]), values[:, 1]],
        errors=[0.1, 30],
        marginal=["lognormal", "gaussian"],
    )
    dense = joint_trials.dense_log_likelihood(found.model, POINTS, values, errors=[0.1, 30])
    assert found.log_likelihood == pytest.approx(dense - np.nansum(values[:, 0]), abs=1e-6)


@pytest.mark.parametrize("below", [np.zeros(40, bool), BELOW[:40]], ids=["errors", "limits too"])
def test_the_pairwise_likelihood_sums_exact_probabilities(below):
    points, errors = POINTS[:40], ERRORS[:40]
    logs = np.where(below, LIMIT, VALUES[:40])
    options = {"errors": errors, "censored": below, "neighbours": 3, "marginal": "lognormal"}
    found = fitted(START, points, np.exp(logs), "pairwise", **options)
    dense = over_pairs(
        covariances(found.model, points, errors), points, logs - found.mean, below, 3
    )
    pairs = found.optimum.likelihood
    jacobians = np.where(below, 0, logs)[pairs.observations.rows]
    dense -= pairs.weights @ (jacobians[pairs.first] + jacobians[pairs.second])
    assert found.converged and found.log_likelihood == pytest.approx(dense, abs=1e-8)


@settings(max_examples=example_count(50))
@given(st.floats(-4, 6), st.floats(-4, 6), st.floats(0, 0.9999))
def test_the_chance_that_two_are_below_their_limits_is_placketts_integral(h, k, correlation):
    def slope(angle):
        return np.exp(-(h * h + k * k - 2 * h * k * np.sin(angle)) / (2 * np.cos(angle) ** 2))

    added = integrate.quad(slope, 0, np.arcsin(correlation), epsabs=1e-16)[0] / (2 * np.pi)
    arguments = np.array([[h], [k], [correlation], [np.sqrt(1 - correlation**2)]])
    wanted = np.log(special.ndtr(h) * special.ndtr(k) + added)
    assert log_both_below(*arguments).item() == pytest.approx(wanted, abs=1e-6)


@BOTH
def test_equal_errors_come_off_the_nugget(likelihood):
    whole = fitted(likelihood=likelihood)
    found = fitted(likelihood=likelihood, errors=np.sqrt(whole.model.nugget / 2))
    assert found.log_likelihood == pytest.approx(whole.log_likelihood, abs=1e-3)
    assert found.model.nugget == pytest.approx(whole.model.nugget / 2, rel=0.03)


@BOTH
def test_rows_at_one_site_need_errors_or_a_nugget(likelihood):
    points = POINTS[[*range(80), 0, 1]]
    values = np.r_[VALUES, VALUES[:2] + 0.3]
    found = fitted(stb.Exponential(1), points, values, likelihood, errors=0.4)
    assert found.converged and found.model.nugget == 0
    with pytest.raises(ValueError, match="0 and 80 .* coincide"):
        fitted(stb.Exponential(1), points, values, likelihood, errors=np.r_[np.zeros(81), 1])


def test_a_wild_value_with_a_large_error_gets_no_note():
    wild = np.arange(80) == 7
    values = FIELD + 50 * wild
    assert "row 7" in " ".join(fitted(values=values).notes)
    assert fitted(values=values, errors=50.0 * wild).notes == ()


@pytest.mark.parametrize("kind", ["errors", "censored"])
def test_rows_that_say_nothing_leave_the_fit_as_it_is_without_them(kind):
    is_empty = np.arange(80) < 4
    options = {"errors": 1e9 * is_empty} if kind == "errors" else {"censored": is_empty}
    found = fitted(values=np.where(is_empty, 1e9, VALUES), **options)
    without = fitted(START, POINTS[4:], VALUES[4:])
    assert found.estimates == pytest.approx(without.estimates, rel=0.02)


def test_huge_errors_cost_the_pairs_no_digits():
    is_empty = np.arange(80) < 4
    large, huge = (
        fitted(values=VALUES + size * is_empty, likelihood="pairwise", errors=size * is_empty)
        for size in (1e3, 1e9)
    )
    assert huge.converged and huge.estimates == pytest.approx(large.estimates, rel=0.01)


def test_errors_that_explain_everything_are_noted():
    noise = np.random.default_rng(1).standard_normal(80)
    assert "pure nugget" in " ".join(fitted(stb.Exponential(1), values=noise, errors=1.2).notes)


def test_a_nugget_that_is_error_is_fitted_as_usual_and_remembered(tmp_path):
    found = fitted(errors="nugget")
    assert found.estimates == fitted().estimates
    found.save(tmp_path / "model.json")
    saved = stb.load(tmp_path / "model.json")
    assert saved.nugget_is_error
    with pytest.raises(ValueError, match="needs a model with a nugget"):
        fitted(stb.Exponential(1), errors="nugget")

    smooth = replace(found.model, nugget=0.0)
    wanted = stb.condition(smooth, POINTS, VALUES, errors=found.model.nugget**0.5).predict(
        POINTS[:5]
    )
    for conditioned in (found.condition(), saved.condition(POINTS, VALUES)):
        ours = conditioned.predict(POINTS[:5])
        np.testing.assert_allclose([ours.mean, ours.variance], [wanted.mean, wanted.variance])


def replicates_of(found, count, monkeypatch):
    """The values and masks that a bootstrap refits."""
    seen = []

    def recorded(fit, values, censored):
        seen.append((values, censored))
        return fit.optimum

    monkeypatch.setattr(BOOTSTRAP, "refit", recorded)
    stb.bootstrap(found, count, seed=1)
    return map(np.array, zip(*seen))


def test_replicates_get_errors(monkeypatch):
    """Whitened, they have a mean square within 3.9 standard errors of 1. Without errors, not."""
    found = fitted(errors=ERRORS)
    values, _ = replicates_of(found, 200, monkeypatch)
    factor = np.linalg.cholesky(covariances(found.model, POINTS, ERRORS))
    exact = stb.simulate(found.model, POINTS, 200, 1, "cholesky", mean=found.mean)
    ours, wrong = (
        np.mean(np.linalg.solve(factor, (each - found.mean).T) ** 2) for each in (values, exact)
    )
    assert abs(ours - 1) < 3.9 * np.sqrt(2 / values.size) < abs(wrong - 1)


def test_replicates_are_censored_at_the_one_limit(monkeypatch):
    found = fitted(values=REPORTED, censored=BELOW)
    assert stb.bootstrap(found, 3, seed=1).failed == 0
    values, censored = replicates_of(found, 400, monkeypatch)
    assert (values[censored] == LIMIT).all() and (values[~censored] > LIMIT).all()
    expected = special.ndtr((LIMIT - found.mean) / found.model.total_deviation)
    assert abs(censored.mean() - expected) < 3.9 * stats.sem(censored.mean(axis=1))

    two_limits = np.where(BELOW & (POINTS[:, 0] > 0.5), LIMIT + 1, REPORTED)
    with pytest.raises(ValueError, match="needs one detection limit"):
        stb.bootstrap(fitted(values=two_limits, censored=BELOW), 2)


@pytest.mark.parametrize("is_exact", [True, False])
def test_the_censored_likelihood_is_scipys_probability(is_exact, monkeypatch):
    """Propagation is an approximation. It is held to a fiftieth of a standard error's 0.5."""
    if not is_exact:
        approximate_past(10, monkeypatch)
    points, below, errors = POINTS[:25], BELOW[:25], ERRORS[:25]
    found = fitted(
        TRUTH,
        points,
        np.exp(REPORTED[:25]),
        fixed="scale",
        censored=below,
        errors=errors,
        marginal="lognormal",
    )
    dense = log_probability(
        covariances(found.model, points, errors), REPORTED[:25] - found.mean, below
    )
    assert below.sum() == 7
    assert found.log_likelihood == pytest.approx(dense - REPORTED[:25][~below].sum(), abs=0.01)


def test_the_censored_fit_is_the_maximum_and_has_its_curvature():
    """For white noise propagation is exact, and the likelihood is Tobin's."""
    found = fitted(stb.Nugget(), values=REPORTED, censored=BELOW)
    mean, deviation = stats.norm.fit(stats.CensoredData.left_censored(REPORTED, BELOW))
    best = np.array([deviation**2, mean])

    def height(x):
        law = stats.norm(x[1], np.sqrt(x[0]))
        return np.where(BELOW, law.logcdf(REPORTED), law.logpdf(REPORTED)).sum()

    steps = 1e-3 * np.eye(2)
    curvature = [
        [
            height(best + a + b)
            - height(best + a - b)
            - height(best - a + b)
            + height(best - a - b)
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.linalg.inv(np.divide(curvature, -4e-6)).diagonal())
    np.testing.assert_allclose(list(found.standard_errors.values()), errors, rtol=0.01)
    assert (np.abs(list(found.estimates.values()) - best) < 0.05 * errors).all()


@BOTH
def test_censored_fits_recover_what_whole_data_give(likelihood):
    """The mean differences pass Student's test at 1e-4. Those of substituting the limit fail it."""
    count = 12
    fits = [censored_trials.three_fits(trial, likelihood, 100).values() for trial in range(count)]
    whole, censored, substituted = np.swapaxes(
        [list(map(censored_trials.log_ratios, each)) for each in fits], 0, 1
    )
    assert stats.ttest_rel(censored, whole).pvalue.min() > 1e-4 / 2
    assert stats.ttest_rel(substituted, whole).pvalue.min() < 1e-4 / 2


@BOTH
def test_a_repeated_least_value_is_censored_under_normal_scores(likelihood, monkeypatch):
    approximate_past(60, monkeypatch)
    rain = np.maximum(FIELD - np.quantile(FIELD, 0.6), 0)
    found = fitted(values=rain, likelihood=likelihood, marginal="normal-scores")
    scores = found.marginal.linear_scale(rain)
    explicit = fitted(values=scores, likelihood=likelihood, censored=rain == 0)
    assert found.converged and found.estimates == pytest.approx(explicit.estimates)
    assert found.model.total_deviation > 1.5 * scores.std()
    assert not any("misses" in note or "far from" in note for note in found.notes)


def test_each_of_several_variables_may_be_censored():
    rain = np.column_stack([np.maximum(FIELD - 2, 0), REPORTED])
    censored = np.column_stack([np.zeros(80, bool), BELOW])
    marginals = ["normal-scores", "gaussian"]
    both = fitted(
        stb.Multivariate([START] * 2),
        values=rain,
        fixed="correlation",
        marginal=marginals,
        censored=censored,
    )
    first = fitted(values=rain[:, 0], marginal="normal-scores")
    second = fitted(values=REPORTED, censored=BELOW)
    assert both.log_likelihood == pytest.approx(
        first.log_likelihood + second.log_likelihood, abs=1e-3
    )


def test_a_category_that_is_all_censored_is_refused():
    soil = np.where(BELOW & (POINTS[:, 0] > 0.5), "sand", "clay")
    with pytest.raises(ValueError, match="cannot fix the mean"):
        fitted(values=REPORTED, censored=BELOW, covariates={"soil": soil})


def test_censored_values_that_do_not_settle_are_noted(monkeypatch):
    monkeypatch.setattr(censoring, "_MOST_SWEEPS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        found = fitted(values=REPORTED, censored=BELOW, max_iterations=1)
    assert any("did not settle" in note for note in found.notes)


def test_a_wrong_curve_is_still_noted_with_censored_values():
    points = uniform(300)
    values = stb.simulate(stb.Exponential(0.3), points, seed=1, method="cholesky")
    limit = np.quantile(values, 0.4)
    options = {"points": points, "values": np.maximum(values, limit), "censored": values < limit}
    assert fitted(stb.Exponential(1), **options).notes == ()
    assert "curve misses" in " ".join(fitted(stb.Nugget(), **options).notes)


def test_a_bin_in_which_all_are_censored_is_no_misfit():
    """These sound data would fail the test of the curve by its gamma law alone."""
    points = uniform(120, seed=1)
    values = stb.simulate(stb.Exponential(0.3, nugget=0.05), points, seed=1, method="cholesky")
    limit = np.quantile(values, 0.9)
    found = fitted(START, points, np.maximum(values, limit), censored=values < limit)
    assert not any("curve misses" in note for note in found.notes)


def test_censored_residuals_are_drawn_below_their_limits():
    points, values = censored_trials.survey(0, 300)
    below = values < censored_trials.LIMIT
    found = fitted(START, points, np.maximum(values, censored_trials.LIMIT), censored=below)
    residuals = found.gaussian_residuals()
    np.testing.assert_allclose(residuals[~below], values[~below] - found.mean)
    assert (residuals[below] < censored_trials.LIMIT - found.mean).all()
    white = np.linalg.solve(np.linalg.cholesky(covariances(found.model, points)), residuals)
    assert abs(np.mean(white**2) - 1) < 3.9 * np.sqrt(2 / 300)


def test_categories_are_named_saved_and_matched_by_name(tmp_path):
    soil = np.random.default_rng(1).choice(["clay", "loam", "sand"], 80)
    table = pd.DataFrame({"soil": soil, "height": np.sin(9 * POINTS[:, 0])})
    values = VALUES + 3 * (soil == "sand")
    found = fitted(values=values, covariates=table)
    assert found.coefficient_names == ("soil=loam", "soil=sand", "height")
    by_hand = np.column_stack([soil == "loam", soil == "sand", table["height"]])
    assert found.estimates == pytest.approx(fitted(values=values, covariates=by_hand).estimates)

    path = tmp_path / "model.json"
    found.save(path)
    record = json.loads(path.read_text())
    assert record["covariates"] == dict(zip(found.coefficient_names, found.coefficients))
    path.write_text(json.dumps(record, sort_keys=True))  # As an editor may leave it.
    saved = stb.load(path)
    assert saved.frame.categories == {"soil": ("clay", "loam", "sand")}

    targets = uniform(2, seed=1)
    at_targets = {"height": [0.5, 0], "soil": ["sand", "sand"]}  # With only one of the levels.
    mean = found.mean + np.array([[0, 1, 0.5], [0, 1, 0]]) @ found.coefficients
    np.testing.assert_allclose(saved.mean_at(targets, at_targets), mean)
    ours = saved.condition(POINTS, values, table).predict(targets, at_targets)
    np.testing.assert_allclose(ours.mean, found.condition().predict(targets, at_targets).mean)
    with pytest.raises(ValueError, match="holds 'peat'"):
        saved.mean_at(targets, at_targets | {"soil": ["sand", "peat"]})

    del record["covariates"]["soil=loam"]
    path.write_text(json.dumps(record))
    with pytest.raises(ValueError, match="lacks the entry 'soil=loam'"):
        stb.load(path)


def test_a_lone_column_of_text_is_a_category_that_can_be_saved(tmp_path):
    side = np.where(POINTS[:, 0] > 0.5, "east", "west")
    found = fitted(covariates=side)
    found.save(tmp_path / "model.json")
    saved = stb.load(tmp_path / "model.json")
    np.testing.assert_allclose(
        saved.mean_at(POINTS, side), found.mean + found.coefficients * (side == "west")
    )
    ours = saved.condition(POINTS, VALUES, side).predict([[0.1, 0.1]], ["west"])
    np.testing.assert_allclose(ours.mean, found.condition().predict([[0.1, 0.1]], ["west"]).mean)
