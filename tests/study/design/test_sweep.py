"""Sweeps: what is typed, the table, and what is solved."""

import base64
import math
import re
import tomllib

import pytest
from design_support import CLUTCH, EXACT, ROD, command, release_torque, rows_of, written

import clutchfea
from clutchfea import InputError
from clutchfea.clutch.hydraulic import Hydraulic
from clutchfea.fem.structure import Structure
from clutchfea.geometry.mesher import Mesher
from clutchfea.study.design import journal
from clutchfea.study.design.varied_keys import read_values

TORQUE = "clutch.release_torque"


@pytest.fixture
def meshed(monkeypatch):
    """The parts that are meshed in this process."""
    parts, start = [], Mesher.__init__
    monkeypatch.setattr(
        Mesher, "__init__", lambda self, *given, **more: parts.append(given[0]) or start(self, *given, **more)
    )
    return parts


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("part.length=12 mm..20 mm:3", ["12 mm", "16 mm", "20 mm"]),
        (" Part.Length = 12 .. 20\u00a0mm : 3", ["12 mm", "16 mm", "20 mm"]),
        ("part.length=20 mm..1 cm:2", ["20 mm", "10 mm"]),
        ("part.length=12,5..13,5 mm:2", ["12.5 mm", "13.5 mm"]),
        ("part.length=1/2..1 in:2", ["0.5 in", "1 in"]),
        ("load.drive.value.z=-0.1..0.2 kN:4", ["-0.1 kN", "0 kN", "0.1 kN", "0.2 kN"]),
        ("material.poisson_ratio=0..0.3:4", [0, 0.1, 0.2, 0.3]),
        ("part.length=12,14,16 mm", ["12 mm", "14 mm", "16 mm"]),
        ("part.length=12 mm,1 in", ["12 mm", "1 in"]),
        ("part.length=12,5 mm, 14,5 mm", ["12,5 mm", "14,5 mm"]),
        ("part.length=950, 1 500 mm", ["950 mm", "1 500 mm"]),
        ("part.length=12,5; 14 mm", ["12,5 mm", "14 mm"]),
        ("material.name=EN24,42CrMo4", ["EN24", "42CrMo4"]),
        (
            "part.length=20 mm, =max(part.width, part.thickness)",
            ["20 mm", "=max(part.width, part.thickness)"],
        ),
        ("load.drive.value=[0, 0, 1 N], [0, 2 N, 0]", [["0", "0", "1 N"], ["0", "2 N", "0"]]),
    ],
)
def test_values_are_read_as_typed(text, values):
    assert read_values(clutchfea.load("finger"), text)[1] == values


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (["part.length=12..20:3"], "no unit"),
        (["part.length=12, 20, 30"], "no unit"),
        (["part.length=12..20 N:3"], "unit of force"),
        (["part.length=12..20 mm"], "number of points"),
        (["part.length=12..20 mm:0"], "each of its ends"),
        (["part.length=12...20 mm:3"], "not a range"),
        (["part.length=12,5 mm"], "ambiguous"),
        (["part.length=1,500,2,000 mm"], "mark thousands"),
        (["part.length=200 300 400 mm"], "ambiguous"),
        (["part.length=200 300, 400 mm"], "ambiguous"),
        (["part.length=Ø10..Ø12 mm:2"], "not a range"),
        (["part.length=10,20, 30 mm"], "ambiguous"),
        (["part.lenght=12..20 mm:3"], 'Did you mean "length"'),
        (["parameters.L=12..20 mm:3"], "not a parameter"),
        (["part.length"], "KEY=VALUES"),
        (["part.length=1..2 mm:2", "part.length=3..4 mm:2"], "twice"),
        (["part.length=1..2 mm:99999999999999999999"], "limit"),
        (["part.length=1..2 mm:1000", "part.width=1..2 mm:1000"], "limit"),
        ([], "Nothing is varied"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(vary, words, tmp_path, meshed):
    with pytest.raises(InputError, match=words):
        clutchfea.sweep("finger", vary, out=tmp_path / "out")
    assert not meshed and not (tmp_path / "out").exists()


def test_a_grid_follows_the_closed_form_and_meshes_nothing_for_a_clutch_result(tmp_path, meshed):
    vary = ["clutch.tilt_angle=3..15 deg:3", "clutch.friction=0.1, 0.2"]
    study = clutchfea.sweep("hydraulic_clutch", vary, results="release_torque", out=tmp_path)
    expected = [release_torque(tilt=tilt, friction=mu) for tilt in (3, 9, 15) for mu in (0.1, 0.2)]
    assert study.column(TORQUE) == pytest.approx(expected, rel=1e-12)
    assert study.points[0].inputs == {"clutch.tilt_angle": math.radians(3), "clutch.friction": 0.1}
    rows = rows_of(tmp_path / "sweep.csv")
    assert [1000 * float(row[f"{TORQUE} [N*m]"]) for row in rows] == pytest.approx(expected, rel=1e-6)
    assert [row["clutch.tilt_angle [deg]"] for row in rows] == ["3", "3", "9", "9", "15", "15"]
    assert (tmp_path / "sweep.html").read_text("utf-8").count('class="chart"') == 2
    assert not meshed


def test_the_page_says_what_it_is_in_words_and_links_to_its_files(tmp_path, capsys):
    assert command("sweep", CLUTCH, "--vary", "clutch.spring_travel=20..40 mm:4", "--out", tmp_path) == 0
    page = (tmp_path / "sweep.html").read_text("utf-8")
    for words in ("Parameter sweep", "Spring travel [mm]", "Release torque [N·m]", 'href="sweep.csv"'):
        assert words in page
    assert ">26.667<" in page and "26.6666" not in page + capsys.readouterr().out
    assert "clutch." not in page.partition("<h2>Keys")[0].partition("<body>")[2]
    files = re.findall(r'base64,([^"]*)" download="point_\d.toml"', page)
    last = clutchfea.run(clutchfea.Case(tomllib.loads(base64.b64decode(files[3]).decode())))
    assert last.clutch["release_torque"].value == pytest.approx(release_torque(travel=40))


def test_a_clutchs_point_keeps_the_warnings_of_its_case():
    (point,) = clutchfea.sweep("fly_over_clutch", "clutch.friction_force=1.200 N").points
    assert "write 1200 N" in point.warnings[0]


def test_an_impossible_point_is_a_row_with_its_reason(tmp_path):
    assert command("sweep", CLUTCH, "--vary", "clutch.tilt_angle=5, 89, 10 deg", "--out", tmp_path) == 1
    rows = rows_of(tmp_path / "sweep.csv")
    assert [row["verdict"] for row in rows] == ["pass", "error", "pass"]
    assert "jams" in rows[1]["reason"] and rows[1][f"{TORQUE} [N*m]"] == ""


def test_a_fault_of_ours_at_one_point_costs_only_that_point(monkeypatch):
    design = Hydraulic.design
    monkeypatch.delenv("CLUTCHFEA_DEBUG", raising=False)
    monkeypatch.setattr(
        Hydraulic, "design", lambda self, plots: design(self, plots=plots) if self.friction else [][0]
    )
    first, second = clutchfea.sweep(CLUTCH, "clutch.friction=0, 0.1").points
    assert "IndexError" in first.reason and second.verdict == "pass"


def test_a_spreadsheets_table_is_read_and_its_text_stays_text(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "<script>é"]
    lines = ["Trials;;", "", "Name;clutch.Contact_Radius [cm];clutch.friction"]
    lines += [f"{name};12,5;0,15" for name in names[:-1]] + [f"{names[-1]};;0,2", ";;"]
    table = tmp_path / "my trials.csv"
    table.write_bytes("\r\n".join(lines).encode("utf-16"))
    study = clutchfea.sweep(CLUTCH, table=table, out=tmp_path)
    expected = [release_torque(radius=125, friction=0.15)] * 4 + [release_torque(friction=0.2)]
    assert study.column(TORQUE) == pytest.approx(expected, rel=1e-12)
    rows = rows_of(tmp_path / "sweep.csv")
    assert [row["Name"] for row in rows] == ["'" + name for name in names[:-1]] + names[-1:]
    assert [row["clutch.contact_radius [cm]"] for row in rows] == ["12.5"] * 4 + ["20"]
    assert "<script>é" not in (tmp_path / "sweep.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.html"])
