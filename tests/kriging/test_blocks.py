"""Means over boxes, against fine quadrature."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stbcore as stb
from stbcore.fields.waves import Waves
from stbcore.kriging import iterative
from tests.helpers import example_count, uniform, z_limit
from tests.kriging.blocks import Problem, block_law, midpoints
from tests.kriging.dense import conditioned, constants, largest_error, law
from workflows.lib.standard_errors import standardised_errors

MODEL = stb.Exponential(0.2, variance=0.5, ratios=0.5, angles=30) + stb.Spherical(
    0.3, variance=0.3, nugget=0.2
)
SITES = uniform(25)
VALUES = stb.simulate(MODEL, SITES, seed=1, method="cholesky")
CENTRES = np.array([SITES[0], SITES[0] + [0.1, 0], [0.5, 0.5], [2, 2]])
SIDES = (0.2, 0.1)


@pytest.fixture(scope="module")
def wanted():
    return block_law(MODEL, SITES, VALUES, CENTRES, SIDES, cells=80)


@pytest.mark.parametrize("seed", range(6))
def test_random_problems_match_quadrature(seed):
    assert max(Problem.from_seed(seed).errors()) < 1e-3


@pytest.mark.parametrize("system", ["dense", "iterative"])
def test_predictions_match_quadrature(system, wanted):
    found = conditioned(system, MODEL, SITES, VALUES, trend=True).predict(CENTRES, block=SIDES)
    np.testing.assert_allclose(found.mean, wanted[0], atol=1e-3)
    np.testing.assert_allclose(found.variance, wanted[1].diagonal(), atol=1e-3)


@pytest.mark.parametrize(("ratio", "sides"), [(np.inf, (0.4, 0)), (0.02, (0, 0.4))])
def test_a_line_across_slanting_layers_matches_quadrature(ratio, sides):
    model = stb.Exponential(0.2, ratios=ratio, angles=40, nugget=0.05)
    found = stb.condition(model, SITES, VALUES, trend=True).predict(CENTRES[:3], block=sides)
    mean, covariance = block_law(model, SITES, VALUES, CENTRES[:3], sides)
    np.testing.assert_allclose(
        [found.mean, found.variance], [mean, covariance.diagonal()], atol=1e-3
    )


def test_a_neighbourhood_is_that_of_the_centre():
    found = stb.condition(MODEL, SITES, VALUES, trend=True, neighbours=10)
    found = found.predict(CENTRES[:1], block=SIDES)
    near = np.linalg.norm(MODEL.isotropic_points(SITES - CENTRES[0]), axis=1).argsort()[:10]
    mean, covariance = block_law(MODEL, SITES[near], VALUES[near], CENTRES[:1], SIDES)
    np.testing.assert_allclose([found.mean, found.variance], [mean, covariance[0]], atol=1e-3)


def test_realisations_have_the_kriging_law(wanted, monkeypatch):
    known = stb.condition(MODEL, SITES, VALUES, trend=True)
    error, count = largest_error(known.simulate(CENTRES, 1500, seed=1, block=SIDES), *wanted)
    assert error < z_limit(count)

    # The planted fault: sinc(omega side), which is that of a box twice the size.
    averaged_over = Waves.averaged_over
    monkeypatch.setattr(
        Waves, "averaged_over", lambda waves, sides: averaged_over(waves, 2 * sides)
    )
    error, count = largest_error(known.simulate(CENTRES, 1500, seed=1, block=SIDES), *wanted)
    assert error > z_limit(count)


@settings(max_examples=example_count(5), derandomize=True, deadline=None)
@given(st.floats(0.02, 0.6), st.floats(0.02, 0.6), st.integers(0, 100))
def test_a_box_is_the_mean_of_its_quarters(width, height, seed):
    known = stb.condition(MODEL, SITES, VALUES, errors=0.1)
    x, y = uniform(1, seed=seed)[0]
    quarters = [x + width * np.array([-0.25, 0.25]), y + height * np.array([-0.25, 0.25])]
    half = (width / 2, height / 2)
    whole = known.predict([[x, y]], block=(width, height))
    assert abs(known.predict_grid(quarters, block=half).mean.mean() - whole.mean[0]) < 1e-4
    options = {"seed": seed, "scheme": "balanced", "waves": 200}
    field = known.simulate([[x, y]], block=(width, height), **options)
    assert abs(known.simulate_grid(quarters, block=half, **options).mean() - field[0]) < 1e-4


def test_two_variables_are_each_averaged():
    model = stb.Multivariate([stb.Matern(0.5, 0.2), stb.Matern(1.5, 0.15, variance=100)], 0.6)
    values = stb.simulate(model, SITES, seed=2, method="cholesky")
    values[::2, 0] = np.nan
    known = stb.condition(model, SITES, values)
    found = known.predict(CENTRES[:1], block=SIDES)
    nodes = CENTRES[0] + midpoints(SIDES, 30)
    mean, covariance = law(
        model.covariance_matrix(SITES, SITES),
        model.covariance_matrix(SITES, nodes),
        model.covariance_matrix(nodes, nodes),
        values.ravel(),
        constants(25, 2),
        constants(900, 2),
    )
    means = constants(900, 2) / 900
    mean = mean @ means
    covariance = means.T @ covariance @ means
    assert (np.abs(found.mean[0] - mean) < 1e-3 * model.total_deviation).all()
    assert (np.abs(found.variance[0] - covariance.diagonal()) < 1e-3 * model.variance).all()
    fields = known.simulate(CENTRES[:1], 600, seed=1, block=SIDES)[:, 0]
    error, count = largest_error(fields, mean, covariance)
    assert error < z_limit(count)


def lognormal_moments(centre):
    """The mean and variance of a box's mean value, from the joint law at 900 nodes."""
    nodes = centre + midpoints(SIDES, 30)
    mean, covariance = law(
        MODEL.covariance_matrix(SITES, SITES),
        MODEL.covariance_matrix(SITES, nodes),
        MODEL.covariance_matrix(nodes, nodes),
        VALUES,
        constants(25),
        constants(900),
    )
    means = np.exp(mean + covariance.diagonal() / 2)
    return means.mean(), means @ np.expm1(covariance - MODEL.nugget * np.eye(900)) @ means / 900**2


