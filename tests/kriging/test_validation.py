"""Groups that are left out, held-out values, their measures, and categories."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stbcore as stb
from tests.helpers import uniform, z_limit
from tests.kriging.dense import conditioned

MODEL = stb.Exponential(0.2, variance=2, nugget=0.1)
SITES = uniform(60)
VALUES = stb.simulate(MODEL, SITES, seed=1, method="cholesky")
LINES = np.array(list("abcde"))[(5 * SITES[:, 0]).astype(int)]
ROCK = np.array(["shale", "basalt", "chalk"])[(3 * SITES[:, 1]).astype(int)]
TARGETS = uniform(9, seed=1)


@pytest.mark.parametrize("neighbours", [None, 10])
def test_a_group_is_predicted_as_if_it_were_absent(neighbours):
    errors = np.linspace(0, 1, 60)
    options = {"trend": True, "neighbours": neighbours}
    known = stb.condition(MODEL, SITES, VALUES, errors=errors, **options)
    found = known.leave_one_out(groups=LINES)
    for line in "ae":
        out = line == LINES
        rest = stb.condition(MODEL, SITES[~out], VALUES[~out], errors=errors[~out], **options)
        wanted = rest.predict(SITES[out])
        np.testing.assert_allclose(found.mean[out], wanted.mean, atol=1e-9)
        np.testing.assert_allclose(found.variance[out], wanted.variance, atol=1e-9)
    alone = known.leave_one_out(groups=range(60))
    np.testing.assert_allclose(alone.mean, known.leave_one_out().mean, atol=1e-9)


def test_groups_that_cannot_be_left_out_are_refused():
    known = stb.condition(MODEL, SITES, VALUES, covariates=ROCK)
    with pytest.raises(ValueError, match="group of row .* the mean needs it"):
        known.leave_one_out(groups=ROCK)
    with pytest.raises(ValueError, match="two different labels"):
        known.cross_validate(np.zeros(60))
    with pytest.raises(ValueError, match=r"groups must have shape \(60,\)"):
        known.cross_validate(LINES[1:])
    with pytest.raises(ValueError, match="groups must have no missing value"):
        known.cross_validate([None, *LINES[1:]])
    with pytest.raises(ValueError, match="row 0 .* lost to rounding"):
        stb.condition(MODEL, SITES, VALUES, errors=1e9).leave_one_out()
    with pytest.raises(ValueError, match="whole iterative solve; pass neighbours="):
        conditioned("iterative", MODEL, SITES, VALUES).cross_validate(LINES)


def test_the_measures_have_their_closed_forms():
    known = stb.condition(MODEL, SITES[:40], VALUES[:40])
    found = known.validate(SITES[40:], VALUES[40:], errors=0.5)
    spread = np.sqrt(found.prediction.variance + 0.25)
    errors = found.prediction.mean - VALUES[40:]
    z = errors / spread
    crps = spread * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    wanted = {
        "points": 20,
        "mean_error": errors.mean(),
        "root_mean_square_error": np.sqrt(np.mean(errors**2)),
        "mean_square_standardised_error": np.mean(z**2),
        "coverage_90": np.mean(np.abs(z) < stats.norm.ppf(0.95)),
        "crps": crps.mean(),
    }
    assert found.measures == pytest.approx(wanted, rel=2e-4)
    assert found.notes == ()
    assert "flatter" in known.validate(SITES[38:], VALUES[38:]).notes[0]


def test_skewed_scores_and_chances_are_those_of_the_lognormal_law():
    scores = stb.condition(MODEL, SITES[:40], VALUES[:40]).predict(SITES[40:])
    mean = scores.mean
    spread = np.sqrt(scores.variance)
    known = stb.condition(MODEL, SITES[:40], np.exp(VALUES[:40]), marginal="lognormal")
    found = known.validate(SITES[40:], np.exp(VALUES[40:]))
    z = (VALUES[40:] - mean) / spread
    shares = stats.norm.cdf(z - spread) + stats.norm.cdf(spread / 2**0.5) - 1
    crps = np.exp(VALUES[40:]) * (2 * stats.norm.cdf(z) - 1)
    crps -= 2 * np.exp(mean + spread**2 / 2) * shares
    assert found.measures["crps"] == pytest.approx(crps.mean(), rel=5e-4)
    chances = stats.norm.sf(np.log(2), mean, spread)
    np.testing.assert_allclose(found.prediction.exceedance(2), chances, atol=1e-9)
    assert (found.prediction.exceedance(-1) == 1).all()
    at_data = known.predict(SITES[:40]).exceedance(np.exp(VALUES[0]))
    assert (at_data == (VALUES[:40] > VALUES[0])).all()


@pytest.mark.parametrize("kind", ["errors", "nugget", "limit", "rain"])
def test_coverage_is_as_stated_however_the_data_were_measured(kind):
    """Sites are far apart in the model's terms, so they are nearly independent trials."""
    model = stb.Exponential(0.01, variance=0.7, nugget=0.3)
    sites = uniform(900)
    values = stb.simulate(model, sites, seed=2, method="cholesky")
    noisy = values + np.random.default_rng(0).standard_normal(900)
    values, options = {
        "errors": (noisy, {"errors": 1}),
        "nugget": (values, {"errors": "nugget"}),
        "limit": (np.maximum(values, 0.3), {"censored": values < 0.3}),
        "rain": (np.maximum(values - 0.3, 0), {"marginal": "normal-scores"}),
    }[kind]
    found = stb.condition(model, sites, values, **options).cross_validate()
    allowed = z_limit(4) * np.sqrt(0.09 / 900)
    assert abs(found.measures["coverage_90"] - 0.9) < allowed
    assert abs(found.measures["mean_error"]) < z_limit(4) * values.std() / 30
    assert not any("intervals" in note for note in found.notes)

    narrow = stb.Exponential(0.01, variance=0.07, nugget=0.03)
    wrong = stb.condition(narrow, sites, values, **options).cross_validate()
    assert wrong.measures["coverage_90"] < 0.9 - allowed
    assert "too small" in wrong.notes[0]


