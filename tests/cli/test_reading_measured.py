"""Detection limits, categories, errors and several variables, as tables hold them."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stbcore as stb

ROCKS = ["granite", "shale", "none", "granite", "shale", "none", "granite", "shale"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(run):
    pass


def read(text, value="v", **frame):
    Path("in.csv").write_text(text, encoding="utf-8")
    return stb.read_measurements("in.csv", value, stb.Frame(**frame))


def with_column(cells):
    return "x,y,v,c\n" + "".join(
        f"{i},{i * i % 7},{i % 4},{cell}\n" for i, cell in enumerate(cells)
    )


@pytest.mark.parametrize("cell", ["<0.5", "< 0.5", "<=0.5", "≤0.5", "≤ 5e-1", "< 0,5", "<,5"])
def test_an_upper_limit_is_censored(cell):
    data = read(f"x;y;v\n0;0;2\n1;0;NA\n1;1;{cell}\n2;1;3\n")
    assert data.values.tolist() == [2, 0.5, 3]
    assert data.censored.tolist() == [False, True, False]
    assert len(data) == 5


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,1,>5,1", "line 3: v is a lower limit: '>5'; only upper limits"),
        ("1,1,≥5,1", "lower limit"),
        ("1,1,<LOD,1", "write the detection limit"),
        ("1,1,n.d.,1", "write the detection limit"),
        ("1,1,<,1", "not a finite number"),
        ("1,1,<<1,1", "not a finite number"),
        ("<1,1,1,1", "x is a limit"),
        ("1,1,1,<1", "c is a limit"),
    ],
)
def test_other_limits_are_refused_with_the_reason(row, message):
    with pytest.raises(ValueError, match=message):
        read(f"x,y,v,c\n0,0,2,3\n{row}\n", covariates=["c"])


CELLS = st.none() | st.tuples(st.booleans(), st.integers(1, 10**6).map(lambda n: n / 16))


@given(st.lists(st.tuples(CELLS, CELLS), max_size=6), st.sampled_from(".,"))
def test_values_gaps_and_limits_are_read_back(rows, mark):
    rows = [((False, 0.0625), (False, 1.0)), *rows]
    spelt = [[f"{'<' * c[0]}{c[1]:.4f}" if c else "" for c in row] for row in rows]
    lines = [f"{i};0;{a};{b}".replace(".", mark) for i, (a, b) in enumerate(spelt)]
    data = read("\n".join(["x;y;a;b", *lines]), "a,b")
    kept = [row for row in rows if any(row)]
    wanted = [[cell[1] if cell else np.nan for cell in row] for row in kept]
    np.testing.assert_array_equal(data.values, wanted)
    assert data.censored.tolist() == [[bool(cell and cell[0]) for cell in row] for row in kept]


@pytest.mark.parametrize(
    ("value", "wanted", "name"),
    [
        ("b,a", [[2, 1]], "b,a"),
        (["b", "a"], [[2, 1]], "b,a"),
        (["a"], [1], "a"),
        ("a,b", [[1, 2]], "a,b"),  # And not the column ab.
        ("a,ab", [4], "a,ab"),
        ("Zn, ppm", [5], "Zn, ppm"),
        ("Zn, ppm,b", [[5, 2]], "Zn, ppm,b"),
    ],
)
def test_several_values_and_names_with_commas(value, wanted, name):
    text = 'x,y,a,b,ab,"Zn, ppm","a,ab"\n0,0,1,2,3,5,4\n'
    if value == "a,b":
        text = "x,y,a,b,ab\n0,0,1,2,3\n"
    data = read(text, value)
    assert (data.values.tolist(), data.frame.value) == (wanted, name)


def test_a_frame_holds_each_variables_place_and_unit():
    frame = read("x,y,Zn (ppm),Pb (ppm)\n0,0,1,2\n", "Zn,Pb").frame
    assert stb.read_measurements("in.csv", None, frame).values.tolist() == [[1, 2]]
    for value in ("Pb,Zn", "Zn"):
        with pytest.raises(ValueError, match="in number or in order"):
            stb.read_measurements("in.csv", value, frame)
    Path("other.csv").write_text("x,y,Zn (ppm),Pb (%)\n0,0,1,2\n")
    with pytest.raises(ValueError, match="fitted in ppm"):
        stb.read_measurements("other.csv", None, frame)
    Path("other.csv").write_text("x,y,Pb (ppm)\n0,0,2\n")
    with pytest.raises(ValueError, match="no column named 'Zn"):
        stb.read_measurements("other.csv", None, frame)
    some = stb.read_measurements("other.csv", None, frame, held_out=True)
    np.testing.assert_array_equal(some.values, [[np.nan, 2]])


def test_text_is_categories_as_the_library_sorts_them():
    data = read(with_column([*ROCKS, "NA", "Tuff"]), covariates=["c"])
    assert data.covariates["c"].tolist() == [*ROCKS, "Tuff"]
    assert data.frame.categories == {"c": ("Tuff", "granite", "none", "shale")}
    found = stb.fit(stb.Exponential(1), *data[:2], covariates=data.covariates, likelihood="vecchia")
    assert found.sample.categories == data.frame.categories
    found.save("model.json", data.frame)
    assert stb.load("model.json").frame.categories == data.frame.categories

    entries = json.loads(Path("model.json").read_text())
    Path("model.json").write_text(json.dumps(entries | {"categories": {"c": ["a", "a"]}}))
    with pytest.raises(ValueError, match="must all differ"):
        stb.load("model.json")


def test_codes_are_categories_only_on_request():
    text = with_column(["1", "2.0", "10", "02"])
    assert read(text, covariates=["c"]).covariates.tolist() == [[1], [2], [10], [2]]
    data = read(text, covariates=["4"], categories={"4": ()})
    assert data.covariates["c"].tolist() == ["1", "2", "10", "2"]
    assert data.frame.categories == {"c": ("1", "10", "2")}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*range(40), "l2"], "line 42: c is not a finite number"),
        (["1.5", "abc"], "line 3: c is not a finite number"),
        ([f"{n} m" for n in range(9)], "line 2: c is not a finite number.*--categorical c"),
        ([f"site{n}" for n in range(101)], "2 to 100, and it has 101"),
        (["clay", "clay"], "2 to 100, and it has 1"),
    ],
)
def test_a_slip_makes_no_categories(cells, message):
    with pytest.raises(ValueError, match=message):
        read(with_column(cells), covariates=["c"])


def test_categories_that_differ_only_in_case_get_a_note(caplog):
    read(with_column(["Clay", "clay", "sand"]), covariates=["c"])
    assert "'Clay' and 'clay' are different categories" in caplog.text
    data = read(with_column(["gr\u00e8s", "gre\u0300s", "sable"]), covariates=["c"])
    assert data.frame.categories == {"c": ("gr\u00e8s", "sable")}


def test_errors_by_number_and_by_column():
    data = read("x;y;a;b;e\n0;0;1;2;0,5\n1;0;2;;\n", "a,b")
    assert data.errors([0.1, "e"]).tolist() == [[0.1, 0.5], [0.1, 0]]
    with pytest.raises(ValueError, match="line 3: e is missing"):
        data.errors("e")
    with pytest.raises(ValueError, match="one for each of a, b, got 3"):
        data.errors([1, 2, 3])
    with pytest.raises(ValueError, match="line 2: e is negative"):
        read("x,y,v,e\n0,0,1,-1\n").errors("e")
    with pytest.raises(ValueError, match="is in %, and v"):
        read("x,y,v (ppm),e (%)\n0,0,1,5\n").errors("e")
