"""Errors of measurement, against dense solves."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stbcore as stb
from stbcore.kriging.simulator import ConditionalSimulator
from tests.helpers import example_count, uniform, z_limit
from tests.kriging.dense import SYSTEMS, conditioned, constants, largest_error, law

MODEL = stb.Matern(1.2, 0.15, variance=4, nugget=0.3, ratios=0.6, angles=20)
CLEAN = replace(MODEL, nugget=0)
SITES = uniform(40)
ERRORS = np.r_[0, 0, 2 * uniform(38, 1, seed=3).ravel()]
VALUES = stb.simulate(MODEL, SITES, seed=1, method="cholesky", mean=10)
TARGETS = np.vstack([SITES[[0, 5]], SITES[5] + 0.01, [[0.5, 0.5], [3, 3]]])


def dense_law(field, noise, values=VALUES, targets=TARGETS, sites=SITES):
    """Of the model `field`, from data that have the covariance `noise` besides."""
    p = len(field.variables)
    return law(
        field.covariance_matrix(sites, sites) + noise,
        field.covariance_matrix(sites, targets),
        field.covariance_matrix(targets, targets),
        values.ravel(),
        constants(len(sites), p),
        constants(len(targets), p),
    )


KINDS = {
    "one a datum": (ERRORS, MODEL, np.diag(ERRORS**2)),
    "one number": (0.7, MODEL, 0.49 * np.eye(40)),
    "nugget": ("nugget", CLEAN, 0.3 * np.eye(40)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("system", ["dense", "iterative"])
def test_predictions_match_a_dense_solve(kind, system):
    errors, field, noise = KINDS[kind]
    known = conditioned(system, MODEL, SITES, VALUES, errors=errors)
    found = known.predict(TARGETS, tolerance=1e-9 if system == "iterative" else None)
    mean, covariance = dense_law(field, noise)
    np.testing.assert_allclose(found.mean, mean, rtol=0, atol=1e-8)
    np.testing.assert_allclose(found.variance, covariance.diagonal(), rtol=0, atol=1e-8)
    assert found.variance[1] > 0.01  # A noisy datum does not fix its site.
    assert (found.variance[0] == 0) == (kind == "one a datum")


@pytest.mark.parametrize("kind", KINDS)
def test_a_neighbourhood_matches_a_dense_solve_of_its_data(kind):
    errors, field, noise = KINDS[kind]
    found = stb.condition(MODEL, SITES, VALUES, neighbours=12, errors=errors).predict(TARGETS)
    for target, mean, variance in zip(TARGETS, found.mean, found.variance):
        distances = np.linalg.norm(MODEL.isotropic_points(SITES - target), axis=1)
        near = np.where(distances.argsort().argsort() < 12, VALUES, np.nan)
        wanted = dense_law(field, noise, near, target[None])
        np.testing.assert_allclose([mean, variance], [each.item() for each in wanted], atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("system", SYSTEMS)
def test_leaving_out_predicts_the_field_without_the_error(kind, system):
    errors, field, noise = KINDS[kind]
    found = conditioned(system, MODEL, SITES, VALUES, errors=errors).leave_one_out()
    within = 5e-3 if system == "iterative" else 1e-8
    for row in (0, 7, 21):
        others = np.where(np.arange(40) == row, np.nan, VALUES)
        wanted = [each.item() for each in dense_law(field, noise, others, SITES[[row]])]
        np.testing.assert_allclose([found.mean[row], found.variance[row]], wanted, atol=within)


@pytest.mark.parametrize(
    ("kind", "system"),
    [("one a datum", "dense"), ("nugget", "dense"), ("one a datum", "iterative")],
)
def test_realisations_have_the_kriging_law(kind, system):
    errors, field, noise = KINDS[kind]
    known = conditioned(system, MODEL, SITES, VALUES, errors=errors)
    fields = known.simulate(TARGETS[1:], 1500, seed=1)
    error, count = largest_error(fields, *dense_law(field, noise, targets=TARGETS[1:]))
    assert error < z_limit(count)


def test_realisations_fail_if_their_own_measurements_lack_the_errors(monkeypatch):
    def without_errors(self, at_visits, rng):
        return at_visits[self._data.observations.visits]  # noqa: SLF001

    monkeypatch.setattr(ConditionalSimulator, "_measured", without_errors)
    errors, field, noise = KINDS["one a datum"]
    fields = stb.condition(MODEL, SITES, VALUES, errors=errors).simulate(TARGETS[1:], 1500, seed=1)
    error, count = largest_error(fields, *dense_law(field, noise, targets=TARGETS[1:]))
    assert error > z_limit(count)


def test_two_variables_have_errors_of_their_own():
    model = stb.Multivariate([stb.Matern(0.5, 0.2), stb.Matern(1, 0.2, variance=900)], 0.7)
    values = stb.simulate(model, SITES, seed=2, method="cholesky")
    values[::3, 0] = np.nan
    found = stb.condition(model, SITES, values, errors=[0.2, 9]).predict(TARGETS)
    mean, covariance = dense_law(model, np.diag(np.tile([0.04, 81], 40)), values)
    np.testing.assert_allclose(found.mean.ravel(), mean, atol=1e-8)
    np.testing.assert_allclose(found.variance.ravel(), covariance.diagonal(), atol=1e-8)

    nuggets = stb.Multivariate([stb.Nugget(0.1), stb.Nugget(50)], 0.5)
    known = stb.condition(model + nuggets, SITES, values, errors="nugget")
    mean, covariance = dense_law(model, nuggets.covariance_matrix(SITES, SITES), values)
    np.testing.assert_allclose(known.predict(TARGETS).mean.ravel(), mean, atol=1e-8)
    with pytest.raises(ValueError, match="leave out whole rows"):
        known.leave_one_out()
    others = np.where(np.arange(40)[:, None] == 1, np.nan, values)
    mean, covariance = dense_law(model, nuggets.covariance_matrix(SITES, SITES), others, SITES[[1]])
    left_out = known.leave_one_out(groups=range(40))
    np.testing.assert_allclose(left_out.mean[1], mean, atol=1e-8)
    np.testing.assert_allclose(left_out.variance[1], covariance.diagonal(), atol=1e-8)


def test_under_a_marginal_the_errors_are_on_the_gaussian_scale():
    known = stb.condition(MODEL, SITES, np.exp(VALUES), marginal="lognormal", errors=ERRORS)
    mean, covariance = dense_law(MODEL, np.diag(ERRORS**2))
    found = pickle.loads(pickle.dumps(known)).predict(TARGETS)
    np.testing.assert_allclose(found.mean, np.exp(mean + covariance.diagonal() / 2), rtol=1e-8)
    assert not any("errors" in note for note in found.notes)
    with pytest.raises(ValueError, match="typically 900, but under a marginal"):
        stb.condition(MODEL, SITES, np.exp(VALUES), marginal="lognormal", errors=900)
    drowned = stb.condition(MODEL, SITES, VALUES, errors=900).predict(TARGETS)
    assert any("Check the errors' units" in note for note in drowned.notes)


@settings(max_examples=example_count(10), derandomize=True, deadline=None)
@given(st.integers(2, 5), st.floats(0.01, 3), st.sampled_from([0, 5e6]))
def test_replicates_are_worth_their_mean_with_a_smaller_error(count, error, origin):
    replicates = VALUES + error * np.random.default_rng(count).standard_normal((count, 40))
    sites = SITES + origin
    each = stb.condition(CLEAN, np.tile(sites, (count, 1)), replicates.ravel(), errors=error)
    pooled = stb.condition(CLEAN, sites, replicates.mean(axis=0), errors=error / count**0.5)
    first, second = (known.predict(TARGETS + origin) for known in (each, pooled))
    np.testing.assert_allclose(first.mean, second.mean, atol=1e-6)
    np.testing.assert_allclose(first.variance, second.variance, atol=1e-6)


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        (-1, "at least 0, but row 0 has -1"),
        (np.r_[ERRORS[:-1], np.nan], "row 39 has nan"),
        (ERRORS[1:], r"a number or have shape \(40,\)"),
        ("sd", "standard deviations or 'nugget'"),
        ("nugget", "needs a model with a nugget"),
    ],
)
def test_bad_errors_are_refused(errors, message):
    with pytest.raises(ValueError, match=message):
        stb.condition(CLEAN, SITES, VALUES, errors=errors)
