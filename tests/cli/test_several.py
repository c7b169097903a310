"""Several variables, through the command."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy.io import netcdf_file

import stbcore as stb
from stbcore.io.model_file import write_model
from stbcore.models.marginals import Gaussian
from tests.cli.common import messages, meuse, printed, refusal, save
from tests.helpers import uniform

MODEL = stb.Multivariate([stb.Exponential(0.3), stb.Exponential(0.3, variance=4)], 0.7)
POINTS = uniform(40)
VALUES = stb.simulate(MODEL, POINTS, seed=1, method="cholesky")
VALUES[::2, 1] = np.nan
AXES = [np.linspace(0, 1, 3), np.linspace(0, 1, 4)]
GRID = "--model m.json --grid 3x4"


@pytest.fixture(autouse=True)
def saved(run):
    save("data.csv", x=POINTS[:, 0], y=POINTS[:, 1], a=VALUES[:, 0], **{"b (ppm)": VALUES[:, 1]})
    frame = stb.read_measurements("data.csv", "a,b").frame
    gaussian = Gaussian()
    model = stb.SavedModel(MODEL, (gaussian,) * 2, np.zeros(2), None, np.empty((2, 0)), frame=frame)
    write_model("m.json", model)
    return model


def test_cokriging_meuse_beats_kriging_lead_alone(run):
    survey = meuse()[["x", "y", "zinc", "lead"]]
    known = survey.index % 3 == 0
    survey.assign(lead=survey["lead"].where(known)).to_csv("survey.csv", index=False)
    survey.loc[~known, ["x", "y", "lead"]].to_csv("held_out.csv", index=False)
    scores = {}
    for value, column in (("zinc,lead", "lead"), ("lead", "value")):
        start = "--model exponential --nugget 0.1 --marginal lognormal --likelihood vecchia"
        fitted = printed(run(f"fit survey.csv --value {value} {start} --save meuse.json"))
        assert ("variance_lead" in fitted["parameter"].tolist()) == (column == "lead")
        messages(run("krige survey.csv --model meuse.json --cell 200 --output map.tif"))
        table = printed(run("krige survey.csv --model meuse.json --validate held_out.csv"))
        scores[value] = table.set_index("measure")[column]
    assert scores["lead"]["points"] == scores["zinc,lead"]["points"] == 103
    for measure in ("root_mean_square_error", "crps"):
        assert scores["zinc,lead"][measure] < scores["lead"][measure]


def layers_of(path, names, variables):
    """Shape (len(names), 3, 4), from any format."""
    if path.endswith(".csv"):
        table = pd.read_csv(path)
        assert list(table) == ["x", "y", *names]
        return table[names].to_numpy().T.reshape(-1, 3, 4)
    if path.endswith(".tif"):
        with rasterio.open(path) as raster:
            assert list(raster.descriptions) == names
            return raster.read()[:, ::-1].swapaxes(1, 2)
    with netcdf_file(path, mmap=False) as file:
        return np.reshape([file.variables[name][:] for name in variables], (-1, 3, 4))


@pytest.mark.parametrize("path", ["out.csv", "out.tif", "out.nc"])
def test_every_format_names_its_maps_by_variable(path, saved, run):
    conditioned = saved.condition(POINTS, VALUES)
    found = conditioned.predict_grid(AXES)
    messages(run(f"krige data.csv {GRID} --output {path}"))
    names = ["a_mean", "a_variance", "b_ppm_mean", "b_ppm_variance"]
    wanted = [each[..., index] for index in (0, 1) for each in (found.mean, found.variance)]
    np.testing.assert_allclose(layers_of(path, names, names), wanted, atol=1e-12)

    messages(run(f"simulate --given data.csv {GRID} --realizations 2 --seed 1 --output {path}"))
    fields = np.moveaxis(conditioned.simulate_grid(AXES, 2, 1), -1, 0).reshape(4, 3, 4)
    layers = layers_of(path, ["a_1", "a_2", "b_ppm_1", "b_ppm_2"], ["a", "b_ppm"])
    np.testing.assert_allclose(layers, fields, atol=1e-12)


def test_an_array_of_realisations_is_the_librarys(saved, run):
    line = f"simulate {GRID} --seed 1 --realizations 2 --output out.npy"
    assert "last axis holds a, b_ppm" in messages(run(f"{line} --mean 1,5"))
    gaussian = stb.simulate_grid(MODEL, AXES, 2, 1)
    np.testing.assert_allclose(np.load("out.npy"), gaussian + [1, 5])
    write_model("m.json", replace(saved, marginal=(saved.marginal[0], stb.LogNormal())))
    messages(run(f"{line} --mean 1,5"))
    np.testing.assert_allclose(np.load("out.npy")[..., 0], gaussian[..., 0] + 1)
    np.testing.assert_allclose(np.load("out.npy")[..., 1], np.exp(gaussian[..., 1] + 5))


def test_errors_for_each_variable_and_a_mask(saved, run):
    options = "--errors 0.1,0.5 --mask 0.15 --seed 1 --realizations 4 --summary --name s"
    table = printed(run(f"simulate --given data.csv {GRID} {options} --plot maps.png")).dropna()
    assert 0 < len(table) < 12
    conditioned = saved.condition(POINTS, VALUES, errors=[0.1, 0.5])
    fields = conditioned.simulate(table[["x", "y"]].to_numpy(), 4, 1)
    np.testing.assert_allclose(table[["s_a_mean", "s_b_ppm_mean"]], fields.mean(axis=0))


def test_direct_and_cross_semivariograms(run):
    table = printed(run("variogram data.csv --value a,b --bins 3 --max-distance 0.6 --plot v.png"))
    a, b = VALUES.T
    pairs = {("a", "a"): (a, None), ("b (ppm)", "b (ppm)"): (b, None), ("a", "b (ppm)"): (a, b)}
    assert len(table) == 9
    for names, rows in table.groupby(["first", "second"]):
        first, other = pairs[names]
        wanted = stb.semivariogram(POINTS, first, np.linspace(0, 0.6, 4), other=other)
        np.testing.assert_allclose(rows["gamma"], wanted.gamma)


def test_parameters_are_named_and_held_by_variable(run):
    save("ab.csv", x=POINTS[:, 0], y=POINTS[:, 1], a=VALUES[:, 0], b=VALUES[:, 1], h=POINTS[:, 0])
    line = "fit ab.csv --value a,b --model exponential --scale 0.3 --covariates h --fixed scale_b"
    table = printed(run(f"{line} --plot fit.png")).set_index("parameter")
    assert table.loc["scale_b"].tolist()[:2] == [0.3, "fixed"]
    assert set(table["status"][["scale_a", "correlation", "coefficient_h_b"]]) == {"fitted"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("krige data.csv --value a,b --model exponential(1) --cell 1", "fit --value"),
        (f"krige data.csv {GRID} --value b,a", "in number or in order"),
        (f"krige data.csv {GRID} --value a", "in number or in order"),
        (f"krige data.csv {GRID} --mean 1", "each of the 2 variable"),
        (f"krige data.csv {GRID} --errors nugget,1", "stands alone"),
        ("fit data.csv --value a --model m.json", "has 2 variables"),
        ("fit data.csv --value a,a --model exponential", "a column of its own"),
        ("fit data.csv --value a,b --model exponential --likelihood pairwise", "vecchia"),
        ("check data.csv --values a --model m.json", "one variable"),
    ],
)
def test_refusals(line, message, run):
    assert message in refusal(run(line))
