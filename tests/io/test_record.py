"""An output's record is enough to make it again."""

import hashlib
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import rasterio
from matplotlib.figure import Figure
from PIL import Image
from scipy.io import netcdf_file

import stbcore as stb
from tests.helpers import uniform

POINTS = uniform(30)
VALUES = np.exp(np.sin(5 * POINTS).sum(axis=1))
DATA = "'my data & more.csv' --value zinc"
WRITTEN = "--model 'exponential(0.3) + nugget(0.1)'"
RUNS = {
    "auto": f"simulate {WRITTEN} --grid 7x5 --scheme auto --mean 2 --realizations 2",
    "auto with waves": f"simulate {WRITTEN} --grid 7x5 --scheme auto --waves 1000",
    "kriging": f"krige {DATA} {WRITTEN} --cell 0.2 --trend --neighbours 9 --quantiles 0.1",
    "saved": f"simulate --given {DATA} --model m.json --cell 0.2 --summary --realizations 3",
}


@pytest.fixture(autouse=True)
def survey(run):
    table = np.column_stack([POINTS, VALUES])
    np.savetxt("my data & more.csv", table, delimiter=",", header="east,north,zinc", comments="")


def opened(path):
    """The record, and the maps."""
    if path.endswith(".tif"):
        with rasterio.open(path) as raster:
            return raster.tags(), raster.read()
    with netcdf_file(path, mmap=False) as file:
        record = {key: text.decode() for key, text in file._attributes.items()}  # noqa: SLF001
        return record, [each[:] for each in file.variables.values() if len(each.shape) > 1]


def again(record):
    return record["command"].removeprefix("stbcore ")


@pytest.mark.parametrize("suffix", [".nc", ".tif"])
@pytest.mark.parametrize("kind", RUNS)
def test_the_attributes_alone_make_the_maps_again(kind, suffix, run):
    if kind == "saved":
        fit = f"fit {DATA} --model exponential --scale 0.3 --fixed scale --marginal lognormal"
        assert run(f"{fit} --save m.json")[0] == 0
        assert again(stb.load("m.json").record) == fit
    assert run(f"{RUNS[kind]} --output=first{suffix}")[0] == 0
    record, maps = opened(f"first{suffix}")
    if kind == "saved":
        Path("m.json").write_text(record["model_file"])
    assert "first" not in record["command"]
    assert run(f"{again(record)} --output second{suffix}")[0] == 0
    np.testing.assert_array_equal(opened(f"second{suffix}")[1], maps)
    assert np.ptp(maps) > 0


@pytest.mark.parametrize(("kind", "waves"), [("auto", "None"), ("auto with waves", "1000")])
def test_the_separate_attributes_make_the_field_in_python(kind, waves, run):
    assert run(f"{RUNS[kind]} --output a.nc")[0] == 0
    record, [field] = opened("a.nc")
    assert record["waves"] == waves
    options = {} if waves == "None" else {"waves": int(waves)}
    remade = stb.simulate_grid(
        eval(record["model"], {name: getattr(stb, name) for name in stb.__all__}),
        [np.linspace(0, 1, 7), np.linspace(0, 1, 5)],
        len(field) if field.ndim == 3 else None,
        seed=int(record["seed"]),
        scheme=record["scheme"],
        mean=float(record["mean"]),
        **options,
    )
    np.testing.assert_array_equal(remade, field)


@pytest.mark.parametrize("suffix", [".csv", ".npy"])
def test_plain_formats_stay_plain_and_their_record_goes_beside_them(suffix, run):
    line = f"simulate --given {DATA} {WRITTEN} --cell 0.2"
    assert run(f"{line} --output first{suffix} --record run.json")[0] == 0
    record = json.loads(Path("run.json").read_text())
    digest = hashlib.sha256(Path("my data & more.csv").read_bytes()).hexdigest()
    assert record["inputs"] == f"{digest}  my data & more.csv"
    assert shlex.split(record["command"])[-2:] == ["--seed", record["seed"]]
    assert run(f"{again(record)} --output second{suffix}")[0] == 0
    assert Path(f"second{suffix}").read_bytes() == Path(f"first{suffix}").read_bytes()
    assert len(list(Path().iterdir())) == 4


def test_a_picture_holds_its_record(run):
    _, table, _ = run(f"simulate {WRITTEN} --grid 3x3 --plot a.png")
    with Image.open("a.png") as picture:
        record = json.loads(picture.text["Description"])
    assert run(again(record))[1] == table


def test_the_cross_validation_picture_shows_predictions_and_errors(run, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    assert run(f"krige {DATA} {WRITTEN} --cross-validate --plot a.png")[0] == 0
    scatter, sites = figures[0].axes
    [bar] = sites.child_axes
    left_out = stb.condition(stb.Exponential(0.3, nugget=0.1), POINTS, VALUES).leave_one_out().mean
    np.testing.assert_allclose(scatter.collections[0].get_offsets(), np.c_[left_out, VALUES])
    assert "predicted" in scatter.get_xlabel() and "observed" in scatter.get_ylabel()

    dots = sites.collections[0]
    drawn = np.column_stack([dots.get_offsets(), dots.get_array()])
    wanted = np.column_stack([POINTS, left_out - VALUES])
    np.testing.assert_allclose(sorted(drawn.tolist()), sorted(wanted.tolist()), atol=1e-9)
    assert (sites.get_xlabel(), sites.get_ylabel()) == ("east", "north")
    assert bar.get_ylabel() == "predicted − observed"
