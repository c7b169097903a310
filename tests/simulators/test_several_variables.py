import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stbcore as stb
from stbcore import GeneralizedWendland as Wendland
from stbcore import Kummer, Matern, Multivariate
from stbcore.diagnostics.texture import echo
from tests.helpers import KERNEL_ERROR, uniform, z_limit
from workflows.lib.standard_errors import standardised_errors

THREE = [[1, 0.5, -0.55], [0.5, 1, -0.45], [-0.55, -0.45, 1]]
TURNED = {"ratios": 0.4, "angles": 30}
MODELS = {
    "matern": Multivariate([Matern(0.3, 1, nugget=0.2), Matern(1.5, 0.5, variance=4)], -0.65),
    "matern, three in space": Multivariate([Matern(nu, 1, dim=3) for nu in (0.5, 1, 2)], THREE),
    "kummer, long-range": Multivariate(
        [Kummer(0.5, 0.4, 1), Kummer(1, 1.5, 1, variance=0.01)], 0.7
    ),
    "kummer, three": Multivariate(
        [Kummer(0.5, 2, 1), Kummer(1.5, 0.75, 1), Kummer(1, 2, 2)], THREE
    ),
    "wendland, turned": Multivariate(
        [Wendland(0, 2, 2, **TURNED), Wendland(1, 4, 2, **TURNED)], -0.6
    ),
    "compact, three on a line": Multivariate(
        [
            stb.Hypergeometric(0, 3, 2, dim=1),
            stb.GaussHypergeometric(0.5, 3, 1, 2, dim=1),
            Wendland(1, 4, 2, dim=1),
        ],
        THREE,
    ),
    "coregionalisation": Multivariate([stb.Spherical(1, **TURNED)] * 2, 1)
    + Multivariate([stb.SquaredExponential(2), stb.SquaredExponential(2, variance=2)], 0.3)
    + Multivariate([stb.Nugget(0.5), stb.Nugget(0.2)], 0.8),
}
PAIR = MODELS["matern"]


def covariance_errors(model, count, copies=60, **options):
    """Largest errors against the model, and with any one cross-covariance 5% too large."""
    pattern = np.array([[0, 0, 0], [0.1, 0.05, 0.02], [-0.3, 0.5, 0.2]])[:, : model.dim]
    # Copies of the pattern lie far apart, so that each realisation says as much as many.
    points = (1e5 * uniform(copies, model.dim)[:, None] + pattern).reshape(-1, model.dim)
    fields = stb.simulate(model, points, count, 1, **options).reshape(count, copies, -1)
    theory, variable = (
        model.covariance_matrix(pattern, pattern),
        np.arange(fields.shape[2]) % len(model.variance),
    )
    rows, columns = np.triu_indices(len(theory))
    products = (fields[..., rows] * fields[..., columns]).mean(axis=1)
    pairs = [tuple(sorted(pair)) for pair in zip(variable[rows], variable[columns], strict=True)]
    faults = [
        [1 + 0.05 * (each == pair) for each in pairs] for pair in set(pairs) if pair[0] != pair[1]
    ]
    errors = [
        np.abs(standardised_errors(products, theory[rows, columns] * each)).max()
        for each in (1, *faults)
    ]
    return errors[0], min(errors[1:]), z_limit(len(rows))


@pytest.mark.parametrize(
    "options",
    [
        {"count": 1800, "waves": 100},
        {"count": 1800, "waves": 100, "scheme": "balanced"},
        # Its waves are dear to draw and vary little, so copies buy more power than realisations.
        {"count": 600, "copies": 240, "waves": 600, "scheme": "auto"},
        {"count": 1800, "method": "cholesky"},
    ],
    ids=["paper", "balanced", "auto", "cholesky"],
)
@pytest.mark.parametrize("name", MODELS)
def test_direct_and_cross_covariances_and_a_planted_fault(name, options):
    error, with_fault, limit = covariance_errors(MODELS[name], **options)
    assert error < limit < with_fault


@pytest.mark.parametrize("waves", [1, 2, 4])
def test_the_covariance_is_exact_for_any_number_of_waves(waves):
    error, _, limit = covariance_errors(
        MODELS["kummer, three"], 3000, 20, waves=waves, scheme="equal"
    )
    assert error < limit


@given(st.floats(0.02, 8), st.floats(0.02, 8), st.floats(0.02, 8), st.integers(0, 2**32))
def test_weights_are_bounded_even_on_the_bound(first, second, tail, seed):
    models = [Kummer(first, tail, 1), Kummer(second, 2, 3, variance=9)]
    field = stb.draw_field(
        Multivariate(models, Multivariate(models).largest_correlations()[0, 1]), 500, seed, "equal"
    )
    weights = field.amplitudes**2 * 500 / 2 / [1, 9]
    np.testing.assert_allclose(weights.sum(axis=1), 2, rtol=1e-6)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("scheme", ["paper", "auto"])