def test_under_a_marginal_the_mean_is_of_the_values():
    means, variances = np.transpose([lognormal_moments(centre) for centre in CENTRES])
    known = stb.condition(MODEL, SITES, np.exp(VALUES), marginal="lognormal")
    found = pickle.loads(pickle.dumps(known.predict(CENTRES, block=SIDES)))
    np.testing.assert_allclose(found.mean, means, rtol=1e-3)
    np.testing.assert_allclose(found.variance, variances, rtol=0.1)
    np.testing.assert_allclose(found.exceedance(found.quantile(0.8)[2])[2], 0.2, atol=1e-6)

    fields = known.simulate(CENTRES, 1500, seed=1, block=SIDES)
    assert np.abs(standardised_errors(fields, means)).max() < z_limit(8)
    assert np.abs(standardised_errors((fields - means) ** 2, variances)).max() < z_limit(8)
    # The transform of the mean score would be too low.
    scores = stb.condition(MODEL, SITES, VALUES).simulate(CENTRES, 1500, seed=1, block=SIDES)
    assert np.abs(standardised_errors(np.exp(scores), means)).max() > z_limit(8)


@pytest.mark.parametrize("marginal", ["normal-scores", stb.SinhArcsinh(0.4, 0.9)])
def test_any_marginal_averages_its_points(marginal):
    known = stb.condition(MODEL, SITES, VALUES, marginal=marginal, trend=True)
    axes = [[0.3, 0.5], [0.4]]
    found = known.predict_grid(axes, block=SIDES).mean
    wanted = [known.predict([x, 0.4] + midpoints(SIDES, 50)).mean.mean() for x in axes[0]]
    np.testing.assert_allclose(found, np.reshape(wanted, (2, 1)), atol=1e-3)
    assert known.summarise(3, seed=1, axes=axes, block=SIDES).mean.shape == (2, 1)
    streamed = next(known.stream(1, seed=1, axes=axes, block=SIDES))
    np.testing.assert_allclose(streamed, known.simulate_grid(axes, seed=1, block=SIDES))


def test_realisations_of_normal_scores_have_the_predicted_mean():
    known = stb.condition(MODEL, SITES, np.exp(VALUES), marginal="normal-scores")
    fields = known.simulate(CENTRES, 400, seed=1, block=SIDES)
    means = known.predict(CENTRES, block=SIDES).mean
    assert np.abs(standardised_errors(fields, means)).max() < z_limit(4)


def test_the_iterative_solver_doubts_the_variance_of_a_block_full_of_data():
    sites = uniform(700)
    known = conditioned("iterative", MODEL, sites, stb.simulate(MODEL, sites, seed=1))
    assert known.predict([[0.5, 0.5]], block=0.5).notes == ()
    assert "Blocks hold up to 700 data" in known.predict([[0.5, 0.5]], block=1).notes[0]


def test_a_pure_nugget_averages_to_its_mean():
    found = stb.condition(stb.Nugget(2), SITES, VALUES).predict(CENTRES, block=0.1)
    np.testing.assert_allclose(found.mean, VALUES.mean())
    np.testing.assert_allclose(found.variance, 2 / 25)


@pytest.mark.parametrize("block", [0, (0.1, -0.1), (0.1, 0.1, 0.1), (np.nan, 1)])
def test_bad_sides_are_refused(block):
    with pytest.raises(ValueError, match="block must be"):
        stb.condition(MODEL, SITES, VALUES).predict(CENTRES, block=block)


def test_what_cannot_be_averaged_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="needs over 1,024 nodes"):
        stb.condition(MODEL, SITES, np.exp(VALUES), marginal="lognormal").predict(CENTRES, block=5)
    monkeypatch.setattr(iterative, "_MOST_BOX_PAIRS", 50)
    with pytest.raises(ValueError, match="blocks have no fast product.*neighbours="):
        conditioned("iterative", MODEL, SITES, VALUES).predict(CENTRES, block=SIDES)
