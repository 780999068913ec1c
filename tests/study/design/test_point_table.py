"""The table of a sweep: every row is a point, or is named in a warning."""

import pytest

import clutchfea
from clutchfea import InputError
from clutchfea.study.design.point_table import read_points

LENGTH = "part.length [mm]"


@pytest.fixture
def read(tmp_path):
    def points(text):
        (tmp_path / "trials.csv").write_text(text, encoding="utf-8")
        return read_points(clutchfea.load("finger"), tmp_path / "trials.csv")

    return points


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (f"name,{LENGTH}\nbase,20\n#2,5\nlast,23\n", [["base", "20 mm"], ["#2", "5 mm"], ["last", "23 mm"]]),
        (f"name,{LENGTH}\nmin,\nb,21\n", [["min", None], ["b", "21 mm"]]),
        (f"name,{LENGTH}\n1,21\nbaseline,\n", [["1", "21 mm"], ["baseline", None]]),
        (f"name,note,{LENGTH}\nbase,as built,\nb,x,21\n", [["base", "as built", None], ["b", "x", "21 mm"]]),
        (f"name,{LENGTH},part.width [mm]\n,-,-\na,20.5,7\n", [["a", "20.5 mm", "7 mm"]]),
        ("name,part.length,part.width\nunit,cm,in\na,2,1\n", [["a", "2 cm", "1 in"]]),
        ("name,material.name\na,1.4301\nb,EN24\n", [["a", "1.4301"], ["b", "EN24"]]),
        (f"name;{LENGTH}\n1.1;2,125\n1.2;2,25\n", [["1.1", "2.125 mm"], ["1.2", "2.25 mm"]]),
        (
            f"material.name;{LENGTH};load.drive.value.z\nEN24;1,5;-3 N\n6061-T6;2;= 2 * F\n",
            [["EN24", "1.5 mm", "-3 N"], ["6061-T6", "2 mm", "= 2 * F"]],
        ),
        (f"{LENGTH}\n1,5\n2,25\n", [["1.5 mm"], ["2.25 mm"]]),
        (f"name;{LENGTH}\na;5,\nb;2,125\n", [["a", "5 mm"], ["b", "2.125 mm"]]),
        (f"{LENGTH}\n5,\n7,5\n", [["5 mm"], ["7.5 mm"]]),
        ("part.length\n1 1/2 in\n1 000 mm\n", [["1.5 in"], ["1000 mm"]]),
        ("material.name\nEN24\nmild steel\n", [["EN24"], ["mild steel"]]),
        (f"```csv\nname,{LENGTH}\na,20\n```\n", [["a", "20 mm"]]),
    ],
)
def test_every_row_is_a_point(read, text, rows):
    assert read(text)[1:] == (rows, [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"name,{LENGTH}\na,20\nb,22\nTotal,42\n", 'line 4 ("Total,42")'),
        (f"material.name;{LENGTH}\nEN24;20\nEN24;22\nSumme;42\n", "line 4"),
        (f"{LENGTH},part.width [mm]\n20,5\n#21,5\n22,5\n", "line 3"),
        (f"Trials of May\n{LENGTH}\n20\n22\n", "Trials of May"),
        (f"{LENGTH},part.width [mm]\n20,\n22,\n", '"part.width" is empty'),
        (f"{LENGTH}\n1.125\n1.250\n", "decimal point"),
    ],
)
def test_what_gives_no_point_or_is_assumed_is_said(read, text, words):
    _, rows, (warning,) = read(text)
    assert len(rows) == 2 and words in warning


@pytest.mark.parametrize("names", [("a", "b"), ("1.1", "1.2"), ("1,1", "1,2")])
@pytest.mark.parametrize("values", [("2,125", "2,250"), ("1.200", "950")])
def test_a_name_never_settles_the_decimal_mark(read, names, values):
    with pytest.raises(InputError, match=r"line 2.*ambiguous"):
        read(f"name;{LENGTH}\n" + "".join(f"{n};{v}\n" for n, v in zip(names, values, strict=True)))


def test_a_second_table_is_refused(read):
    with pytest.raises(InputError, match="second header"):
        read(f"name,{LENGTH}\na,20\n\nname,part.width [mm]\nb,5\n")


def test_a_scale_in_a_heading_is_refused(read):
    with pytest.raises(InputError, match="holds a scale"):
        read("part.length x 10 [mm]\n2\n3\n")
