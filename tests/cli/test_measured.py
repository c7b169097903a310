"""Errors, limits, blocks, categories and validation, through the command."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import stbcore as stb
from stbcore.io.files import digest
from tests.cli.common import dense_kriging, messages, printed, refusal, save
from tests.helpers import uniform

MODEL = stb.Exponential(0.3, nugget=0.1)
WRITTEN = "--value v --model exponential --scale 0.3 --nugget 0.1"
POINTS = uniform(60)
ROCK = np.array(["basalt", "granite", "shale"])[np.arange(60) % 3]
ERRORS = 0.1 + uniform(60, 1, seed=2).ravel() / 2
VALUES = stb.simulate(MODEL, POINTS, seed=1, method="cholesky") + 2 * (ROCK == "shale")
BELOW = VALUES < -0.3
LIMITED = np.maximum(VALUES, -0.3)
HOLES = np.arange(60) // 6
TARGETS = uniform(9, seed=3)


@pytest.fixture(autouse=True)
def surveys(run):
    x, y = POINTS.T
    others = {"e": ERRORS, "rock": ROCK, "code": np.arange(60) % 3, "hole": HOLES, "h": x * y}
    save("data.csv", x=x, y=y, v=VALUES, **others)
    save("limits.csv", x=x, y=y, v=np.where(BELOW, "<-0.3", VALUES.astype(str)))
    save("at.csv", x=TARGETS[:, 0], y=TARGETS[:, 1], rock=ROCK[:9], h=np.arange(9) / 9)


def assert_maps(table, mean, variance):
    np.testing.assert_allclose(table[["mean", "variance"]].T, [mean, variance], rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("option", "variances", "sill"),
    [("e", ERRORS**2, 1.1), ("0.3", np.full(60, 0.09), 1.1), ("nugget", np.zeros(60), 1)],
)
def test_errors_equal_a_dense_solve(option, variances, sill, run):
    among = MODEL.covariance_matrix(POINTS, POINTS) + np.diag(variances)
    wanted = dense_kriging(among, MODEL.covariance_matrix(POINTS, TARGETS), sill, VALUES)
    assert_maps(
        printed(run(f"krige data.csv {WRITTEN} --points at.csv --errors {option}")), *wanted
    )


@pytest.mark.parametrize(
    ("source", "keywords", "said"),
    [
        ("data.csv --errors e", {"errors": ERRORS}, ""),
        ("limits.csv", {"censored": BELOW}, f"{BELOW.sum()} of 60 values of v are censored"),
    ],
)
def test_fit_krige_and_simulate_agree_with_the_library(source, keywords, said, run):
    values = LIMITED if "censored" in keywords else VALUES
    result = run(f"fit {source} {WRITTEN} --save m.json")
    assert said in messages(result)
    found = stb.fit(MODEL, POINTS, values, likelihood="vecchia", **keywords)
    estimates = printed(result).set_index("parameter")["estimate"]
    assert estimates[list(found.estimates)].to_dict() == pytest.approx(found.estimates)

    conditioned = stb.load("m.json").condition(POINTS, values, **keywords)
    wanted = conditioned.predict(TARGETS)
    result = run(f"krige {source} --model m.json --points at.csv --threshold 0.5")
    assert said in messages(result)
    assert_maps(printed(result), wanted.mean, wanted.variance)
    np.testing.assert_allclose(printed(result)["above_0.5"], wanted.exceedance(0.5))
    drawn = printed(run(f"simulate --given {source} --model m.json --points at.csv --seed 1"))
    np.testing.assert_allclose(drawn["value"], conditioned.simulate(TARGETS, seed=1))


def test_notes_say_what_errors_mean_and_when_they_are_forgotten(run):
    save("positive.csv", x=POINTS[:, 0], y=POINTS[:, 1], v=np.exp(VALUES))
    line = f"positive.csv {WRITTEN} --errors 0.1 --marginal"
    assert "of the logarithms" in messages(run(f"fit {line} lognormal --save m.json"))
    assert "on the Gaussian scale" in messages(run(f"krige {line} normal-scores --cell 0.5"))
    assert "fitted with --errors 0.1" in messages(run("krige positive.csv --model m.json --cell 1"))


def test_a_block_is_in_the_units_of_the_cell(run):
    save("metres.csv", x_m=POINTS[:, 0], y_m=POINTS[:, 1], v=VALUES)
    save("cm.csv", x_cm=100 * POINTS[:, 0], y_cm=100 * POINTS[:, 1], v=VALUES)
    messages(run(f"fit metres.csv {WRITTEN} --save m.json"))
    conditioned = stb.load("m.json").condition(POINTS, VALUES)
    axes = [[0, 0.5, 1]] * 2
    for option, block in (("20,10", (0.2, 0.1)), ("20", (0.2, 0.2))):
        wanted = conditioned.predict_grid(axes, block=block)
        table = printed(run(f"krige cm.csv --model m.json --cell 50 --block {option}"))
        assert_maps(table, wanted.mean.ravel(), wanted.variance.ravel())
    line = "simulate --given cm.csv --model m.json --cell 50 --block 20 --seed 1 --realizations 3"
    fields = conditioned.simulate_grid(axes, 3, 1, block=(0.2, 0.2)).reshape(3, -1)
    np.testing.assert_allclose(printed(run(line)).iloc[:, 2:].T, fields, atol=1e-7)
    np.testing.assert_allclose(printed(run(f"{line} --summary"))["mean"], fields.mean(0), atol=1e-7)


def with_rock(rows):
    def terms(rock):
        return np.equal.outer(rock, np.unique(ROCK[rows])[1:])

    among = MODEL.covariance_matrix(POINTS[rows], POINTS[rows])
    between = MODEL.covariance_matrix(POINTS[rows], TARGETS)
    return dense_kriging(among, between, 1.1, VALUES[rows], terms(ROCK[rows]), terms(ROCK[:9]))


def test_categories_equal_a_dense_solve_and_name_their_coefficients(run):
    table = printed(run(f"krige data.csv {WRITTEN} --points at.csv --covariates rock"))
    assert_maps(table, *with_rock(np.arange(60)))
    by_text, by_code = (
        printed(run(f"fit data.csv {WRITTEN} {option}")).set_index("parameter")["estimate"]
        for option in ("--covariates rock", "--categorical code")
    )
    assert by_text["coefficient_rock=shale"] == pytest.approx(by_code["coefficient_code=2"])


@pytest.mark.parametrize("command", ["krige", "simulate --given", "simulate --summary --given"])
def test_a_target_without_its_covariate_gets_no_data(command, run):
    seed = "" if command == "krige" else "--seed 1 --realizations 3"
    line = f"{command} data.csv {WRITTEN} --covariates rock,h {seed} --points"
    targets = pd.read_csv("at.csv", dtype=str)
    targets.drop(index=[1, 4, 5]).to_csv("some.csv", index=False)
    targets.loc[1, "rock"] = "tuff"
    targets.loc[[4, 5], "h"] = ["", "NA"]
    targets.to_csv("gaps.csv", index=False)
    result = run(f"{line} gaps.csv")
    assert "2 of 9 target(s) get no data, since they have no h" in result[2]
    assert "1 of 9 target(s) get no data" in result[2] and "'tuff'" in result[2]
    assert result[1].splitlines()[2].endswith(",,")
    maps = printed(result).iloc[:, 4:]
    assert maps.loc[[1, 4, 5]].isna().all(axis=None)
    np.testing.assert_array_equal(maps.dropna(), printed(run(f"{line} some.csv")).iloc[:, 4:])
    messages(run(f"{line} gaps.csv --output maps.npy"))
    np.testing.assert_array_equal(np.load("maps.npy").T, maps)


@pytest.mark.parametrize("absent", ["basalt", "shale"])
def test_a_category_of_the_fit_may_be_absent_from_the_data(absent, run):
    fixed = "--fixed scale,variance,nugget"
    messages(run(f"fit data.csv {WRITTEN} --variance 1 {fixed} --covariates rock --save m.json"))
    pd.read_csv("data.csv", dtype=str)[absent != ROCK].to_csv("some.csv", index=False)
    table = printed(run("krige some.csv --model m.json --points at.csv"))
    lost = ROCK[:9] == absent
    assert_maps(table, *np.where(lost, np.nan, with_rock(absent != ROCK)))


def test_a_variogram_of_residuals(run):
    design = np.column_stack([np.equal.outer(ROCK, np.unique(ROCK)), POINTS.prod(axis=1)])
    residuals = VALUES - design @ np.linalg.lstsq(design, VALUES)[0]
    table = printed(run("variogram data.csv --value v --covariates rock,h --max-distance 0.6"))
    wanted = stb.semivariogram(POINTS, residuals, np.linspace(0, 0.6, 16))
    np.testing.assert_allclose(table["gamma"], wanted.gamma)


def measures_of(mean, variance, values):
    """With the closed form of a normal law's continuous ranked probability score."""
    z = (values - mean) / np.sqrt(variance)
    scores = np.sqrt(variance) * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    errors = mean - values
    covered = np.abs(z) <= norm.ppf(0.95)
    squares = np.mean(errors**2)
    return [len(z), errors.mean(), squares**0.5, np.mean(z**2), covered.mean(), scores.mean()]


