"""CSV tables as they are saved in practice give one result, and ambiguous ones a message."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clutchfea.core.errors import InputError
from clutchfea.core.io import csv_table
from clutchfea.core.io.csv_cells import MAX_COLUMNS
from clutchfea.core.io.text import read_text
from clutchfea.core.quantities import kinds as k
from clutchfea.core.tables.series import read_series

TIMES, FORCES = [0.0, 0.02, 0.5], [-1.5, 250.0, 1250.5]
HEADER, BODY = "time [s],force [N]\n", "0,-1.5\n0.02,250\n0.5,1250.5\n"
SAME_TABLE = {
    "plain": HEADER + BODY,
    "semicolons and decimal commas": "time [s];force [N]\r\n0;-1,5\r\n0,02;250\r\n0,5;1.250,5\r\n",
    "whole numbers with a comma": "time [s];force [N]\n0,;-1,5\n0,02;250,\n0,5;1.250,5\n",
    "the same between tabs": "time [s]\tforce [N]\n0,\t-1,5\n0,02\t250,\n0,5\t1250,5\n",
    "comma then space": (HEADER + BODY).replace(",", ", "),
    "quoted decimal commas": HEADER + '"0","-1,5"\n"0,02","250"\n"0,5","1250,5"\n',
    "quoted thousands": HEADER + '0,-1.5\n0.02,250\n0.5,"1,250.5"\n',
    "tabs and no-break spaces": "time\u00a0[s]\tforce [N]\n0\t−1,5\n0,02\t\u00a0250\n0,5\t1\u202f250,5\n",
    "comma then tab": (HEADER + BODY).replace(",", ",\t"),
    "spaces": "time [s]   force [N]\n0  -1.5\n0.02 250\n0.5   1250.5\n",
    "declared separator": "sep=|\n" + (HEADER + BODY).replace(",", "|"),
    "titles": "2024 trials; rig 3,\nOperator,Smith\nRun,17\n,\n\n" + HEADER + BODY + "\nEnd of report\n",
    "empty rows and columns": ",,,\n,time [s],,force [N],\n,0,,-1.5,\n,,,\n,0.02,,250\n,0.5,,1250.5,,\n",
    "comments": '# the "second run\n' + HEADER + "0,-1.5\n# 0.01,9\n0.02,250\n0.5,1250.5\n",
    "header in a comment": "# rig 3\n# " + HEADER + BODY,
    "round brackets, capitals": "TIME (S),FORCE(N)\n" + BODY,
    "slashes": "time t / s,force/N\n" + BODY,
    "words": "time in s,force_N\n" + BODY,
    "units row": "time,force\ns,N\n" + BODY,
    "bracketed units row": "time,force\n[s],(N)\n" + BODY,
    "units in cells": "time,force\n0,-1.5 N\n20 ms,0.25 kN\n0.5 s,1250.5N\n",
    "no header": "0 s,-1.5 N\n20 ms,250 N\n0.5 s,1250.5 N\n",
    "swapped": "force [kN],time [ms]\n-0.0015,0\n0.25,20\n1.2505,500\n",
    "other columns": ",time [s],note,T [K],force [N]\n0,0,a; b,20,-1.5\n1,0.02,,21,250\n2,0.5,c,22,1250.5\n",
    "repeated header": HEADER + "0,-1.5\n" + HEADER + "0.02,250\n0.5,1250.5\n",
    "markdown": "|time [s]|force [N]|\n|:--- | ---:|\n|0|-1.5|\n|0.02|250|\n|0.5|1250.5|\n",
    "underlined": "time [s]  force [N]\n--------  ---------\n0  -1.5\n0.02 250\n0.5   1250.5\n",
    "units in braces": "time {s},force [N] measured\n" + BODY,
    "kept as text": HEADER + '="0",\'-1.5\n2.00E-02,+250\n.5,1250.5',
}


def read_columns(path, kinds):
    return tuple(map(list, csv_table.read_columns(path, read_text(path), kinds).values))


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "mesure à chaud.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_one_table_however_it_is_saved(saved, text):
    times, forces = read_columns(saved(text), (k.TIME, k.FORCE))
    assert (times, forces) == (pytest.approx(TIMES), pytest.approx(FORCES))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(saved, encoding):
    path = saved("Zeit [µs];Verzögerung [rad/s²]\n1;0,5\n2;0,25\n", encoding)
    assert read_columns(path, (k.TIME, k.ANGULAR_ACCELERATION)) == ([1e-6, 2e-6], [0.5, 0.25])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("time,force [N]\n" + BODY, 3, r'0.02 has no unit.*"time \[s\]"'),
        ("time [s],force [mm]\n" + BODY, 2, "unit of length"),
        ("time [s];force [N]\n0;750\n1;1.500\n", 3, '"1.500" is ambiguous'),
        ("time [s]\tforce [N]\n0\t750\n1\t1.500\n", 3, '"1.500" is ambiguous'),
        ("time [s]\tforce [N]\n0\t1.200\n1\t2.500\n", 2, '"1.200" is ambiguous'),
        ("time [s];force [N]\n0;750\n1;1,500\n", 3, '"1,500" is ambiguous'),
        ("time [s];force [N]\n0.5;7,5\n1;1.500\n", 3, '"1.500" is ambiguous'),
        ("time [s]\tforce [N]\n0\t1.125,\n1\t2.250,\n", 2, '"1.125" is ambiguous'),
        (HEADER + "0,1\n0,5,2\n", 3, "decimal commas"),
        (HEADER + "0,1\n1,\n2,3\n", 3, "empty"),
        (HEADER + ",1\n1,2\n2,3\n", 2, "empty"),
        (HEADER + "0,1\n#N/A,2\n2,3\n", 3, '"#N/A" is not a number'),
        (HEADER + "0,1\nn/a,n/a\n2,3\n3,4\n", 3, '"n/a" is not a number'),
        (HEADER + "0,1\n1,2\nTotal,3\n", 4, '"Total" is not a number'),
        (HEADER + "0,1\n1,5-\n", 3, "not a unit"),
        (HEADER + "0,1\n1,2\ntime [ms],force [N]\n3,4\n", 4, "not a number"),
        ('time [s],force [N],note\n0,1,"open\n1,2,b\n2,3,c\n', 2, "quotation mark"),
        ("time [s],left [N],right [N]\n0,1,2\n1,2,3\n", 2, "do not tell which"),
        ("time [s]\n0\n1\n", 2, "2 columns are needed"),
        ("1," * (MAX_COLUMNS + 1), 1, "columns"),
    ],
)
def test_faults_name_the_file_the_line_and_the_fix(saved, text, line, words):
    path = saved(text)
    with pytest.raises(InputError, match=words) as caught:
        read_columns(path, (k.TIME, k.FORCE))
    (problem,) = caught.value.problems
    assert (problem.file, problem.line) == (str(path), line)
    assert problem.remedy


SCALED = [
    "F x 1000 [N]",
    "F*10^3 (N)",
    "F ×10⁻³ [N]",
    "F/1000 [N]",
    "F [x1000 N]",
    "F [1000 N]",
    "F x 2.5 [N]",
]
SCALED += ["F in 1.000 N", "F (1e3) [N]", "F_x100_N", "F in Tsd. N", "F [N] x10", "F, 1000 N", "F [1/10 N]"]


@pytest.mark.parametrize("heading", SCALED)
def test_a_scale_in_a_heading_is_refused_if_its_column_is_read(saved, heading):
    with pytest.raises(InputError, match="holds a scale") as caught:
        read_columns(saved(f"time [s];{heading}\n0;1\n1;2\n"), (k.TIME, k.FORCE))
    assert heading in str(caught.value)
    beside = saved(f"time [s];{heading};s [mm]\n0;1;3\n1;2;4\n")
    assert read_columns(beside, (k.TIME, k.LENGTH))[1] == [3, 4]


@pytest.mark.parametrize(
    "name", ["Fx 10", "F x2", "F x 1", "cell 100", "M8 x 1.25", "bolt 1/4", "F (100 Hz)", "F 12/10/2024"]
)
def test_other_numbers_in_a_heading_are_no_scale(saved, name):
    assert read_columns(saved(f"time [s];{name} [N]\n0;1\n1;2\n"), (k.TIME, k.FORCE))[1] == [1, 2]


@pytest.mark.parametrize("header", ["factor [%]", "factor %", "load_percent"])
def test_a_percentage_in_the_header_scales_a_plain_number(saved, header):
    assert read_columns(saved(f"time [s],{header}\n0,50\n1,100\n"), (k.TIME, k.NUMBER))[1] == [0.5, 1]


def test_a_row_counter_is_never_taken_for_a_plain_number(saved):
    kinds = (k.TIME, k.NUMBER)
    assert read_columns(saved("no,time [s],F(t)\n1,0,5\n2,1,7\n"), kinds) == ([0, 1], [5, 7])
    with pytest.raises(InputError, match="unit of force"):
        read_columns(saved("no,time [s],force [N]\n1,0,5\n2,1,7\n"), kinds)


@pytest.mark.parametrize(
    "header", ["force [kN]", "force_kN", "force-kN", "force in kN", "Last (kN) 1", "[kN] F"]
)
def test_a_column_with_a_unit_is_never_taken_for_a_factor(saved, header):
    with pytest.raises(InputError, match=r'unit of force.*"1 kN"'):
        read_columns(saved(f"time_ms,{header}\n0,0\n1,0.2\n"), (k.TIME, k.NUMBER))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "0,1\n# 1,9\n2,3\n", 'line 3 ("# 1,9")'),
        (HEADER + BODY + "End of report\n", "End of report"),
        ("Run 17 of rig 3\n" + HEADER + BODY, "line 1"),
        ("time [s],T [K],force [N]\n0,20,1\n1,21,2\n", 'not read: "T"'),
        ("time [s]\tforce [N]\n0\t1.125\n1\t2.250\n", '"1.125" is read as a decimal point'),
    ],
)
def test_nothing_is_left_out_or_assumed_without_a_word(saved, text, words):
    (warning,) = read_series(saved(text), k.TIME, k.FORCE, None).warnings
    assert words in warning
    assert not read_series(saved(HEADER + BODY), k.TIME, k.FORCE, None).warnings


def test_a_file_is_parsed_once_until_it_changes(saved):
    first = read_series(saved(HEADER + BODY), k.TIME, k.FORCE, None)
    assert read_series(saved(HEADER + BODY), k.TIME, k.FORCE, None) is first
    assert read_series(saved(HEADER + BODY + "1,7\n"), k.TIME, k.FORCE, None).y[-1] == 7


def test_a_time_that_does_not_rise_is_located(saved):
    with pytest.raises(InputError, match="line 4 of"):
        read_series(saved(HEADER + "0,1\n2,2\n2,3\n"), k.TIME, k.FORCE, None)


PIECES = [*',;\t|" #=.-/()[]\n\n', "1", "0", "500", "e9", "s", "N", "time [s]", "force [N]", "sep=", "n/a"]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_gives_columns_or_our_own_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    with contextlib.suppress(InputError):
        times, forces = read_columns(path, (k.TIME, k.FORCE))
        assert len(times) == len(forces) > 0


@pytest.mark.parametrize("heading", ["FkN", "F kN gemessen", "Kraft"])
def test_a_load_without_a_readable_unit_is_not_taken_for_a_factor_unsaid(tmp_path, heading):
    (path := tmp_path / "history.csv").write_text(f"t [s],{heading}\n0,0\n1,2\n")
    (warning,) = read_series(path, k.TIME, k.NUMBER, None).warnings
    assert "read as a factor" in warning