def test_every_route_gives_the_sum_of_the_shared_waves(name, scheme):
    model = MODELS[name]
    field = stb.draw_field(model, 700, 1, scheme, spacing=0.1 if scheme == "auto" else None)
    axes = [np.linspace(0, 2, size) for size in (13, 9, 5)[: model.dim]]
    points, unit = (
        np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, model.dim),
        np.sqrt(model.variance),
    )
    angles = (points.astype(np.longdouble) @ field.frequencies.T.astype(np.longdouble))[
        ..., None
    ] + field.phases
    expected = (np.cos(angles) * field.amplitudes).sum(axis=1)
    for tolerance in (None, 1e-3):
        for found in (
            field(points, tolerance),
            field.on_grid(*axes, tolerance=tolerance).reshape(expected.shape),
        ):
            assert np.abs((found - expected) / unit).max() < (tolerance or 1e3 * KERNEL_ERROR)


def test_a_tolerance_is_in_each_variables_own_deviation():
    model, points = (
        Multivariate([Matern(1, 0.3, variance=1e6), Matern(2, 0.3, variance=1e-6)], 0.8),
        uniform(120_000),
    )
    direct, fast = (stb.simulate(model, points, seed=1, tolerance=each) for each in (None, 1e-6))
    errors = np.abs(fast - direct).max(axis=0) / [1e3, 1e-3]
    assert (errors > 0).all() and (errors < 1e-6).all()


@pytest.mark.parametrize("name", ["matern", "kummer, three"])
def test_auto_fields_scatter_as_exact_ones_do(name):
    model, axis, count = MODELS[name], np.arange(24) / 10, 300
    points = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    steps = np.diff(np.eye(24 * 24).reshape(24, 24, -1), axis=0).reshape(-1, 24 * 24)
    p = len(model.variance)
    blocks = model.covariance_matrix(points, points).reshape(576, p, 576, p).transpose(1, 3, 0, 2)
    of_steps = steps @ blocks @ steps.T
    direct = np.einsum("iiab->iab", of_steps)
    # Isserlis' theorem gives the variance of a mean product of increments.
    exact = (np.einsum("iab,jab->ij", direct, direct) + np.square(of_steps).sum(axis=(2, 3))) / len(
        steps
    ) ** 2
    rows, columns = np.triu_indices(p)

    def spread_errors(**options):
        increments = np.diff(stb.simulate_grid(model, [axis, axis], count, 1, **options), axis=1)
        products = (increments[..., rows] * increments[..., columns]).mean(axis=(1, 2))
        squares = np.square(products - products.mean(axis=0)) / exact[rows, columns]
        return standardised_errors(squares, 0.8**2).min(), standardised_errors(
            squares, 1.25**2
        ).max()

    low, high = spread_errors(scheme="auto")
    assert low > -z_limit(len(rows)) and high < z_limit(len(rows)) < spread_errors(waves=100)[1]


def test_auto_maps_have_no_stripes_in_either_variable():
    models, axes = [Matern(0.5, 20), Matern(2.5, 8)], [np.arange(192.0)] * 2
    auto, default = (
        stb.simulate_grid(Multivariate(models, 0.6), axes, seed=1, scheme=s)
        for s in ("auto", "paper")
    )
    for index, model in enumerate(models):
        exact = np.mean(
            [echo(field) for field in stb.simulate_grid(model, axes, 4, 1, "circulant")]
        )
        assert echo(auto[..., index]) < 2 * exact < echo(default[..., index])


@pytest.mark.parametrize("options", [{}, {"scheme": "auto"}, {"method": "cholesky"}])
def test_shapes_seeds_and_threads(options):
    model, points, threads = MODELS["kummer, three"], uniform(30), numba.get_num_threads()
    points[1] = points[0]
    fields = stb.simulate(model, points, 5, 7, **options)
    assert fields.shape == (5, 30, 3) and np.allclose(
        fields[:, 0], fields[:, 1], rtol=0, atol=1e-12
    )
    numba.set_num_threads(1)
    try:
        assert np.array_equal(stb.simulate(model, points, seed=7, **options), fields[0])
    finally:
        numba.set_num_threads(threads)
    assert stb.simulate(model, points[:0], 2, **options).shape == (2, 0, 3)
    assert stb.simulate(model, points[:1], 0, **options).shape == (0, 1, 3)


def test_means_marginals_and_outputs():
    axes, out, done = [[0, 1, 2], [0, 1]], np.empty((4, 3, 2, 2)), []
    plain = stb.simulate_grid(PAIR, axes, 4, 1)
    assert (
        stb.simulate_grid(
            PAIR, axes, 4, 1, mean=[1, -2], marginal="lognormal", out=out, progress=done.append
        )
        is out
    )
    np.testing.assert_allclose(out, np.exp(plain + [1, -2]))
    assert done[-1] == pytest.approx(4)
    noise = stb.simulate(Multivariate([stb.Nugget(1), stb.Nugget(4)], -1), uniform(5), seed=1)
    np.testing.assert_allclose(noise[:, 1], -2 * noise[:, 0])


def test_what_serves_one_variable_says_so():
    with pytest.raises(ValueError, match="use method='stb' or 'cholesky'"):
        stb.simulate(PAIR, uniform(5), method="vecchia")
    with pytest.raises(ValueError, match="use method='stb'$"):
        stb.simulate_grid(PAIR, [[0, 1]] * 2, method="circulant")
    with pytest.raises(ValueError, match=r"shape \(2,\) or \(5, 2\)"):
        stb.simulate(PAIR, uniform(5), mean=np.zeros(5))
    with pytest.raises(ValueError, match="several variables need likelihood='vecchia'"):
        stb.fit(PAIR, uniform(50), uniform(50))
