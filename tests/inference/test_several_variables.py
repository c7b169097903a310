"""Fits of several variables, against dense computations that share no code with them."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stbcore as stb
from stbcore.inference.parents import parents_in_order
from stbcore.observations.table import Observations
from tests.helpers import example_count, uniform
from tests.inference import joint_trials as trials
from tests.inference.joint_trials import dense_log_likelihood
from tests.inference.surveys import approximate_past

ONE = stb.Exponential(1, nugget=0.5)
START = stb.Multivariate([ONE, ONE])
TRUTH = stb.Multivariate([stb.Exponential(0.2, nugget=0.1), stb.Exponential(0.15, nugget=0.1)], 0.7)
POINTS = uniform(70)
VALUES = stb.simulate(TRUTH, POINTS, seed=1, method="cholesky", mean=[3, -1])
VALUES[:15, 0] = np.nan
TARGETS = uniform(5, seed=1)


def fitted(start=START, points=POINTS, values=VALUES, **options):
    return stb.fit(start, points, values, likelihood="vecchia", **options)


@pytest.fixture(scope="module")
def plain():
    return fitted()


@pytest.mark.parametrize("family", ["matern", "kummer", "wendland"])
def test_a_poor_start_reaches_the_dense_maximum(family):
    truth = trials.truth_of(family)
    points, values = trials.survey(truth, 0, count=40)
    start = next(trials.poor_starts(truth, shapes_are_free=False))
    found = fitted(start, points, values, fixed=["nu", "mu"])
    height = dense_log_likelihood(found.model, points, values)
    assert found.converged and found.log_likelihood == pytest.approx(height, abs=1e-4)
    assert height > trials.dense_maximum(truth, points, values, shapes_are_free=False) - 0.05


def test_the_parameters_have_names_errors_and_intervals(plain):
    kinds = ["scale_v1", "scale_v2", "variance_v1", "variance_v2", "nugget_v1", "nugget_v2"]
    assert list(plain.estimates) == [*kinds, "correlation", "mean_v1", "mean_v2"]
    assert plain.estimates["correlation"] == plain.model.correlation[0, 1]
    assert plain.model.parameter_values().items() <= plain.estimates.items()
    assert plain.aic == 18 - 2 * plain.log_likelihood and plain.notes == ()
    for name, (lower, upper) in plain.intervals(0.9).items():
        assert lower <= plain.estimates[name] + 1e-9 < upper and plain.standard_errors[name] > 0


def test_independent_variables_are_fitted_as_each_is_alone():
    """With a mean, a trend, slopes and a marginal each."""
    values = np.column_stack([np.exp(VALUES[:, 0]), VALUES[:, 1]])
    marginals = ["lognormal", "gaussian"]
    height = np.sin(9 * POINTS[:, 0])
    both = fitted(
        values=values, fixed="correlation", marginal=marginals, trend=True, covariates=height
    )
    total = 0
    for i, column in enumerate(values.T):
        has = ~np.isnan(column)
        alone = fitted(
            ONE, POINTS[has], column[has], marginal=marginals[i], trend=True, covariates=height[has]
        )
        total += alone.log_likelihood
        ours = [both.mean[i], *both.trend[i], *both.coefficients[i]]
        np.testing.assert_allclose(ours, [alone.mean, *alone.trend, *alone.coefficients], atol=0.01)
        residuals = both.gaussian_residuals()[:, i]
        np.testing.assert_allclose(residuals[has], alone.gaussian_residuals(), atol=0.02)
        assert np.isnan(residuals[~has]).all()
    assert both.log_likelihood == pytest.approx(total, abs=1e-3)


@settings(max_examples=example_count(3))
@given(st.integers(-12, 12), st.integers(-12, 12), st.sampled_from([1, -1]))
def test_units_and_the_order_of_the_variables_change_nothing(plain, first, second, sign):
    units = np.array([10.0**first, sign * 10.0**second])
    found = fitted(points=1e6 + 1000 * POINTS, values=(VALUES * units)[:, ::-1])
    of_units = (~np.isnan(VALUES)).sum(axis=0) @ np.log(np.abs(units))
    assert found.log_likelihood + of_units == pytest.approx(plain.log_likelihood, abs=0.01)
    assert sign * found.estimates["correlation"] == pytest.approx(
        plain.estimates["correlation"], abs=0.01
    )
    assert found.standard_errors["mean_v2"] / units[0] == pytest.approx(
        plain.standard_errors["mean_v1"], rel=0.05
    )


@pytest.fixture(scope="module")
def space_of_three():
    parts = [stb.Matern(nu, 0.2, nugget=0.1) for nu in (0.5, 1, 1.5)]
    start = stb.Multivariate(parts, [[1, 0.5, -0.3], [0.5, 1, 0.1], [-0.3, 0.1, 1]])
    values = stb.simulate(start, POINTS[:20], seed=1, method="cholesky")
    with pytest.warns(UserWarning, match="did not converge"):
        space = fitted(start, POINTS[:20], values, fixed="nu", max_iterations=1).optimum.space
    np.testing.assert_allclose(space.candidate(space.first).model.correlation, start.correlation)
    return space


@settings(max_examples=example_count(20))
@given(st.lists(st.floats(-2, 2), min_size=6, max_size=6), st.integers(0, 2))
def test_the_box_holds_valid_models_and_its_edge_is_their_bound(space_of_three, moves, on_edge):
    space = space_of_three
    x = space.first.copy()
    x[space.axes_of("scale", "correlation")] += moves
    edge = space.axes_of("correlation")[on_edge]
    x[edge] = space.high[edge]
    model = space.candidate(x).model  # The constructor refuses one that is not valid.
    with pytest.raises(ValueError, match="allowed"):
        stb.Multivariate(model.models, np.eye(3) + 1.001 * (model.correlation - np.eye(3)))


def test_parameters_are_held_by_name_or_kind(plain):
    start = stb.Multivariate([replace(ONE, scale=0.1), ONE], 0.4)
    found = fitted(start, fixed=["correlation", "scale_v1", "variance"], mean=[3, -1])
    assert list(found.estimates) == ["scale_v2", "nugget_v1", "nugget_v2"]
    held = {"correlation": 0.4, "scale_v1": 0.1, "variance_v1": 1, "variance_v2": 1}
    assert held.items() <= found.model.parameter_values().items()
    assert found.mean.tolist() == [3, -1] and found.log_likelihood < plain.log_likelihood


def test_a_held_correlation_that_stops_the_search_is_noted():
    start = stb.Multivariate([replace(ONE, scale=0.3), ONE], 0.4)
    with pytest.warns(UserWarning, match="did not converge"):
        found = fitted(start, fixed=["correlation", "scale_v1", "nugget"], mean=[3, -1])
    assert found.model.correlation[0, 1] == 0.4
    assert found.model.largest_correlations()[0, 1] == pytest.approx(0.4, abs=1e-3)
    assert any("beside models that are not valid" in note for note in found.notes)
    assert not np.isnan(list(found.intervals().values())).any()


def test_free_shapes_on_a_compact_models_boundary_are_noted():
    start = stb.Multivariate([stb.Hypergeometric(0, 1, 0.5, nugget=0.1)] * 2, 0.5)
    with pytest.warns(UserWarning, match="did not converge"):
        found = fitted(start, fixed=["mu", "support", "nugget"], max_iterations=1)
    assert any("Hold nu, or start with a larger mu" in note for note in found.notes)


def test_a_correlation_on_its_bound_is_noted():
    start = stb.Multivariate([stb.Exponential(0.05, nugget=0.1), stb.Exponential(0.5, nugget=0.1)])
    twins = VALUES[:, [1, 1]] + 0.1 * np.random.default_rng(1).standard_normal(VALUES.shape)
    found = fitted(start, values=twins, fixed="scale")
    assert "correlation" in found.at_limit
    assert found.estimates["correlation"] == pytest.approx(start.largest_correlations()[0, 1])
    assert any("validity bound of correlation" in note for note in found.notes)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_interval_of_a_correlation_of_one_ends_where_the_likelihood_has_fallen(sign):
    field = stb.simulate(stb.Spherical(0.5), POINTS, seed=1, method="cholesky")
    values = field[:, None] * [1, sign] + 0.3 * np.random.default_rng(1).standard_normal((70, 2))
    models = [stb.Spherical(0.5, nugget=0.09)] * 2
    found = fitted(stb.Multivariate(models), values=values, fixed=["support", "nugget"])
    inner, outer = found.intervals(0.9)["correlation"][::sign]
    assert "correlation" in found.at_limit and outer == sign
    held = fitted(
        stb.Multivariate(models, inner), values=values, fixed=["support", "nugget", "correlation"]
    )
    assert np.sqrt(2 * (found.log_likelihood - held.log_likelihood)) == pytest.approx(
        1.645, abs=0.1
    )


def test_correlated_nuggets_are_advised_and_fitted():
    structure = stb.Multivariate([stb.Spherical(0.6)] * 2, -0.8)
    noise = stb.Multivariate([stb.Nugget(0.5)] * 2, 0.95)
    values = stb.simulate(structure + noise, POINTS, seed=1, method="cholesky")
    wrong = fitted(stb.Multivariate([stb.Spherical(1, nugget=1)] * 2), values=values)
    (note,) = [note for note in wrong.notes if "nuggets are independent" in note]

    start = stb.Multivariate([stb.Spherical(1)] * 2) + stb.Multivariate([stb.Nugget()] * 2)
    found = fitted(start, values=values)
    assert 6 <= int(note.partition("AIC by ")[2].split()[0]) <= wrong.aic - found.aic
    assert found.log_likelihood == pytest.approx(
        dense_log_likelihood(found.model, POINTS, values), abs=1e-4
    )
    assert found.log_likelihood > dense_log_likelihood(structure + noise, POINTS, values)
    assert found.estimates["correlation"] < 0 < found.estimates["nugget_correlation"]
    assert "support" in found.estimates


def test_a_note_names_its_variable_and_row():
    values = VALUES.copy()
    values[40, 1] = -9999
    notes = fitted(values=values, lines=range(2, 72)).notes
    assert any(note.startswith("Variable 2: ") and "line 42 is -9999" in note for note in notes)


def test_the_variables_share_one_anisotropy():
    truth = stb.Multivariate([stb.Exponential(0.5, ratios=0.2, angles=30)] * 2, 0.5)
    values = stb.simulate(truth, POINTS, seed=1, method="cholesky")
    found = fitted(stb.Multivariate([stb.Exponential(1, ratios=0.9, angles=0)] * 2), values=values)
    assert found.log_likelihood > dense_log_likelihood(truth, POINTS, values)
    assert abs(found.estimates["angles1"] - 30) < 3.9 * found.standard_errors["angles1"] < 45


def test_vecchias_approximation_nears_the_exact_fit(plain, monkeypatch):
    approximate_past(50, monkeypatch)
    with_all = fitted(neighbours=125)
    assert not with_all.optimum.likelihood.is_exact
    assert with_all.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-3)
    assert dense_log_likelihood(fitted().model, POINTS, VALUES) > plain.log_likelihood - 0.5


def test_a_rare_variable_has_parents_of_its_own():
    table = Observations.at(uniform(300), 2)
    table = table[np.flatnonzero((table.variables == 0) | (table.rows < 15))]
    order, parents = parents_in_order(table.points, table, 10)
    variables = table.variables[order]
    for row, own in enumerate(parents):
        chosen = own[own >= 0]
        assert len(set(chosen)) == len(chosen) == min(row, 10) and (chosen < row).all()
        alike = np.count_nonzero(variables[:row] == variables[row])
        assert np.count_nonzero(variables[chosen] == variables[row]) >= min(alike, 5)


def test_cokriging_lead_with_zinc_beats_kriging_it_alone():
    alone, with_zinc = trials.meuse_errors(0)
    assert with_zinc < 0.6 * alone


@pytest.mark.parametrize(
    "options",
    [
        {"mean": [3, -1], "errors": "nugget"},
        {
            "trend": True,
            "marginal": ["sinh-arcsinh", "normal-scores"],
            "covariates": POINTS[:, 0] ** 3,
        },
    ],
    ids=" ".join,
)
def test_a_loaded_fit_predicts_as_the_fit_does(options, tmp_path):
    start = stb.Multivariate([stb.Exponential(1)] * 2) + stb.Multivariate([stb.Nugget()] * 2)
    found = pickle.loads(pickle.dumps(fitted(start, **options)))
    found.save(tmp_path / "model.json")
    saved = stb.load(tmp_path / "model.json")
    assert (saved.model, saved.marginal, saved.notes) == (found.model, found.marginal, found.notes)
    assert saved.nugget_is_error == ("errors" in options)

    covariates = options.get("covariates")
    at_targets = None if covariates is None else TARGETS[:, 0] ** 3
    ours = saved.condition(POINTS, VALUES, covariates).predict(TARGETS, at_targets)
    wanted = found.condition().predict(TARGETS, at_targets)
    np.testing.assert_allclose([ours.mean, ours.variance], [wanted.mean, wanted.variance])

    mean = found.mean
    if covariates is not None:
        mean = mean + TARGETS @ found.trend.T + at_targets[:, None] * found.coefficients.T
    np.testing.assert_allclose(saved.mean_at(TARGETS, at_targets), mean)
    whole = slice(15, None)
    undone = saved.gaussian_residuals(
        POINTS[whole], VALUES[whole], None if covariates is None else covariates[whole]
    )
    np.testing.assert_allclose(undone, found.gaussian_residuals()[whole], atol=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"correlations": {"correlation": [[1, 1.5], [1.5, 1]]}}, "largest correlation allowed"),
        ({"correlations": {"correlation": [[1, 0.5]]}}, "must have 2 rows"),
        ({"correlations": {}}, "lacks the entry 'correlation'"),
        ({"models": []}, "number of models"),
        ({"nugget": 1}, "unknown entry 'nugget'"),
        ({"errors": "small"}, "can only be 'nugget'"),
        ({"variables": [{"column": "zinc", "unit": None}]}, "must name 2 column"),
    ],
)
def test_a_faulty_file_is_refused(plain, change, message, tmp_path):
    path = tmp_path / "model.json"
    plain.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        stb.load(path)


def test_the_bootstrap_draws_correlated_variables_with_the_same_gaps():
    """The replicates' mean is within 3.9 of its standard errors, and far from 0."""
    found = fitted(TRUTH, fixed=["scale", "nugget"])
    sample = stb.bootstrap(found, 16, seed=1).samples["correlation"]
    error = found.standard_errors["correlation"] / 4
    assert abs(sample.mean() - found.estimates["correlation"]) < 3.9 * error < 0.2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"likelihood": "pairwise"}, "several variables need likelihood='vecchia'"),
        ({"values": VALUES[:, 0]}, r"shape \(70, 2\)"),
        ({"values": VALUES * [np.nan, 1]}, "column 0 .* needs over 4 points, got 0"),
        ({"values": VALUES * [1, 0]}, "column 1 .* constant"),
        ({"marginal": ["gaussian", "lognormal"]}, "column 1 .* positive"),
        ({"marginal": ["gaussian"]}, "one for each of the 2"),
        ({"mean": [1, 2, 3]}, "one for each of the 2"),
        ({"fixed": ["scale_v3"]}, "fixed names"),
        ({"fixed": ["mean_v1"]}, "a known mean is given as"),
        ({"covariates": np.arange(70) < 15}, "column 0 .* is constant"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        stb.fit(START, POINTS, **{"values": VALUES, "likelihood": "vecchia"} | options)