def kriged_from(rows, others):
    among = MODEL.covariance_matrix(POINTS[rows], POINTS[rows])
    between = MODEL.covariance_matrix(POINTS[rows], POINTS[others])
    return dense_kriging(among, between, 1.1, VALUES[rows])


def test_a_held_out_file_is_scored(run):
    table = pd.read_csv("data.csv", dtype=str)
    table[:40].to_csv("train.csv", index=False)
    table[40:].to_csv("test.csv", index=False)
    line = f"krige train.csv {WRITTEN} --validate test.csv --output each.csv --plot v.png"
    measures = printed(run(line))
    wanted = kriged_from(slice(40), slice(40, None))
    assert measures["measure"].tolist()[-2:] == ["coverage_90", "crps"]
    np.testing.assert_allclose(measures["value"], measures_of(*wanted, VALUES[40:]), rtol=1e-3)
    assert_maps(pd.read_csv("each.csv"), *wanted)


def test_held_out_data_have_their_own_errors_and_limits(run):
    table = pd.read_csv("limits.csv", dtype=str).assign(e=ERRORS)
    table[:40].to_csv("train.csv", index=False)
    known = stb.condition(MODEL, POINTS[:40], LIMITED[:40], errors=ERRORS[:40], censored=BELOW[:40])
    for held_out, errors in ((table[40:], ERRORS[40:]), (table[40:].drop(columns="e"), 0)):
        held_out.to_csv("test.csv", index=False)
        result = run(f"krige train.csv {WRITTEN} --errors e --validate test.csv")
        assert ("taken as 0" in result[2]) == ("e" not in held_out)
        wanted = known.validate(POINTS[40:], LIMITED[40:], errors=errors, censored=BELOW[40:])
        assert printed(result)["value"].tolist() == pytest.approx(list(wanted.measures.values()))