def test_only_our_own_files_are_overwritten(name, tmp_path):
    words = ("sweep", CLUTCH, "--out", tmp_path, "--vary")
    assert command(*words, "clutch.friction=0.1..0.2:2") == command(*words, "clutch.friction=0.1..0.2:3") == 0
    written(tmp_path / name, "mine")
    assert command(*words, "clutch.friction=0.1..0.2:2") == 2
    assert (tmp_path / name).read_text("utf-8") == "mine"


def test_loads_share_one_mesh_and_one_solution(tmp_path, meshed, monkeypatch):
    solves, deflect = [], Structure.deflect
    # A load case passes its support factor. The solves for second-order growth do not, and are not counted.
    monkeypatch.setattr(Structure, "deflect", lambda *given: solves.extend(given[2:]) or deflect(*given))
    rod = written(tmp_path / "rod.toml", ROD)
    assert command("sweep", rod, "--vary", "load.pull.value.x=1, 3, -2, 5 kN", "--out", tmp_path) == 0
    assert (len(meshed), len(solves)) == (1, 1)
    rows = rows_of(tmp_path / "sweep.csv")
    for column in ("stretch [mm]", "stretch hand [mm]"):
        expected = [0.002 * force for force in (1, 3, -2, 5)]
        assert [float(row[column]) for row in rows] == pytest.approx(expected, rel=EXACT)
    assert [row["load.pull.value.x [kN]"] for row in rows] == ["1", "3", "-2", "5"]
    assert float(rows[0]["mass [kg]"]) == pytest.approx(4000e-9 * 8000, rel=EXACT)
    assert list(rows[0])[1:3] == ["stress [MPa]", "stress error [MPa]"]