def test_one_high_limit_does_not_flatten_the_measures():
    known = stb.condition(MODEL, SITES[:30], VALUES[:30])
    low = np.quantile(VALUES[30:], 0.3)
    values = np.maximum(VALUES[30:], low)
    censored = VALUES[30:] < low
    wanted = known.validate(SITES[31:], values[1:], censored=censored[1:])
    values[0] = 50
    censored[0] = True
    found = known.validate(SITES[30:], values, censored=censored)
    assert found.measures == pytest.approx(wanted.measures)
    assert found.floor == low
    assert "leave out 1 censored value(s)" in found.notes[0]

    values[1] = low - 1
    censored[1] = False
    assert (
        "1 measured values were raised"
        in known.validate(SITES[30:], values, censored=censored).notes[0]
    )
    assert known.validate(SITES[30:33], [1, 1, 2], censored=[True] * 3).measures["points"] == 3


def test_each_variable_is_scored_on_the_values_that_it_has():
    model = stb.Multivariate([stb.Matern(0.5, 0.2), stb.Matern(0.5, 0.2, variance=9)], 0.8)
    values = stb.simulate(model, SITES, seed=1, method="cholesky")
    hidden = np.c_[values[20:, 0], np.full(40, np.nan)]
    values[20:, 0] = np.nan
    found = stb.condition(model, SITES, values).validate(SITES[20:], hidden)
    assert found.measures["points"].tolist() == [40, 0]
    errors = found.prediction.mean[:, 0] - hidden[:, 0]
    np.testing.assert_allclose(found.measures["mean_error"], [errors.mean(), np.nan])
    assert found.notes == ()


def test_a_category_gives_each_level_a_mean():
    values = VALUES + 5 * (ROCK == "chalk")
    rocks = np.array(["chalk", "shale", "basalt"] * 3)
    by_hand = stb.condition(MODEL, SITES, values, covariates=1.0 * (ROCK[:, None] == rocks[:2]))
    wanted = by_hand.predict(TARGETS, 1.0 * (rocks[:, None] == rocks[:2]))
    codes = {"chalk": 7, "shale": 10, "basalt": 2}
    as_codes = pd.DataFrame({"rock": pd.Categorical([codes[each] for each in ROCK])})
    for given, asked in [
        ({"rock": ROCK}, pd.DataFrame({"id": list("abcdefghi"), "rock": rocks})),
        (list(ROCK), rocks),
        (as_codes, {"rock": [float(codes[each]) for each in rocks]}),
    ]:
        found = stb.condition(MODEL, SITES, values, covariates=given).predict(TARGETS, asked)
        np.testing.assert_allclose(found.mean, wanted.mean, atol=1e-9)
        np.testing.assert_allclose(found.variance, wanted.variance, atol=1e-9)


