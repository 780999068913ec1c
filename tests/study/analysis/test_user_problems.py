"""What goes wrong for people with similar tools, from the case as typed to the result.

test_physics.py holds the bar's and the rod's own figures.
"""

import math

import geometry_support
import meshio
import numpy as np
import pytest
from case_support import BAR, bar, shaft, written

import clutchfea
from clutchfea import InputError
from clutchfea.cli.main import main
from clutchfea.study.analysis.preview import first_mesh
from clutchfea.study.case.case import read_setting
from clutchfea.study.case.reader import read_model

TIP = {"name": "tip", "quantity": "displacement", "on": "tip"}
MIDDLE = {"name": "middle", "quantity": "stress_xx", "at": ["50 mm", "0 mm", "5 mm"]}
ENDS = {"root": {"plane": "x", "at": "min"}, "tip": {"plane": "x", "at": "max"}}

FILES = """
def save(*names):
    for name in names: gmsh.write(name)
occ.addBox(0, -5, -5, 100, 10, 10); occ.synchronize()
gmsh.model.addPhysicalGroup(2, [1], name="clamp")
gmsh.option.setNumber("Mesh.MeshSizeMax", 5); gmsh.option.setNumber("Mesh.SaveAll", 1)
mesh.generate(3); save("save_all.msh")
for name, gap in (("touching", 0), ("gap", 0.01), ("apart", 30)):
    gmsh.clear(); occ.addBox(0, -5, -5, 40, 10, 10); occ.addBox(40 + gap, -5, -5, 60 - gap, 10, 10)
    occ.synchronize(); save(name + ".step")
gmsh.clear(); occ.addBox(0, -5, -5, 100, 10, 10); occ.synchronize(); mesh.generate(3); save("plain.msh")
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes pièces")
    geometry_support.run_gmsh(folder, FILES)
    plain = meshio.read(folder / "plain.msh", "gmsh")
    points = np.vstack([[500.0, 500, 500], plain.points])
    meshio.write(folder / "stray.vtu", meshio.Mesh(points, [("tetra", plain.cells_dict["tetra"] + 1)]))
    return folder


def bar_from(path, **part):
    part = {"kind": "file", "path": str(path), **part}
    return bar(part=part, regions=ENDS, probe=[TIP, MIDDLE], mesh__refine=False)


def assert_is_the_bar(result):
    # Beam theory, to the default accuracy.
    assert result.probes["tip"].value == pytest.approx(0.191, rel=0.01)
    assert result.probes["middle"].value == pytest.approx(30, rel=0.01)


def test_linear_elements_a_stray_node_and_unnamed_entities_change_nothing(files):
    results = [clutchfea.run(bar_from(files / name, unit="mm")) for name in ("save_all.msh", "stray.vtu")]
    for result in results:
        assert_is_the_bar(result)
        assert "10" in next(note for note in result.notes if "made quadratic" in note)
    assert results[0].probes["tip"].value == pytest.approx(results[1].probes["tip"].value, rel=1e-6)


def test_two_solids_that_touch_carry_the_load_as_one(files):
    result = clutchfea.run(bar_from(files / "touching.step"))
    assert_is_the_bar(result)
    assert any("bonded" in note for note in result.notes)


@pytest.mark.parametrize(("name", "distance"), [("gap", "0.01 mm"), ("apart", "30 mm")])
def test_a_solid_that_touches_nothing_is_named(files, name, distance):
    with pytest.raises(InputError, match=f"solid_.*{distance}"):
        clutchfea.run(bar_from(files / f"{name}.step"))


def test_a_face_that_is_fixed_under_one_name_and_loaded_under_another_is_refused():
    with pytest.raises(InputError, match=r"load\.push"):
        clutchfea.run(bar(regions={"wall": ENDS["root"]}, load__push__on="wall"))


def test_pressure_in_a_thin_tube_on_a_very_coarse_mesh():
    tube = {"kind": "tube", "outer_diameter": "40 mm", "inner_diameter": "38 mm", "length": "40 mm"}
    hoop = {"name": "hoop", "quantity": "stress_yy", "at": ["20 mm", "0 mm", "30 mm"]}
    pressure = {"kind": "pressure", "on": "bore", "value": "10 bar"}
    result = clutchfea.run(shaft(tube, pressure, probe=[hoop], mesh={"size": "12 mm", "max_unknowns": 40000}))
    assert result.mesh.min_jacobian > 0
    # Lamé at the outer radius. The fixed end's effect is down to exp(-1.285 * 30 / sqrt(19.5)) = 2e-4 there.
    assert result.probes["hoop"].value == pytest.approx(2 * 19**2 / (20**2 - 19**2), rel=0.01)


@pytest.mark.parametrize(("holes", "fillet"), [(6, 2), (4, 0), (0, 0)])
def test_a_flanges_faces_keep_their_names_whatever_its_holes_and_fillet(holes, fillet):
    part = {"kind": "input_flange", "bolt_count": holes, "fillet_radius": f"{fillet} mm", "seat_count": 0}
    mesh, _ = first_mesh(read_model(clutchfea.Case({"part": part}), to_solve=False).parts[0])
    drilled = holes * 3.3**2
    over_pi = {
        "shaft_end": 8**2,
        "shaft": 16 * (50 - fillet),
        "fillet": fillet * (math.pi * (8 + fillet) - 2 * fillet),
        "shoulder": 58**2 - (8 + fillet) ** 2 - drilled,
        "rim": 116 * 12,
        "face": 58**2 - drilled,
        "bolt_holes": holes * 6.6 * 12,
    }
    areas = {name: geometry_support.area(mesh, name) / math.pi for name in mesh.regions}
    expected = {name: area for name, area in over_pi.items() if area}
    assert areas == pytest.approx(expected, rel=geometry_support.ROUND)


def test_a_result_beyond_yield_or_small_deflections_warns():
    warnings = " ".join(clutchfea.run(bar(load__push__value__z="-20 kN", mesh__refine=False)).warnings)
    assert "yield" in warnings
    assert "small" in warnings


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("root", {"on": "root"}),
        ([0, 0, "5 mm"], {"at": [0, 0, "5 mm"]}),
        ({"plane": "x", "at": "5 mm"}, {"section": {"plane": "x", "at": "5 mm"}}),
    ],
)
def test_a_second_place_may_be_given_as_a_name_a_point_or_a_plane(short, full):
    first, second = (read_model(bar(probe=[{**TIP, "relative_to": place}])).parts for place in (short, full))
    assert first == second


@pytest.mark.parametrize(
    ("key", "typed", "plain"),
    [
        ("probe.middle.quantity", "Von Mises", "von_mises"),
        ("probe.middle.tolerance", "± 2 %", "2 %"),
        ("probe.middle.tolerance", "+/-1 MPa", "1 MPa"),
        ("part.length", "= POWER(part.width, 2) / part.height * PI()", "= part.width * pi"),
    ],
)
def test_other_spellings_read_the_same(key, typed, plain):
    assert read_model(bar().set(key, typed)).parts == read_model(bar().set(key, plain)).parts


def test_numpys_numbers_and_arrays_are_values_like_any_other():
    case = clutchfea.load("finger_clutch").set("clutch.fingers", np.arange(9)[8])
    assert case.value("clutch.fingers") == 8
    assert bar(regions__end__plane=np.array([1, 0, 0])) == bar(regions__end__plane=[1, 0, 0])


def test_a_path_and_a_dictionary_are_not_taken_for_each_other():
    with pytest.raises(InputError, match=r"clutchfea\.load"):
        clutchfea.Case("bar.toml")
    with pytest.raises(InputError, match=r"clutchfea\.Case"):
        clutchfea.run(bar().to_dict())


def test_a_name_that_looks_like_a_number_can_be_set():
    assert read_model(bar().set(*read_setting("material.name=1.4301"))).parts[0].material.name == "1.4301"
    assert read_setting("parameters.name=1.5") == ("parameters.name", 1.5)


@pytest.mark.parametrize(
    ("line", "typed", "remedy"),
    [
        ('kind = "fixed"', 'kind = "symmetry"', '"roller"'),
        ('quantity = "stress_xx"', 'quantity = "stress_x"', '"stress_xx"'),
        ('name = "EN24"', 'E = "210 GPa"\nname = "EN24"', '"youngs_modulus"'),
        ('on = "root"', 'on = { plane = "x", at = "min" }', "[regions]"),
        ('on = "root"', 'on = ["root", "top"]', "[regions]"),
        ('length = "100 mm"', 'length = "10 * part.width"', '"="'),
        ('length = "100 mm"', 'length = "= part.width / sin(30)"', "radians(30)"),
        ('title = "Bar"', 'format = "1"', "format = 1"),
        ('title = "Bar"', "```toml", "Remove"),
        ('title = "Bar"', 'regions.hole = { cylinder = "z", diamter = "8 mm" }', '"diameter"'),
        ("[material]", "[materials]", "[material]"),
        ("[part]", "[parts]", "[part] for one"),
    ],
)
def test_a_natural_slip_gets_its_line_and_remedy(tmp_path, line, typed, remedy):
    with pytest.raises(InputError) as caught:
        clutchfea.load(written(tmp_path, BAR.replace(line, typed)))
    (problem,) = (p for p in caught.value.problems if p.line == BAR.split("\n").index(line) + 1)
    assert remedy in problem.remedy


def test_setting_a_mistyped_parameter_does_not_give_the_old_answer(tmp_path, capsys):
    path = written(tmp_path, BAR.replace('"100 mm"', '"= span"') + '[parameters]\nspan = "100 mm"\n')
    assert main(["run", str(path), "--out", str(tmp_path), "--set", "parameters.spam=50 mm"]) == 2
    assert '"span"' in capsys.readouterr().err
    added = clutchfea.load(path).set("parameters.half", "50 mm").set("parameters.span", "= 2 * half")
    assert read_model(added).parts[0].part.length == 100


def test_a_pattern_that_the_shell_left_alone_names_its_cases(tmp_path, capsys):
    for name in ("a.toml", "b.toml"):
        written(tmp_path, clutchfea.load("fly_over_clutch").to_toml(), name)
    assert main(["run", str(tmp_path / "*.toml"), "--json", "--no-html", "--out", str(tmp_path)]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 2


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["run", "bar"], '"bar.toml"'),
        (["run", "saved.toml"], '"saved.toml.txt"'),
        (["run", "bar.toml", "--set", "part.length=30", "mm"], "in quotes"),
        (["run", "deck.inp"], "clutchfea new"),
        (["new", ".."], "not a name"),
    ],
)
def test_a_slip_on_the_command_line_gets_its_remedy(tmp_path, monkeypatch, capsys, words, remedy):
    monkeypatch.chdir(tmp_path)
    for name, text in {"bar.toml": BAR, "saved.toml.txt": BAR, "deck.inp": "*NODE"}.items():
        written(tmp_path, text, name)
    with pytest.raises(SystemExit, match="2"):
        raise SystemExit(main(words))
    assert remedy in capsys.readouterr().err


def test_one_group_can_be_listed(capsys):
    assert main(["list", "materials"]) == 0
    listed = capsys.readouterr().out
    assert ("EN24" in listed, "input_flange" in listed) == (True, False)


PAST_A_LIMIT = {
    "nested lists": (BAR + "a = " + "[" * 100_000, "nested"),
    "nested tables": (BAR + "a = " + "{a = " * 100_000, "nested"),
    "a dotted key": ("a." * 100_000 + "a = 1\n" + BAR, "nested"),
    "a dotted header": (BAR + "[" + '"a" . ' * 100_000 + "a]", "nested"),
    "a whole number": ("format = 0x" + "f" * 100_000 + "\n" + BAR, "too large"),
    "keys": (BAR + "".join(f"k{i} = 1\n" for i in range(3000)), "2000 keys"),
    "text": (BAR.replace("Bar", "x" * 100_000), "10000 characters"),
    "a key": (BAR + "k" * 100_000 + " = 1", "not known"),
    "a formula": (BAR.replace("-3", "1 + " * 100_000 + "1"), "2000 characters"),
    "a chain": (
        BAR + "[parameters]\n" + "".join(f'p{i} = "= p{i + 1}"\n' for i in range(41)),
        "p41|formulas",
    ),
    "a union": (BAR + "[regions]\nall = [" + '"top", ' * 2000 + "]", "1000 entries"),
}


@pytest.mark.parametrize("what", PAST_A_LIMIT)
def test_past_a_limit_the_refusal_is_short(tmp_path, what):
    text, cause = PAST_A_LIMIT[what]
    with pytest.raises(InputError, match=cause) as caught:
        clutchfea.load(written(tmp_path, text))
    assert len(str(caught.value)) < 2000
