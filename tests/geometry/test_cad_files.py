"""STEP, IGES and BREP files, made here by gmsh: their units, their solids and their faults."""

import re
from math import pi

import geometry_support as support
import numpy as np
import pytest
from geometry_support import (
    ROUND,
    area,
    assert_sound,
    mesh_of,
    mesher,
    part,
    run_gmsh,
    volume,
)
from pydantic import ValidationError

from clutchfea.core.errors import InputError

FILES = """
def save(*names):
    occ.synchronize()
    for name in names: gmsh.write(name)
    gmsh.clear()

occ.addBox(0, -5, -5, 100, 10, 10); save("bar.step", "bar.brep")
occ.addBox(0, 0, 0, 10, 10, 10); occ.addBox(10, 0, 0, 10, 10, 10); save("two.step")
occ.addCylinder(0, 0, 0, 0, 0, 20, 5); save("rod.igs")
occ.addDisk(0, 0, 0, 5, 5); save("sheet.step")
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    run_gmsh(folder, FILES)
    return folder


def test_step_files_are_read_in_their_own_units(files, tmp_path):
    text = (files / "bar.step").read_text("ascii")
    unit = re.search(r"#(\d+) = \( LENGTH_UNIT\(\) NAMED_UNIT\(\*\) SI_UNIT\(\.MILLI\.,\.METRE\.\) \);", text)
    inch = (
        f"#{unit[1]} = ( CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9003) );\n"
        "#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9002);\n"
        f"{unit[0].replace(unit[1], '9002')}\n#9003 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);"
    )
    for name, declared, scale in (
        ("m.STEP", unit[0].replace(".MILLI.", "$"), 1000),
        ("é in.Stp", inch, 25.4),
        ("mm.step", unit[0], 1),
    ):
        scaled = re.sub(
            r"(?<=CARTESIAN_POINT\('',\()[^)]*",
            lambda found, scale=scale: ",".join(f"{float(c) / scale:.15E}" for c in found[0].split(",")),
            text.replace(unit[0], declared),
        )
        (tmp_path / name).write_text(scaled, "ascii")
        mesh = mesh_of(part("file", path=tmp_path / name), tip={"plane": "x", "at": "100 mm"})
        assert (volume(mesh), area(mesh, "tip"), mesh.bodies) == (
            pytest.approx(1e4),
            pytest.approx(100),
            ("solid_1",),
        )


def test_brep_takes_its_unit_from_the_case_and_iges_faces_are_sewn(files):
    assert volume(mesh_of(part("file", path=files / "bar.brep", unit="cm"))) == pytest.approx(1e7)
    with mesher(
        part("file", path=files / "rod.igs", unit="in"), side={"cylinder": "z", "diameter": 10}
    ) as rod:
        mesh = rod.first()
    assert (volume(mesh), area(mesh, "side")) == pytest.approx((500 * pi, 200 * pi), rel=ROUND)
    assert "states its own" in rod.notes[0]


def test_solids_that_touch_are_bonded(files):
    with mesher(part("file", path=files / "two.step")) as two:
        mesh = two.first()
        assert len(two.faces()) == 10 and "2 solids were bonded" in two.notes[0]
    assert_sound(mesh)
    assert [volume(mesh, body) for body in ("solid_1", "solid_2")] == pytest.approx([1000, 1000])
    assert len(np.unique(mesh.points.round(6), axis=0)) == len(mesh.points)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"gap": 0.01}, r'"solid_1" is 0\.01 mm from "solid_2"'), ({"gap": 0, "rise": 10}, "only at an edge")],
)
def test_loose_solids_are_refused_by_name(arguments, words):
    with pytest.raises(InputError, match=words):
        mesh_of(part("script", function=support.two_blocks, arguments=arguments))


def test_solids_that_overlap_are_bonded_with_a_note():
    with mesher(part("script", function=support.two_blocks, arguments={"gap": -2.0})) as blocks:
        assert volume(blocks.first()) == pytest.approx(1e4)
    assert "overlap by 200 mm^3" in blocks.notes[1]


def test_broken_cad_files_are_refused_with_their_cause(files, tmp_path):
    text = (files / "bar.brep").read_text("ascii")
    inside_out = re.sub(r"\+2 0 \*", "-2 0 *", text)
    open_shell = re.sub(r"(?s)(\nSh\s+\d+\s+)[+-]\d+ 0 ", r"\1", text)
    cut_short = (files / "bar.step").read_text("ascii")[:3000]
    for name, content, words in (
        ("a.brep", inside_out, "volume comes out as -10000"),
        ("b.brep", open_shell, "faces do not close"),
        ("c.step", cut_short, "cut short"),
        ("d.step", (files / "sheet.step").read_text("ascii"), "no solid"),
    ):
        (tmp_path / name).write_text(content, "ascii")
        with pytest.raises(InputError, match=words):
            mesh_of(part("file", path=tmp_path / name, unit="mm"))


@pytest.mark.parametrize(
    ("name", "unit", "words"),
    [
        ("bar.brep", None, "what unit"),
        ("bar.brep", "N", "length"),
        ("absent.step", None, "no file"),
        ("a.geo", "mm", "format"),
    ],
)
def test_the_table_is_checked_before_the_file_is_opened(files, name, unit, words):
    with pytest.raises(ValidationError, match=words):
        part("file", path=files / name, unit=unit)
