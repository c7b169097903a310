"""Tables with a commented header or with none, and columns that are named by number."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stbcore.io.frame import Frame
from stbcore.io.reading import read_measurements

TABLE = np.array([[0.5, 7.25, -3.5], [1, 2, 3], [2.75, 0.125, 0.01], [4, 4.5, 0.5], [9, 8, 7.5]])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(value, *coordinates):
    data = read_measurements("in.txt", value, Frame(coordinates))
    return np.column_stack([data.points, data.values]).tolist()


def lines(template):
    return "".join(template.format(*row) + "\n" for row in TABLE)


def test_ids_from_1_are_no_count_of_columns():
    rows = ["1\t512301.12345\t5123400.56789\t3.5", "2\t512399.12345\t5123401.56789\tNA"]
    rows += ["3\t512377.5\t5123402.5\t1.5", "4\t512388.5\t5123403.5\t2.5"]
    Path("in.txt").write_text("\n".join(["id\tx\ty\tv", *rows]))
    wanted = [
        [512301.12345, 5123400.56789, 3.5],
        [512377.5, 5123402.5, 1.5],
        [512388.5, 5123403.5, 2.5],
    ]
    assert read("v") == wanted


def test_rows_with_gaps_are_no_geoeas_names():
    Path("in.txt").write_text("x y v\n3 1 5\n4 2 NA\n5 3 NA\n6 4 NA\n7 5 6\n")
    assert read("v") == [[3, 1, 5], [7, 5, 6]]


@pytest.mark.parametrize("header", ["x y v", "A survey of 2024\nx y v", "x,y,v", "x\ty\tv"])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_what_numpy_saves(header, delimiter):
    np.savetxt("in.txt", TABLE, delimiter=delimiter, header=header, footer="The end, at last")
    assert read("v") == TABLE.tolist()


def test_a_hash_may_head_a_column():
    Path("in.txt").write_text("# x y v\n" + lines("7 {} {} {}"))
    assert read("v") == TABLE.tolist()


@pytest.mark.parametrize(
    "text",
    [
        lines("{} {} {}"),
        lines("{},{},{}"),
        lines("{}, {}, {},"),
        lines("{}\t{}\t{}\tgranite\tred\tdry\tcored"),
        lines("{};{};{}").replace(".", ","),
        lines("{} {} {}").replace(".", ","),
        "A survey, of 2024\n\n" + lines("{},{},{}"),
        "# Made on 3 May 2024\n" + lines("{} {} {}"),
    ],
)
def test_without_a_header_every_row_is_data(text, caplog):
    Path("in.txt").write_text(text)
    assert read("3", "1", "2") == TABLE.tolist()
    assert "has no header" in caplog.text


def test_xyz_needs_only_its_value_named():
    np.savetxt("in.txt", TABLE)
    assert read("3") == TABLE.tolist()
    with pytest.raises(ValueError, match="its columns are 'column1', 'column2', 'column3'"):
        read("z")


def test_a_first_row_that_holds_the_wanted_numbers_is_data():
    Path("in.txt").write_text("1 2 3\n4 5 6\n")
    assert read("3", "1", "2") == [[1, 2, 3], [4, 5, 6]]


def test_a_fault_in_the_first_row_does_not_make_it_a_header():
    Path("in.txt").write_text("1 2 O.5\n" + lines("{} {} {}"))
    with pytest.raises(ValueError, match="line 1: column3 is not a finite number"):
        read("3", "1", "2")


@pytest.mark.parametrize("above", ["a b c\n", "# a b c\n", "A title\na b c\nm m ppm\n"])
def test_columns_under_a_header_can_be_named_by_number(above, caplog):
    Path("in.txt").write_text(above + lines("{} {} {}"))
    assert read("3", "1", "2") == TABLE.tolist()
    assert caplog.text.count("column 3 is 'c'") == 1
    Path("in.txt").write_text(above + lines("{} {} {}") + "1 2\n")
    with pytest.raises(ValueError, match="has 2 cells"):
        read("3", "1", "2")


def test_titles_that_are_numbers_stay_titles():
    pd.DataFrame(TABLE).to_csv("in.txt", index=False)
    assert read("2", "0", "1") == TABLE.tolist()
    pd.DataFrame(TABLE[:, [0, 0, 1, 2]]).to_csv("in.txt", index=False)
    assert read("3", "1", "2") == TABLE.tolist()
    Path("in.txt").write_text("x,y,1,2\n" + lines("{},{},{},0"))
    assert read("1") == TABLE.tolist()
    with pytest.raises(ValueError, match="no column named '3'"):
        read("3")


def test_a_long_name_is_shown_whole_and_can_be_given():
    name = "Zinc concentration in the topsoil sample"
    Path("in.txt").write_text(f"x,y,{name}\n" + lines("{},{},{}"))
    with pytest.raises(ValueError, match=repr(name)):
        read("zinc")
    assert read(name) == TABLE.tolist()