def test_a_group_is_left_out_whole(run):
    wanted = np.hstack([kriged_from(hole != HOLES, hole == HOLES) for hole in range(10)])
    measures = printed(run(f"krige data.csv {WRITTEN} --group hole --output each.csv"))
    np.testing.assert_allclose(measures["value"], measures_of(*wanted, VALUES), rtol=1e-3)
    assert_maps(pd.read_csv("each.csv"), *wanted)


def test_the_record_makes_the_output_again(run):
    Path("test.csv").write_text(Path("data.csv").read_text().replace("\n0.", "\n0.0"))
    options = "--errors e --block 0.1 --threshold 1 --mask 0.1 --validate test.csv --cell 0.25"
    messages(run(f"krige data.csv {WRITTEN} {options} --output first.csv --record r.json"))
    record = json.loads(Path("r.json").read_text())
    assert f"{digest('test.csv')}  test.csv" in record["inputs"]
    assert (record["errors"], record["block"], record["mask"]) == ("e", "0.1", "0.1")
    messages(run(f"{shlex.join(shlex.split(record['command'])[1:])} --output again.csv"))
    assert digest("first.csv") == digest("again.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cell 1 --errors -1", "--errors must be"),
        ("--cell 1 --errors sd", "no column named 'sd'"),
        ("--cell 1 --errors 1,2", "one for each of v, got 2"),
        ("--cell 1 --block 1,2,3", "one for each of the 2 axes"),
        ("--cell 1 --block -1", "--block must be"),
        ("--cell 1 --mean 1,2", "for each of the 1 variable"),
        ("--cell 1 --covariates rock", "at each target"),
        ("--cross-validate --block 1", "is for maps"),
        ("--cross-validate --threshold 1", "needs --output"),
        ("--validate data.csv --group hole", "choose one"),
        ("--validate at.csv", "no column named 'v'"),
        ("--validate data.csv --cell 1", "with --output"),
        ("--group well", "no column named 'well'"),
        ("--grid 5:6:2,5:6:2 --mask 1", "leaves none of the 4 targets"),
    ],
)
def test_krige_refuses(options, message, run):
    assert message in refusal(run(f"krige data.csv {WRITTEN} {options}"))


@pytest.mark.parametrize("option", ["--errors 1", "--block 1", "--mask 1", "--raster h=h.tif"])
def test_options_that_need_data(option, run):
    assert "needs data" in refusal(run(f"simulate --model exponential(1) --grid 3x3 {option}"))
