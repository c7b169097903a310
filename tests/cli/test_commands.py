import csv
import io
from pathlib import Path

import numpy as np
import pytest
from scipy.io import netcdf_file

import stbcore as stb
from stbcore.io import writing
from stbcore.io.pictures import saving
from tests.helpers import uniform

MODEL = stb.Matern(0.5, 0.12)
OPTIONS = "--model matern --nu 0.5 --scale 0.12"


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def save_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")


def test_csv_keeps_the_input_columns_as_text(run):
    Path("sites.csv").write_text("Code;X;Y;Note\n007;0,5;0,25;=1+1\n008;1;2;a, b\n")
    assert run(f"simulate {OPTIONS} --points sites.csv --seed 1 --output out.csv")[0] == 0
    first, second = map(repr, stb.simulate(MODEL, [[0.5, 0.25], [1, 2]], seed=1).tolist())
    assert rows(Path("out.csv").read_text()) == [
        ["Code", "X", "Y", "Note", "value"],
        ["007", "0.5", "0.25", "'=1+1", first],
        ["008", "1", "2", "a, b", second],
    ]


def test_every_format_holds_the_librarys_values(run):
    wanted = stb.simulate_grid(MODEL, [np.linspace(-1, 1, 4), np.linspace(0, 1, 3)], 2, 5)
    for name in ("a.npy", "a.nc", "a.csv"):
        line = f"simulate {OPTIONS} --grid -1:1:4,0:1:3 --realizations 2 --seed 5"
        assert run(f"{line} --output {name} --plot a.png")[0] == 0
    assert np.array_equal(np.load("a.npy"), wanted)
    assert np.array_equal(
        np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 2:].T, wanted.reshape(2, -1)
    )
    with netcdf_file("a.nc", mmap=False) as file:
        assert np.array_equal(file.variables["value"][:], wanted)
        assert (file.model.decode(), file.seed.decode()) == (repr(MODEL), "5")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_a_fresh_seed_is_reported_and_repeats(run):
    _, out, errors = run(f"simulate {OPTIONS} --grid 3x3")
    assert run(f"simulate {OPTIONS} --grid 3x3 --seed {errors.split()[-1]}")[1] == out


def test_an_existing_output_survives_a_failure(run, monkeypatch):
    def half_written(stream, rows):
        stream.write("half")
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(writing, "write_rows", half_written)
    status, _, errors = run(f"simulate {OPTIONS} --grid 3x3 --seed 1 --output out.csv")
    assert status == 2 and "No space" in errors
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate --model matern --nu 0.5 --grid 3x3", "needs --scale"),
        ("simulate --model wendland --nu 0 --mu 1 --support 1 --grid 3x3", "for a valid model"),
        (f"simulate {OPTIONS} --mu 2 --grid 3x3", "and not --mu"),
        (f"simulate {OPTIONS} --grid 3by3", "--grid must look like"),
        (f"simulate {OPTIONS} --grid 1000000x1000000", "GB of memory"),
        (f"simulate {OPTIONS} --grid 10000000x10000000 --output a.npy", "GB of disk"),
        (f"simulate {OPTIONS} --grid 3x3 --output a.xlsx", "must end in"),
        (f"simulate {OPTIONS} --grid 3x3 --output absent/a.csv", "does not exist"),
        (f"simulate {OPTIONS} --grid 3x3 --name x", "already have a column"),
        (f"simulate {OPTIONS} --grid 3x3 --marginal tukey-gh", "--marginal-parameters g,h"),
        (f"simulate {OPTIONS} --points absent.csv", "No such file"),
        (f"check absent.npy {OPTIONS}", "--points"),
        ("fit", "required"),
    ],
)
def test_bad_arguments_get_one_line(line, message, run):
    status, out, errors = run(line)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert message in errors and not list(Path().iterdir())


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setattr(saving, "find_spec", lambda name: None)
    assert ".[plot]" in run(f"simulate {OPTIONS} --grid 3x3 --plot a.png")[2]


def test_fit_prints_the_librarys_estimates(run):
    points = uniform(400)
    values = stb.simulate(MODEL, points, seed=1, method="cholesky")
    save_table("data.csv", "x,y,z", points, values)
    status, out, _ = run(
        "fit data.csv --value z --model kummer --bootstrap 3 --seed 1 --plot fit.svg"
    )
    table = {row[0]: row[1:] for row in rows(out)}
    assert status == 0 and table["mu"][:2] == ["3.5", "fixed"] and float(table["nu"][2]) > 0
    assert float(table["nu"][0]) == pytest.approx(
        stb.fit(stb.Kummer(1, 3.5, 0.2), points, values).model.nu, rel=2e-3
    )
    assert Path("fit.svg").exists()


WENDLAND = "--model wendland --nu 0 --mu 1.75 --support 0.5"


@pytest.mark.parametrize(
    ("simulated", "options", "claim", "failing"),
    [
        (MODEL, {"method": "cholesky"}, OPTIONS, None),
        (stb.Matern(0.5, 0.132), {"method": "cholesky"}, OPTIONS, "mean"),
        (MODEL, {"method": "cholesky", "mean": 0.3}, OPTIONS, "level"),
        (MODEL, {"waves": 30}, OPTIONS, "spread"),
        (
            stb.GeneralizedWendland(0, 1.75, 0.5),
            {"scheme": "balanced", "waves": 4000},
            WENDLAND,
            None,
        ),
        (stb.GeneralizedWendland(0, 1.75, 0.5, gasper_cut=15), {}, WENDLAND, "mean"),
    ],
)
def test_check_verdicts(simulated, options, claim, failing, run):
    points = uniform(400)
    np.save("points.npy", points)
    np.save("fields.npy", stb.simulate(simulated, points, 100, 1, **options))
    status, out, _ = run(f"check fields.npy --points points.npy {claim} --alpha 0.001")
    verdicts = {row[0]: row[-1] for row in rows(out)}
    assert (status, verdicts[failing or "overall"]) == ((1, "fail") if failing else (0, "pass"))


@pytest.mark.parametrize(("scheme", "striped"), [("paper", True), ("auto", False)])
def test_stripes_are_foretold_and_found(scheme, striped, run):
    line = f"simulate {OPTIONS} --grid 96x80 --seed 1 --scheme {scheme} --output field.npy"
    _, _, errors = run(line)
    assert errors.count("\n") == striped and ("--scheme auto" in errors) == striped
    status, out, _ = run(f"check field.npy --grid 96x80 {OPTIONS}")
    assert next(line for line in out.splitlines() if line.startswith("texture")).endswith(
        "fail" if striped else "pass"
    )
    assert status == striped


def test_check_takes_one_realisation_in_a_table(run):
    points = uniform(2500)
    save_table("one.csv", "x,y,value", points, stb.simulate(stb.Matern(1.5, 0.12), points, seed=1))
    status, out, errors = run(f"check one.csv {OPTIONS} --plot check.png")
    assert status == 1 and "spread" not in out and "of 2500 points" in errors
    assert Path("check.png").exists()