def test_a_category_that_the_neighbours_lack_gives_no_result_and_a_count():
    known = stb.condition(MODEL, SITES, VALUES, covariates={"rock": ROCK}, neighbours=6)
    targets = [[0.5, 0.05]] * 3 + [[0.5, 0.95]] * 3
    rocks = {"rock": ["shale", "basalt", "chalk"] * 2}
    found = known.predict(targets, rocks)
    lacking = [False, True, True, True, True, False]
    for each in (found.mean, found.variance, found.exceedance(0)):
        assert np.isnan(each).tolist() == lacking
    assert any("no result at 4 of 6 targets" in note for note in found.notes)
    plain = stb.condition(MODEL, SITES, VALUES, neighbours=6).predict(targets)
    np.testing.assert_allclose(found.mean[[0, 5]], plain.mean[[0, 5]])
    with pytest.warns(UserWarning, match="no result at 4 of 6"):
        assert np.isnan(known.simulate(targets, seed=1, covariates=rocks)).tolist() == lacking
    maps = known.summarise(3, 1, points=targets, covariates=rocks, thresholds=[0], quantiles=[0.5])
    for each in (maps.mean, maps.exceedances[0], maps.quantiles[0]):
        assert np.isnan(each).tolist() == lacking


@pytest.mark.parametrize("absent", [["basalt"], ["shale"], ["basalt", "chalk"]])
def test_a_saved_model_takes_data_that_lack_some_of_its_levels(absent, tmp_path):
    found = stb.fit(MODEL, SITES, VALUES, covariates={"rock": ROCK}, likelihood="vecchia")
    found.save(tmp_path / "model.json")
    kept = ~np.isin(ROCK, absent)
    rocks = {"rock": ROCK[kept]}
    known = stb.load(tmp_path / "model.json").condition(SITES[kept], VALUES[kept], rocks)
    wanted = stb.condition(
        found.model, SITES[kept], VALUES[kept], covariates=rocks if len(absent) == 1 else None
    )
    np.testing.assert_allclose(known.leave_one_out().mean, wanted.leave_one_out().mean)
    with pytest.raises(ValueError, match=f"holds '{absent[0]}'"):
        known.predict(TARGETS[:1], {"rock": absent[:1]})


def test_numbers_as_text_in_pandas_get_a_slope_and_a_warning():
    codes = pd.DataFrame({"soil": np.arange(60) % 3})
    with pytest.warns(UserWarning, match="'soil' is text that reads as numbers"):
        found = stb.condition(MODEL, SITES, VALUES, covariates=codes.astype(str))
    wanted = stb.condition(MODEL, SITES, VALUES, covariates=codes)
    np.testing.assert_allclose(found.leave_one_out().mean, wanted.leave_one_out().mean)


def test_bad_categories_are_refused():
    known = stb.condition(MODEL, SITES, VALUES, covariates={"rock": ROCK})
    with pytest.raises(ValueError, match="holds 'flint', but the data have only 'basalt'"):
        known.predict(TARGETS[:1], {"rock": ["flint"]})
    with pytest.raises(ValueError, match="no missing value"):
        stb.condition(MODEL, SITES, VALUES, covariates=pd.DataFrame({"rock": [None, *ROCK[1:]]}))
    with pytest.raises(ValueError, match="2 to 100 levels, got 1"):
        stb.condition(MODEL, SITES, VALUES, covariates={"rock": ["chalk"] * 60})
    with pytest.raises(ValueError, match="indicator of again=chalk is collinear with"):
        stb.condition(MODEL, SITES, VALUES, covariates={"rock": ROCK, "again": ROCK})
