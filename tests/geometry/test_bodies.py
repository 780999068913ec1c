"""Every body in a file is kept, or named in a note or an error."""

import json
import re
import tomllib
from math import pi

import meshio
import numpy as np
import pytest
from geometry_support import ROUND, assert_sound, mesh_of, part, run_gmsh, volume

from clutchfea.cli.main import main
from clutchfea.core.errors import InputError
from clutchfea.geometry.mesh_files.mesh_model import MeshGeometry
from clutchfea.geometry.solid_choice import SolidChoice

FILES = r"""
from pathlib import Path
def save(*names):
    occ.synchronize()
    for name in names: gmsh.write(name)
    gmsh.clear()
def bar(start=0, length=80): return occ.addBox(start, -4, -4, length, 8, 8)
def skin(solid):
    faces = [(2, int(tag)) for tag in occ.getSurfaceLoops(solid)[1][0]]
    occ.remove([(3, solid)])
    return faces
def parted(solid, gap):
    "Its second face is moved off along x."
    faces = skin(solid)
    occ.translate(occ.copy(faces[1:2]), gap, 0, 0); occ.remove(faces[1:2], True)

bar(0, 30); skin(bar(30, 50)); save("shell.step", "shell.brep")
bar(); skin(bar()); save("copy.step")
bar(); occ.addRectangle(-20, -20, 0, 40, 50); occ.addLine(occ.addPoint(0, 9, 0), occ.addPoint(70, 9, 0))
save("sketches.step")
bar(0, 30); occ.remove(skin(bar(30, 50))[1:2]); save("open_body.step")
bar(0, 30); parted(bar(30, 50), 0.3); save("seamed_body.step")
bar(); occ.addCylinder(40, 0, 4.5, 0, 0, 3, 1); save("loose.step")
bar(); occ.remove(skin(occ.addCylinder(80, 0, 0, 9, 0, 0, 3))[1:2]); save("open_rod.step")
bar(); occ.addBox(80, -3, -3, 20, 6, 6); save("step.step")
occ.addCylinder(0, 0, -5, 0, 0, 15, 25.2)
occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 2, 40))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 2, 25))])
save("short_fit.step")
bar(); occ.addSphere(40, 0, 0, 2); save("inside.step")
bar(0, 30); bar(30.004, 49.996); save("gap.step")
for gap in (0.003, 0.3): parted(bar(), gap); save(f"seam_{gap}.igs")
parted(occ.addCylinder(0, 0, 0, 80, 0, 0, 4), 0.003); save("rod.igs")
occ.copy(skin(bar())[:1]); save("twice.igs")
bar(); occ.addBox(0, -4, 4, 8, 8, 20); save("ell.igs")
occ.cut([(3, bar())], [(3, occ.addSphere(40, 0, 0, 2))]); save("cavity.igs")
occ.addCone(0, 0, 0, 0, 0, 5, 3, 0); save("cone.igs")
occ.addCylinder(0, 0, -5, 0, 0, 15, 6.015)
occ.cut([(3, occ.addCylinder(0, 0, 0, 0, 0, 10, 12))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 10, 6))])
save("fit.step")
bar(); save("bar.step", "bar.igs")
text = Path("bar.step").read_text("ascii")
Path("marked.step").write_text(text, "utf-8-sig"); Path("wide.step").write_text(text, "utf-16")
Path("marked.igs").write_text(Path("bar.igs").read_text("ascii"), "utf-8-sig")
more = "DATA;\n#9001 = DOCUMENT_FILE('hub.stp','','',$,'','');\n#9002 = MANIFOLD_SOLID_BREP('',$);"
Path("unread.step").write_text(text.replace("DATA;", more), "ascii")
import re
shape, context = re.search(r"(#\d+) = ADVANCED_BREP_SHAPE_REPRESENTATION.*?(#\d+)\);", text).groups()
solid = re.search(r"(#\d+) = MANIFOLD_SOLID_BREP", text)[1]
for name, link in (("facets.step", "$"), ("pictured.step", solid)):
    more = "DATA;#9001 = COORDINATES_LIST('',4,((80.,0.,0.),(90.,0.,0.),(80.,3.,0.),(80.,0.,3.)));"
    more += "#9002 = TRIANGULATED_FACE('',#9001,4,(),$,(1,2,3,4),((1,3,2),(1,2,4),(1,4,3),(2,3,4)));"
    more += f"#9003 = TESSELLATED_SOLID('lug; 1',(#9002),{link});"
    more += f"#9004 = TESSELLATED_SHAPE_REPRESENTATION('',(#9003),{context});"
    more += f"#9005 = SHAPE_REPRESENTATION_RELATIONSHIP('','',{shape},#9004);"
    Path(name).write_text(text.replace("DATA;", more), "ascii")
triangles = "#9001,4,(),(1,2,3,4),((1,3,2),(1,2,4),(1,4,3),(2,3,4)));"
bare = more[: more.index("#9002")] + f"#9003 = TRIANGULATED_SURFACE_SET('',{triangles}"
Path("annotated.step").write_text(text.replace("DATA;", bare), "ascii")
Path("bare.step").write_text(text.replace("DATA;", bare + more[more.index("#9004") :]), "ascii")
alone = f"{shape} = TESSELLATED_SHAPE_REPRESENTATION('',(#9003),{context});"
alone = re.sub(r"#\d+ = ADVANCED_BREP_SHAPE_REPRESENTATION[^;]*;", alone, text)
alone = re.sub(r"#\d+ = MANIFOLD_SOLID_BREP[^;]*;", "", alone)
Path("only_bare.step").write_text(alone.replace("DATA;", bare), "ascii")
bar(0, 10); bar(10, 20); bar(30, 50); save("pins.step")
named = lambda match: "'pin_1'" if match[1] == "3" else "'pin'"
pins = re.sub(r"'Open CASCADE STEP translator [\d.]+ \d+\.(\d)'", named, Path("pins.step").read_text("ascii"))
Path("pins.step").write_text(pins, "ascii")
bought = pins.replace("'pin'", "'4711'", 2).replace("'pin'", "'Solid'").replace("'pin_1'", "'Bolt 1/4'")
Path("bought.step").write_text(bought, "ascii")

import json
from clutchfea.core.errors import InputError
from clutchfea.geometry.cad.cad_bodies import gather_bodies
from clutchfea.geometry.parts.file import FilePart
found = {}
for name, keys in json.loads(Path("asked.json").read_text("ascii")):
    gmsh.clear(); part = FilePart(path=Path(name).absolute(), **keys)
    try:
        part.build()
        bodies = gather_bodies(part.choice())
        found[f"{name} {keys}"] = bodies.volume, " ".join(bodies.notes)
    except InputError as error:
        found[f"{name} {keys}"] = None, str(error)
Path("found.json").write_text(json.dumps(found), "ascii")
"""

