"""Targets on sites, rounded coordinates, named columns, and results that outlive their inputs."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stbcore as stb
from stbcore.models.scores import NormalScores
from stbcore.observations.sample import Sample
from tests.helpers import uniform, z_limit
from workflows.lib.standard_errors import standardised_errors

MODEL = stb.Exponential(0.3, nugget=0.2)
SITES = uniform(30)
VALUES = stb.simulate(MODEL, SITES, seed=1, method="cholesky")
TARGETS = uniform(5, seed=1)
FEW_WAVES = {"scheme": "balanced", "waves": 100}

STATIONS = np.tile(SITES, (4, 1))
YEARS = np.repeat([1.0, 2, 3, 4], 30)
READINGS = np.tile(VALUES, 4) + YEARS + 0.4 * np.random.default_rng(2).standard_normal(120)


def assert_same(found, wanted, atol=1e-10):
    np.testing.assert_allclose(found.mean, wanted.mean, rtol=0, atol=atol)
    np.testing.assert_allclose(found.variance, wanted.variance, rtol=0, atol=atol)


@pytest.mark.parametrize("neighbours", [None, 40])
def test_a_station_in_a_new_year_has_the_dense_solution(neighbours):
    known = stb.condition(MODEL, STATIONS, READINGS, covariates=YEARS, neighbours=neighbours)
    distances = np.linalg.norm(STATIONS - SITES[0], axis=1)
    used = np.sort(distances.argsort(kind="stable")[:neighbours])
    continuous = stb.Exponential(0.3).covariance_matrix
    terms = np.c_[np.ones(120), YEARS][used]
    among = continuous(STATIONS[used], STATIONS[used]) + 0.2 * np.eye(len(used))
    right = np.r_[continuous(STATIONS[used], SITES[:1])[:, 0], 1, 5]
    weights = np.linalg.solve(np.block([[among, terms], [terms.T, np.zeros((2, 2))]]), right)
    mean = weights[:-2] @ READINGS[used]
    variance = 1.2 - weights @ right

    found = known.predict(SITES[:1], [5])
    assert (found.mean[0], found.variance[0]) == pytest.approx((mean, variance), abs=1e-9)
    fields = known.simulate(SITES[:1], 1000, seed=1, covariates=[5], **FEW_WAVES)
    assert abs(standardised_errors(fields, mean)) < z_limit(2)
    assert abs(standardised_errors((fields - mean) ** 2, variance)) < z_limit(2)
    # A nugget shared with an earlier year would leave far less.
    assert abs(standardised_errors((fields - mean) ** 2, variance - 0.2)) > z_limit(2)


def test_a_station_in_a_past_year_takes_that_years_value():
    known = stb.condition(MODEL, STATIONS, READINGS, covariates=YEARS / 10)
    years = np.float32(YEARS * 0.1)
    found = known.predict(STATIONS, years)
    assert (found.mean == READINGS).all() and not found.variance.any()
    assert (known.simulate(STATIONS, seed=1, covariates=years, **FEW_WAVES) == READINGS).all()


def test_without_a_nugget_other_covariates_move_a_sites_value_by_their_slope():
    heights = np.sin(9 * SITES[:, 0])
    known = stb.condition(stb.Exponential(0.3), SITES, VALUES, covariates=heights)
    on_site = known.predict(SITES, heights + 1)
    assert_same(on_site, known.predict(SITES + 1e-9, heights + 1), atol=1e-7)
    assert on_site.variance.min() > 1e-3
    with pytest.raises(ValueError, match="rows 0 and 30 .* two sets of covariates"):
        stb.condition(stb.Exponential(0.3), STATIONS, np.tile(VALUES, 4), covariates=YEARS)


def test_results_do_not_follow_later_changes_to_their_inputs():
    known = stb.condition(
        MODEL, SITES, np.exp(VALUES), covariates=SITES[:, 0] ** 2, marginal="lognormal"
    )

    def results(shift):
        tile = TARGETS.copy()
        axis = np.array([0.2, 0.6])
        heights = np.ones(5)
        at_points = known.predict(tile, heights)
        on_grid = known.predict_grid([axis, axis], np.ones((2, 2)))
        stream = known.stream(2, 1, points=tile, covariates=heights, **FEW_WAVES)
        for each in (tile, axis, heights):
            each += shift
        at_points.mean[:] += 1000 * shift
        return np.r_[at_points.variance, on_grid.variance.ravel(), *stream], at_points.notes

    np.testing.assert_equal(results(5), results(0))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("unit", "start"), [(1, 0), (1, -23), (1e-9, 7), (1e6, 7), (1, 700)])
def test_a_grid_honours_data_typed_on_its_lattice(unit, start, dtype):
    cells = np.c_[np.divmod(np.random.default_rng(0).choice(2500, 111, replace=False), 50)]
    typed = np.round((start + cells) / 10, 1) * unit
    values = np.random.default_rng(1).standard_normal(111)
    axis = (np.arange(start / 10, start / 10 + 4.95, 0.1) * unit).astype(dtype)
    assert (axis[cells] != typed).any()
    known = stb.condition(stb.Exponential(unit, nugget=0.3), typed, values)
    found = known.predict_grid([axis, axis])
    assert (found.mean[*cells.T] == values).all() and (found.variance == 0).sum() == 111
    assert (known.simulate(axis[cells], seed=1, **FEW_WAVES) == values).all()
    beside = known.predict(typed + 1e-7 * unit)
    assert beside.variance.min() > 0.3


@pytest.mark.parametrize("degrees", [10, 0.01])
def test_longitudes_plus_360_are_the_same_sites(degrees):
    def in_km(lon_lat):
        return 111.2 * ((lon_lat - [-100, 40] + 180) % 360 - 180)

    stations = [-100, 40] + degrees * SITES
    turned = in_km(stations + [360, 0])
    assert (turned != in_km(stations)).any()
    found = stb.condition(MODEL, in_km(stations), VALUES).predict(turned)
    assert (found.mean == VALUES).all() and not found.variance.any()


def test_data_that_differ_by_rounding_are_one_site_and_no_others_are():
    line = stb.Exponential(1, dim=1)
    with pytest.raises(ValueError, match="rows 0 and 2 .* one site"):
        stb.condition(line, [0.3, 1, 3 * 0.1], [1, 2, 3])
    seconds = 1.7e9 + 1e-4 * np.arange(30)
    found = stb.condition(line, seconds, VALUES).predict(np.r_[seconds, seconds[0] + 5e-5])
    assert (found.mean[:30] == VALUES).all() and found.variance[30] > 0


@pytest.mark.parametrize("marginal", ["lognormal", "normal-scores", stb.TukeyGH(0.5, 0.1)], ids=str)
def test_two_values_at_a_site_give_their_mean_in_every_result(marginal):
    sites = np.r_[SITES, SITES[:1]]
    known = stb.condition(MODEL, sites, np.r_[1, np.exp(VALUES[1:]), 100], marginal=marginal)
    found = known.predict(SITES[:1])
    drawn = known.simulate(SITES[:1], seed=1, **FEW_WAVES)
    assert found.mean == found.quantile(0.1) == drawn == 50.5
    assert found.variance == 0


def columns(points):
    return {"height": np.sin(9 * points[:, 0]), "slope": points[:, 1] ** 2}


@pytest.mark.parametrize("at_data", [dict, pd.DataFrame])
@pytest.mark.parametrize("at_targets", [dict, pd.DataFrame])
def test_named_covariates_are_matched_by_name(at_data, at_targets):
    def plain(points):
        return np.column_stack(list(columns(points).values()))

    wanted = stb.condition(MODEL, SITES, VALUES, covariates=plain(SITES))
    known = stb.condition(MODEL, SITES, VALUES, covariates=at_data(columns(SITES)))
    shuffled = at_targets({"id": list("abcde"), **dict(reversed(columns(TARGETS).items()))})
    for covariates in (shuffled, plain(TARGETS), pd.DataFrame(plain(TARGETS))):
        assert_same(known.predict(TARGETS, covariates), wanted.predict(TARGETS, plain(TARGETS)))
    np.testing.assert_array_equal(
        known.simulate(TARGETS, seed=1, covariates=shuffled, **FEW_WAVES),
        wanted.simulate(TARGETS, seed=1, covariates=plain(TARGETS), **FEW_WAVES),
    )
    with pytest.raises(ValueError, match="must include 'slope', got 'height', 'aspect'"):
        known.predict(TARGETS, at_targets({"height": np.ones(5), "aspect": np.ones(5)}))
    renamed = at_targets(dict(zip("ab", plain(TARGETS).T)))
    with pytest.warns(UserWarning, match="'a', 'b' have none of the names.*by position"):
        assert_same(known.predict(TARGETS, renamed), wanted.predict(TARGETS, plain(TARGETS)))


def test_data_that_chance_puts_very_close_stay_apart():
    known = stb.condition(stb.Exponential(0.01, dim=1), [0, 0.5, 0.5 + 1e-11, 1], [0, 1, 1.001, 0])
    assert known.predict([0.5, 0.5 + 1e-11]).mean.tolist() == [1, 1.001]


def test_a_fit_keeps_its_covariates_names_and_a_grid_takes_a_dict():
    known = stb.fit(MODEL, SITES, VALUES, covariates=pd.DataFrame(columns(SITES))).condition()
    maps = {"slope": uniform(2, 3), "height": uniform(2, 3, seed=1)}
    axes = [[0.1, 0.2], [0.3, 0.4, 0.5]]
    stacked = np.stack([maps["height"], maps["slope"]], axis=-1)
    assert_same(known.predict_grid(axes, maps), known.predict_grid(axes, stacked))
    with pytest.raises(ValueError, match=r"covariates\['slope'\] must have shape \(2, 3\)"):
        known.predict_grid(axes, maps | {"slope": uniform(3, 2)})


def test_named_coordinates_are_matched_by_name():
    known = stb.condition(MODEL, pd.DataFrame(SITES, columns=["x", "y"]), VALUES)
    swapped = pd.DataFrame(TARGETS[:, ::-1], columns=["y", "x"])
    assert_same(known.predict(swapped), known.predict(TARGETS))


def test_rows_with_other_labels_are_no_repeats():
    rows = (MODEL, SITES[[0, 0, 0, 1]], [1, 1, 1, 2])
    assert Sample(*rows).distinct.tolist() == [0, 3]
    assert Sample(*rows, labels=["a", "b", "a", "a"]).distinct.tolist() == [0, 1, 3]
    with pytest.raises(ValueError, match=r"labels must have shape \(4,\)"):
        Sample(*rows, labels=[1, 2])


def draws(count):
    return np.random.default_rng(0).standard_normal(count)


HISTOGRAMS = {
    "0 and 1": 1.0 * (draws(200) > 0.5),
    "0 and 1, many": 1.0 * (draws(200_000) > 0.5),
    "few": np.exp(draws(12)),
    "skewed": np.exp(draws(5000)),
    "dry": np.maximum(draws(400) - 1, 0),
    "two modes, far from 0": 1e6 + (draws(5000) > 0.3) + draws(5000) / 100,
}


@pytest.mark.parametrize("values", HISTOGRAMS.values(), ids=HISTOGRAMS)
def test_normal_score_moments_match_a_fine_sum(values):
    scores = NormalScores.of(values)
    centres, spreads = np.meshgrid([-3, -0.6, 0.45, 1.3, 50], [1e-7, 0.03, 0.4, 1.2])
    means, variances = scores.moments(centres.ravel(), spreads.ravel())
    z = np.linspace(-8, 8, 100_001)
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    for centre, spread, mean, variance in zip(centres.flat, spreads.flat, means, variances):
        fine = scores.from_gaussian(spread * z, centre, 1)
        assert mean == pytest.approx(weights @ fine, abs=1e-3 * values.std(), rel=0)
        wanted = weights @ (fine - weights @ fine) ** 2
        assert variance == pytest.approx(wanted, rel=1e-3, abs=1e-3 * values.var())


def test_the_mean_of_an_indicator_is_its_probability():
    sites = uniform(200)
    values = HISTOGRAMS["0 and 1"]
    zeros = (values == 0).sum()
    scores = NormalScores.of(values).linear_scale(values)
    law = stb.condition(MODEL, sites, scores, censored=values == 0).predict(TARGETS)
    wanted = stats.norm.sf(stats.norm.ppf(zeros / 200), law.mean, np.sqrt(law.variance))
    found = stb.condition(MODEL, sites, values, marginal="normal-scores").predict(TARGETS)
    np.testing.assert_allclose(found.mean, wanted, atol=1e-3)


@pytest.mark.parametrize("neighbours", [None, 8])
@pytest.mark.parametrize("several", [False, True])
def test_results_can_be_pickled(neighbours, several):
    def copied(result):
        return pickle.loads(pickle.dumps(result))

    model = stb.Multivariate([MODEL, MODEL], 0.5) if several else MODEL
    values = np.exp(np.c_[VALUES, VALUES[::-1]] if several else VALUES)
    known = stb.condition(model, SITES, values, marginal="normal-scores", neighbours=neighbours)
    far = TARGETS + 100
    wanted = known.predict(far)
    for found in (copied(known).predict(far), copied(known.predict(far))):
        assert_same(found, wanted, atol=0)
        assert found.notes == wanted.notes != ()
    assert_same(copied(wanted), wanted, atol=0)
    assert_same(copied(known.leave_one_out()), known.leave_one_out(), atol=0)
    summary = known.summarise(3, 1, points=far, quantiles=[0.5], **FEW_WAVES)
    mean, _, quantiles, _ = copied(summary)
    np.testing.assert_equal((mean, quantiles), (summary.mean, summary.quantiles))
    assert copied(summary).notes == wanted.notes


@pytest.mark.parametrize("neighbours", [1, 6, 14])
def test_ties_on_a_lattice_do_not_depend_on_the_rows_order_the_origin_or_the_unit(neighbours):
    lattice = np.c_[np.divmod(np.arange(72) % 64, 8)]
    values = draws(72)
    centres = lattice[:64] + 0.5

    def results(order, unit, origin):
        model = stb.Exponential(3 * unit, nugget=0.1)
        known = stb.condition(
            model, unit * lattice[order] + origin, values[order], neighbours=neighbours
        )
        left_out = known.leave_one_out().mean[order.argsort()]
        return np.r_[known.predict(unit * centres + origin).mean, left_out]

    shuffled = np.random.default_rng(1).permutation(72)
    np.testing.assert_allclose(results(shuffled, 0.3, 5e5), results(np.arange(72), 1, 0), atol=1e-7)


def test_neighbours_among_a_stations_many_readings_are_not_its_lowest():
    sites = np.repeat([[0.0, 0], [1, 1]], 200, axis=0)
    readings = np.tile(np.linspace(0, 1, 200), 2)
    found = stb.condition(MODEL, sites, readings, neighbours=20).predict([[0.1, 0]])
    assert found.mean == pytest.approx(0.5, abs=0.05)