def test_load_cases_keep_their_own_columns(tmp_path):
    text = ROD.replace('name = "pull"', 'name = "pull"\ncase = "work"').replace("expect =", "# ")
    rod = written(tmp_path / "rod.toml", text + "[combinations]\nproof = { work = 1.5 }\n")
    study = clutchfea.sweep(rod, "load.pull.value.x=1..2 kN:2", results=["stress", "safety_factor.stress"])
    assert study.column("stress (work)") == pytest.approx([10, 20], rel=EXACT)
    assert study.column("safety_factor.stress (proof)") == pytest.approx([400 / 15, 400 / 30], rel=EXACT)


def test_a_kept_point_serves_only_the_same_files_and_versions(tmp_path, meshed, monkeypatch):
    def mesh_file(length):
        (tmp_path / "rod.msh").unlink(missing_ok=True)
        assert command("mesh", box, "--set", f"part.length={length} mm", "-o", tmp_path / "rod.msh") == 0

    def stretch():
        meshed.clear()
        return clutchfea.sweep(case, "load.pull.value.x=1 kN", out=tmp_path).column("stretch")[0], len(meshed)

    box = written(tmp_path / "rod.toml", ROD)
    case = clutchfea.load(box).set("part", {"kind": "file", "path": "rod.msh", "unit": "mm"})
    case = case.set("probe.stress", None).set("probe.stretch.expect", None).set("mesh", None)
    mesh_file(40)
    first, _ = stretch()
    assert first == pytest.approx(0.002, rel=EXACT) and stretch() == (first, 0)
    mesh_file(20)
    assert stretch() == (pytest.approx(0.001, rel=EXACT), 1)
    for kept in (tmp_path / journal.STATE).glob("*.json"):
        kept.write_bytes(kept.read_bytes()[:50])
    assert stretch() == (pytest.approx(0.001, rel=EXACT), 1)
    monkeypatch.setattr(journal, "versions", lambda: {"clutchfea": "99"})
    assert stretch()[1] == 1


def test_a_cases_own_sweep_table_is_checked_with_the_rest():
    with pytest.raises(InputError, match=r'sweep\.varry.*Did you mean "vary"'):
        clutchfea.run(clutchfea.load(CLUTCH).set("sweep.varry", ["x"]))