BAR = 80 * 8 * 8
FIRST = {"solids": ["solid_1"]}
KEEP_FIRST = r'.*solids = \["solid_1"\]'

# The file, its keys, its volume or None if it is refused, and what is said.
BODIES = [
    ("shell.step", {}, BAR, "solid_2 was sewn from 6 faces. 2 solids were bonded"),
    ("shell.brep", {"unit": "mm"}, BAR, "solid_2 was sewn"),
    ("shell.step", {"solids": ["solid_2"]}, 50 * 64, r"left out: solid_1 \(1920 mm\^3 at \(15, 0, 0\) mm"),
    ("shell.step", {"solids": ["solid_3"]}, None, 'no solid "solid_3".*solid_1, solid_2'),
    ("copy.step", {}, BAR, "second copy"),
    ("sketches.step", {}, BAR, r"left out: 1 face of 2000 mm\^2.*Wires.*70 mm"),
    ("open_body.step", {}, None, r"do not close: they are open near \(80, " + KEEP_FIRST),
    ("open_body.step", FIRST, 30 * 64, "left out: 5 faces"),
    ("seamed_body.step", {}, None, r"seam near \(80, .* is 0\.3 mm wide"),
    ("loose.step", {}, None, r'"solid_2" is 0\.5 mm from "solid_1"' + KEEP_FIRST),
    ("loose.step", FIRST, BAR, r"left out: solid_2 \(9\.425 mm\^3"),
    ("inside.step", {}, None, "wholly inside" + KEEP_FIRST),
    ("gap.step", {}, None, r'sew_tolerance = "0\.004\d mm"'),
    ("gap.step", {"sew_tolerance": 0.005}, BAR, r"bonded.*under 0\.005 mm"),
    ("seam_0.003.igs", {}, BAR, r"seams of up to 0\.003 mm, the widest near \(80, "),
    ("seam_0.003.igs", {"sew_tolerance": 0.002}, None, r"is 0\.003 mm wide"),
    ("seam_0.3.igs", {}, None, r'no solid.*near \(80, .* is 0\.3 mm wide.*sew_tolerance = "0\.3\d mm"'),
    ("rod.igs", {}, 80 * 16 * pi, r"seams of up to 0\.003 mm"),
    ("twice.igs", {}, BAR, r"left out: 1 face of 64 mm\^2"),
    ("ell.igs", {}, BAR + 20 * 64, "2 solids were bonded"),
    ("cavity.igs", {}, BAR - 32 / 3 * pi, r"cavity of 33\.51 mm\^3"),
    ("cone.igs", {}, 15 * pi, "sewn from 2 faces"),
    ("fit.step", {}, None, r"solid_1 and solid_2 overlap by 5\.66\d mm\^3.*0\.03 mm on a diameter of 12 mm"),
    ("short_fit.step", {}, None, r"fit of 0\.4 mm"),
    ("facets.step", {}, BAR, r"as facets \(tessellated\) are not read: 1 of"),
    ("pictured.step", {}, BAR, "^$"),
    ("bare.step", {}, BAR, r"as facets \(tessellated\) are not read: 1 of"),
    ("annotated.step", {}, BAR, "^$"),
    ("only_bare.step", {}, None, "as flat facets.*Export it with exact geometry"),
    ("bought.step", {}, BAR, r"4711, solid_2, Bolt 1/4\."),
    ("bought.step", {"solids": ["Bolt 1/4"]}, 50 * 64, "left out: 4711 "),
    ("bought.step", {"solids": [4711]}, 10 * 64, "left out: solid_2 "),
    ("pins.step", {}, BAR, "pin_2, pin_3, pin_1"),
    ("pins.step", {"solids": ["pin_1"]}, 50 * 64, "left out: pin_2"),
    ("open_rod.step", {}, None, r"open near \(89, "),
    ("step.step", {"sew_tolerance": 3}, BAR + 20 * 36, "bonded"),
    ("marked.step", {}, BAR, "^$"),
    ("wide.step", {}, BAR, "^$"),
    ("marked.igs", {}, BAR, "sewn"),
    ("unread.step", {}, BAR, r"not read: hub\.stp.*defines 2 solids, of which only 1"),
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """One process makes and opens them all, since each start of gmsh costs more than any of them."""
    folder = tmp_path_factory.mktemp("bodies")
    (folder / "asked.json").write_text(json.dumps([row[:2] for row in BODIES]), "ascii")
    run_gmsh(folder, FILES)
    return folder


def test_every_body_is_accounted_for(files):
    found = json.loads((files / "found.json").read_text("ascii"))
    for name, keys, expected, words in BODIES:
        size, said = found[f"{name} {keys}"]
        # A seam of 0.004 mm in a length of 80 leaves the volume open by 5e-5.
        assert size == (expected and pytest.approx(expected, rel=1e-4)), (name, keys, said)
        assert re.search(words, said), (name, keys, said)


def test_the_names_that_the_first_release_gave_still_mean_the_same_solids(files):
    mesh = mesh_of(part("file", path=files / "bought.step"), 20.0)
    assert mesh.body_sets == {"solid_1": ("4711",), "Bolt 1": ("Bolt 1/4",)}


def test_a_wide_seam_is_closed_when_asked_and_meshes(files):
    mesh = mesh_of(part("file", path=files / "seam_0.3.igs", sew_tolerance=0.3), 8.0)
    assert_sound(mesh)
    assert BAR <= volume(mesh) <= BAR + 0.3 * 64


def test_a_fit_is_bonded_by_the_remedy_that_its_refusal_gives(files):
    said = json.loads((files / "found.json").read_text("ascii"))["fit.step {}"][1]
    width = float(re.search(r'sew_tolerance = "(\S+) mm"', said)[1])
    mesh = mesh_of(part("file", path=files / "fit.step", sew_tolerance=width), 8.0)
    assert_sound(mesh)
    assert volume(mesh) == pytest.approx(pi * (12**2 * 10 + 6.015**2 * 5), rel=ROUND)


def test_new_opens_a_file_with_a_loose_solid_and_says_so(files, tmp_path, capsys):
    assert main(["new", str(files / "loose.step"), "-o", str(tmp_path / "a.toml")]) == 0
    assert tomllib.loads((tmp_path / "a.toml").read_text("utf-8"))["part"]["solids"] == ["solid_1"]
    assert "left out: solid_2" in capsys.readouterr().err


def test_faces_opens_a_fit_and_lists_what_it_leaves_out(files, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("clutchfea.cli.look.draw_faces", lambda *_: None)
    assert main(["faces", str(files / "fit.step"), "-o", str(tmp_path / "a.png")]) == 0
    output = capsys.readouterr()
    assert re.search(r"(?s)4 faces; solids: solid_2;.*left out: solid_1", output.out)
    assert "interference fit" in output.err


def test_solids_picks_among_the_loose_pieces_of_a_mesh(tmp_path):
    corners = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], float)
    points = np.concatenate([corners, 10 + 2 * corners, 20 + corners])
    meshio.write_points_cells(path := tmp_path / "a.vtu", points, [("tetra", np.arange(12).reshape(3, 4))])
    with pytest.raises(InputError, match=r'3 loose pieces.*solids = \["solid_2"\]'):
        MeshGeometry(path, 1.0)
    kept = MeshGeometry(path, 1.0, SolidChoice(("solid_2",))).first(None, 0)
    assert (kept.mesh.bodies, volume(kept.mesh)) == (("solid_2",), pytest.approx(8 / 6))
    assert re.search("left out: solid_1 .*, solid_3 ", kept.notes[0])
    with pytest.raises(InputError, match=r'part\.solids: .*no solid "hub"'):
        MeshGeometry(path, 1.0, SolidChoice(("hub",)))
