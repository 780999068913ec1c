"""Abaqus and CalculiX decks, by the format's rules of scope, spelling, sections and inclusion."""

from itertools import product

import numpy as np
import pytest
from geometry_support import area, assert_sound, read_mesh_file, volume

from clutchfea.core.errors import InputError
from clutchfea.geometry.mesh_files.mesh_model import MeshGeometry
from clutchfea.geometry.mesh_files.raw_mesh import SOLID_EDGES, digits
from clutchfea.geometry.solid_choice import SolidChoice, SolidsError

SQUARE = ((0, 0), (2, 0), (2, 2), (0, 2))
POINTS = [(x, y, z) for x in (0, 5, 10) for y, z in SQUARE]


def nodes(points=POINTS, head="*Node"):
    return head + "".join(f"\n{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(points, start=1)) + "\n"


ELEMENTS = "*Element, type=C3D8R\n1, 1, 2, 3, 4, 5, 6, 7, 8\n2, 5, 6, 7, 8, 9, 10, 11, 12\n"
BAR = nodes() + ELEMENTS
"""10 x 2 x 2. Nodes 1 to 4 are at x = 0, and 9 to 12 at x = 10."""
TIP = "*Nset, nset=Tip, generate\n9, 12\n"
PART = f"""*Part, name=Bar
{BAR}*Nset, nset=Set-1, generate\n1, 12, 1\n*Elset, elset=Set-1\n1, 2\n{TIP}
*Solid Section, elset=Set-1, material=Steel\n,\n*End Part
"""


@pytest.fixture
def read(tmp_path):
    def read(text, solids=None, encoding="utf-8"):
        (tmp_path / "job.inp").write_bytes(text.encode(encoding))
        first = MeshGeometry(tmp_path / "job.inp", 1.0, SolidChoice(solids)).first(None, 0)
        assert_sound(first.mesh)
        return first.mesh, " ".join(first.notes)

    return read


def box(mesh, region=None):
    points = mesh.points[mesh.region_nodes(region)] if region else mesh.points
    return pytest.approx([*points.min(axis=0), *points.max(axis=0)], abs=1e-9)


def assembly(*instances, more="", parts=PART):
    placed = "".join(f"*Instance, name={name}, part=Bar\n{rows}\n*End Instance\n" for name, rows in instances)
    return f"{parts}*Assembly, name=Assembly\n{placed}{more}*End Assembly\n"


def test_a_part_and_the_assembly_each_have_their_own_names_and_numbers(read):
    more = "*Node\n1, 20., 1., 1.\n*Nset, nset=Point\n1,\n*Nset, nset=Set-1, instance=A, generate\n1, 4, 1\n"
    mesh, notes = read(assembly(("A", ""), more=more) + "*Nset, nset=Late\nAssembly.A.Tip, a.1\n")
    assert box(mesh, "Set-1") == [0, 0, 0, 0, 2, 2] and area(mesh, "A.Set-1") == pytest.approx(88)
    assert box(mesh, "Tip") == box(mesh, "A.Tip").expected == [10, 0, 0, 10, 2, 2]
    assert (area(mesh, "Late"), len(mesh.regions["Late"].nodes)) == (pytest.approx(4), 1)
    assert "Point" not in mesh.regions and 'no regions: "Point"' in notes


def test_a_set_of_shells_does_not_swallow_a_node_set_of_its_name(read):
    skin = BAR + "*Element, type=S4R, elset=End\n3, 9, 10, 11, 12\n*Nset, nset=End\n"
    mesh, notes = read(skin + "1, 2, 3, 4\n")
    assert box(mesh, "End") == [10, 0, 0, 10, 2, 2] and box(mesh, "End_nodes") == [0, 0, 0, 0, 2, 2]
    assert '"End_nodes"' in notes
    assert set(read(skin + "9, 10, 11, 12\n")[0].regions) == {"End"}


def test_elements_in_two_sections_are_remarked(read):
    sets = "*Elset, elset=All\n1, 2\n*Elset, elset=Hard\n2\n"
    sections = "*Solid Section, elset=Hard, material=A\n*Solid Section, elset=All, material=B\n"
    mesh, notes = read(BAR + sets + sections)
    assert mesh.bodies == ("All",) and '1 elements of "All" are in an earlier section' in notes


def test_instances_are_shifted_then_turned_and_bonded_where_they_meet(read):
    # B is turned end for end, so that its tip meets the tip of A.
    more = "*Surface, name=Far\nB.1, S1\n*Elset, elset=Both\nA.Set-1, B.Set-1\n"
    text = assembly(("A", ""), ("B", "20., 2., 0.\n20., 2., 0., 20., 2., 1., 180."), more=more)
    mesh, notes = read(text)
    assert box(mesh) == [0, 0, 0, 20, 2, 2] and box(mesh, "Far") == [20, 0, 0, 20, 2, 2]
    assert (
        mesh.bodies == ("A", "B") and mesh.body_sets["Both"] == ("A", "B") and "2 pieces were bonded" in notes
    )
    assert mesh.triangle_face.max() == 5 and "Tip" not in mesh.regions
    alone, notes = read(text, solids=("B.Set-1",))
    assert (
        box(alone) == [10, 0, 0, 20, 2, 2]
        and area(alone, "B.Tip") == pytest.approx(4)
        and "left out: A" in notes
    )


def test_a_mesh_may_stand_in_its_instance_and_a_part_without_one_is_named(read):
    parts = "*Part, name=Bar\n*End Part\n" + PART.replace("name=Bar", "name=Spare")
    mesh, notes = read(assembly(("A", f"0, 0, 7\n{BAR}"), parts=parts))
    assert box(mesh) == [0, 0, 7, 10, 2, 9] and 'left out: "Spare"' in notes


@pytest.mark.parametrize(
    ("shift", "words"),
    [
        ("10.5, 0, 0", "2 loose pieces"),
        ("10, 0.5, 0", '"A" and "B" touch .* do not match'),
        ("0, 0, 0", '"A" and "B" overlap'),
    ],
)
def test_instances_that_cannot_be_bonded_are_refused_with_a_choice_that_works(read, shift, words):
    text = assembly(("A", ""), ("B", shift))
    with pytest.raises(SolidsError, match=words) as refusal:
        read(text)
    assert volume(read(text, refusal.value.solids)[0]) == pytest.approx(40)


def test_an_interface_that_matches_only_in_part_is_no_crack(read):
    # Side by side, with the middle nodes of one edge out of step.
    other = PART.replace("name=Bar", "name=Other").replace("\n5, 5, 0, 0", "\n5, 4, 0, 0")
    text = assembly(
        ("A", ""), more="*Instance, name=B, part=Other\n0, 2, 0\n*End Instance\n", parts=PART + other
    )
    with pytest.raises(InputError, match="do not match"):
        read(text)


def test_a_tie_bonds_the_pieces_of_a_flat_deck(read):
    points = [(x, y, z) for x in (0, 5, 5, 10) for y, z in SQUARE]
    text = nodes(points) + ELEMENTS.replace(
        "2, 5, 6, 7, 8, 9, 10, 11, 12", "2, 9, 10, 11, 12, 13, 14, 15, 16"
    )
    for tie in ("*Tie, name=T", "*Contact Pair, interaction=I, tied"):
        assert read(f"{text}{tie}\nS1, S2\n")[0].triangle_face.max() == 5
    with pytest.raises(InputError, match="loose pieces"):
        read(text)


def test_solids_are_the_sections_and_not_the_smallest_sets(read):
    sets = "*Elset, elset=Small\n2\n*Elset, elset=All\n1, 2\n*Elset, elset=_Picked, internal\n1\n"
    assert read(BAR + sets + "*SolidSection, elset=ALL, material=Steel\n")[0].bodies == ("All",)
    mesh, _ = read(BAR + sets + "*Elset, elset=_P\nAll\n*Solid Section, elset=_P, material=Steel\n")
    assert mesh.bodies == mesh.body_sets["Steel"] == ("solid_1",)
    two = "*Solid Section, elset=_Picked, material=Steel\n*Solid Sec, els=Small, mat=Alu\n"
    mesh, notes = read(BAR + sets + two)
    assert mesh.bodies == ("Steel", "Small") and '"Small" of Alu' in notes
    mesh, notes = read(BAR + sets + "*Solid Section, elset=Small, material=Alu\n")
    assert mesh.bodies == ("solid_1", "Small") and "1 solid elements are in no *SOLID SECTION" in notes


@pytest.mark.parametrize(
    "text",
    [
        BAR + "*NSET, NSET=Tip, GEN\n9, 12, 1\n",
        BAR + "* n set , ns = Tip , gene rate\n9, 12,\n",
        BAR + "*Nset, nset=Tip,\n** a comment\n generate\n9, 12\n",
        BAR + "*Nset, nset=Tip,\n9, 10,\n11, 12\n",
        BAR + '*Nset, nset="a, b"\n9, 10\n*Nset, nset=Tip\n"A, B", Later\n*Nset, nset=Later\n11, 12\n',
        BAR + "*Surface, name=Tip, type=no\n9\n10\n11\n12\n",
        BAR + "*Surface, name=A\n2\n*Surface, name=B\n2, S2\n*Surface, name=Tip, combine=union\nB\n",
        BAR.replace("*Element, type=C3D8R", "*Elem, ty=C3D8R,\n ELSET=Bar") + TIP,
        BAR.replace(", 8\n", ", 8, 0, 0\n") + TIP,
        BAR.replace(", 8\n", ", 8,\n") + TIP,
        BAR.replace(", 8\n", ", 8, 1, 1, 1, 1, 1, 1, 1,\n1, 1, 1, 1, 1\n") + TIP,
        BAR + TIP + "*Orientation, name=O, system=RECTANGULAR\n1., 0., 0., 0., 1., 0.\n",
        BAR + TIP + "*Submodel, type=node, input=global.frd\nTip\n*Amplitude, name=A, input=absent.txt\n",
        BAR + TIP + "*Step\n*Static\n*Include, input=loads.inp\n*End Step\n",
        BAR + "*Element, type=SPRINGA, elset=S\n8, 9, 10\n9, 11, 12\n*Nset, nset=Tip, elset=S\n",
        BAR
        + TIP
        + "*Element, type=MASS\n7, 12\n*Element, type=DCOUP3D\n8, 12\n*Element, type=D\n9, 0, 1, 2\n",
    ],
)
def test_each_spelling_gives_the_same_bar(read, text):
    mesh, _ = read(text)
    assert (volume(mesh), area(mesh, "Tip")) == pytest.approx((40, 4)) and box(mesh, "Tip") == [
        10,
        0,
        0,
        10,
        2,
        2,
    ]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-8-sig", "cp1252"])
def test_a_deck_is_read_in_any_encoding(read, encoding):
    assert area(read(BAR + TIP.replace("Tip", "Stirnfläche"), encoding=encoding)[0], "Stirnfläche") > 0


def test_a_node_set_may_be_that_of_elements(read):
    mesh, _ = read(BAR + "*Elset, elset=End\n2\n*Nset, nset=Half, elset=End\n")
    assert box(mesh, "Half") == [5, 0, 0, 10, 2, 2] and area(mesh, "Half") == pytest.approx(44)


def test_a_surface_with_no_side_is_the_free_faces_and_keeps_its_name_from_a_node_set(read):
    mesh, notes = read(BAR + "*Surface, name=Tip\n2\n" + TIP)
    assert (area(mesh, "Tip"), area(mesh, "Tip_nodes")) == pytest.approx((44, 4))
    assert '"Tip_nodes"' in notes and "shell" not in notes and "only the faces" not in notes


@pytest.mark.parametrize(
    ("head", "points", "expected"),
    [
        ("*System\n1., 2., 3.\n*Node", POINTS, [1, 2, 3, 11, 4, 5]),
        ("*System\n0, 0, 0, 0, 3, 9\n*Node", POINTS, [-2, 0, 0, 0, 10, 2]),
        ("*System\n0, 0, 1, 0, 0, 5\n0, 1, 0\n*Node", POINTS, [-2, 0, 1, 0, 2, 11]),
        ("*System\n1., 2., 3.\n*System\n*Node", POINTS, [0, 0, 0, 10, 2, 2]),
        ("*Node, system=C", [(1 + x, 45 * y, z) for x, y, z in POINTS], [0, 0, 0, 11, 11, 2]),
        ("*Node, system=S", [(1 + x, 45 * y, 15 * z) for x, y, z in POINTS], [0, 0, 0, 11, 11, 5.5]),
    ],
)
def test_nodes_are_placed_by_their_coordinate_system(read, head, points, expected):
    assert box(read(nodes(points, head) + ELEMENTS)[0]) == expected


def test_includes_nest_and_repeat_with_paths_from_the_job(read, tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/all.inp").write_text(f"*Node, inp=mesh/nodes.txt\n{ELEMENTS}", "ascii")
    (tmp_path / "mesh/nodes.txt").write_text(nodes(head=""), "ascii")
    (tmp_path / "tip.txt").write_text("9, 10, 11, 12", "ascii")
    sets = "".join(f"*Nset, nset={name}\n*Include, input=tip.txt\n" for name in "AB")
    mesh, _ = read("*Include, input=mesh\\all.inp\n" + sets)
    assert (volume(mesh), area(mesh, "A"), area(mesh, "B")) == pytest.approx((40, 4, 4))


def test_27_node_bricks_and_three_node_lines(read):
    corners = np.array([(x, y, z) for z in (0, 2) for x, y in SQUARE])
    middles = corners[np.array(digits(SOLID_EDGES["hexahedron"]))].mean(axis=1)
    centres = [point for point in product(range(3), repeat=3) if point.count(1) > 1]
    first, second = (", ".join(map(str, numbers)) for numbers in (range(1, 16), range(16, 28)))
    text = f"{nodes([*corners, *middles, *centres])}*Element, type=C3D27\n1, {first},\n{second}\n"
    lines = "*Element, type=T3D3, elset=Rim\n2, 1, 9, 2\n3, 2, 10, 3\n"
    mesh, _ = read(text + lines)
    rim = mesh.regions["Rim"]
    assert volume(mesh) == pytest.approx(8) and box(mesh, "Rim") == [0, 0, 0, 2, 2, 0]
    assert (len(rim.triangles), len(rim.edges), len(rim.nodes)) == (0, 2, 0)


def test_what_is_not_read_is_said(read):
    rest = (
        "*Element, type=MASS\n7, 12\n*Nset, nset=A\n1, 77\n*Equation\n*Step\n*Cload\n*Node Print\n*End Step\n"
    )
    _, notes = read(BAR.replace(", 8\n", ", 8, 3\n") + rest)
    for words in ("1 of type MASS", "*EQUATION, *CLOAD.", "such as 77", "more than 8 nodes"):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BAR + "*Nset, nset=A, generate\n9, 20\n", '"A" (8, such as 13)'),
        (
            BAR + "*Elset, elset=A, generate\n5, 6\n",
            'elements that the mesh does not have, and do without: "A"',
        ),
        (BAR + "*Surface, name=A, type=node\n9, 1.\n77, 1.\n", '"A" (1, such as 77)'),
        (assembly(("A", ""), more="*Nset, nset=N\nA.1, A.77\n"), '"N" (1, such as 77)'),
        (BAR.replace("12, 10, 0, 2", "12, 10, 0, 2, 5"), "1 nodes below line 1 have more than three"),
    ],
)
def test_members_that_do_not_exist_and_spare_numbers_are_remarked(read, text, words):
    assert words in read(text)[1]


def test_a_surface_does_without_the_faces_that_do_not_exist_and_names_them(read):
    surface = nodes() + "*Element, type=C3D4\n1, 1, 2, 4, 5\n*Surface, name=A\n1, S1\n"
    mesh, notes = read(surface + "1, S5\n7, S1\n1, SPOS\n")
    assert area(mesh, "A") == pytest.approx(2) and '"A" in line 16 lists 3 faces' in notes
    assert "there is no element 7, element 1 has no face S5, element 1 has no face SPOS" in notes
    assert "does not have" not in read(surface + "*Nset, nset=B, generate\n1, 4, 1, 0, 0\n")[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BAR + "*Nset, nset=A, genrate\n1, 4\n", 'line 17 has no parameter GENRATE. Did you mean "GENERATE"'),
        (BAR + TIP + "*Nset, nset=A\nTipp\n", 'line 19: The node set "Tipp" .* Did you mean "Tip"'),
        (BAR + "*Nset, nset=A, generate\n4, 1\n", "is no range"),
        (BAR + "*Nset, nset=A, generate\n1, 4, 1, 9, 12, 1\n", "more than the three numbers of a range"),
        (BAR + "*Surface, name=A\n1, S1, 2, S2\n", "is not one member"),
        (BAR + "*Surface, name=A, type=node\n9, 10, 11, 12\n", "is not one member"),
        (BAR + "*Ngen\n1, 9\n", r"\*NGEN in line 17 makes or moves"),
        (BAR + "*Include, input=job.inp\n", "includes itself"),
        (BAR + "*Include, input=sets.inp\n", "includes sets.inp in line 17, and there is no such file"),
        (BAR.replace("12, 10,", "12, <length>,"), r"is a \*PARAMETER"),
        (BAR.replace("12, 10,", "12 10"), r"\*NODE in line 1: .* is not a number"),
        (BAR.replace("11, 12\n", "11\n"), "Element 2 has 7 nodes"),
        (BAR.replace("11, 12\n", "11, 13\n"), "Node 13 of element 2 is not defined"),
        (BAR.replace("\n2, 5, 6", "\n1, 5, 6"), "Element 1 is defined twice"),
        (assembly(("A", ""), more="*Nset, nset=N, instance=Z\n1\n"), 'no instance "Z"'),
    ],
)
def test_a_fault_is_refused_with_its_cause_and_place(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


CUBE = """*Heading
** Written as Abaqus/CAE does, with a node that no element uses.
*Part, name=Cube
*Node
10, 0, 0, 0\n20, 1., 0, 0\n30, 1, 1, 0\n40, 0, 1, 0
50, 0, 0, 1\n60, 1, 0, 1\n70, 1, 1, 1\n80, 0, 1, 1D0\n99, 5, 5, 5
*Element, type=C3D8R
7, 10, 20, 30, 40,
   50, 60, 70, 80
*End Part
*Assembly, name=Assembly
*Instance, name=Cube-1, part=Cube
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Include, input=sets.inp
*End Assembly
*Node Print
U
"""
SETS = """*Nset, nset="Base", instance=Cube-1, generate\n10, 40, 10
*Nset, nset=Hinge\n50, 60,\n*Nset, nset=Pin\n70\n*Nset, nset=Both\nBASE, 70
*Elset, elset=_Side_S4, internal\n7\n*Surface, type=ELEMENT, name=Side\n_Side_S4, S4
"""


def test_an_abaqus_deck_with_an_instance_sets_and_surfaces(tmp_path):
    (tmp_path / "cube.inp").write_bytes(CUBE.replace("\n", "\r\n").encode("utf-8-sig"))
    (tmp_path / "sets.inp").write_text(SETS, "ascii")
    mesh = read_mesh_file(tmp_path / "cube.inp", 10.0)
    assert_sound(mesh)
    assert (volume(mesh), area(mesh, "Base"), area(mesh, "Side")) == pytest.approx((1000, 100, 100))
    assert [*mesh.points.min(axis=0), *mesh.points.max(axis=0)] == pytest.approx([90, 0, 0, 100, 10, 10])
    assert np.allclose(mesh.points[mesh.region_nodes("Side"), 1], 10)
    assert (len(mesh.regions["Hinge"].edges), len(mesh.regions["Pin"].nodes)) == (1, 1)
    assert set(mesh.region_nodes("Both")) >= {*mesh.region_nodes("Base"), *mesh.region_nodes("Pin")}


def test_the_rim_of_a_node_set_does_not_spill_onto_the_next_face(tmp_path):
    sides = "*Nset, nset=Walls\n10, 20, 30, 50, 60, 70\n"
    (tmp_path / "cube.inp").write_text(CUBE.replace("*Include, input=sets.inp\n", sides), "ascii")
    mesh = read_mesh_file(tmp_path / "cube.inp")
    assert area(mesh, "Walls") == pytest.approx(2) and not len(mesh.regions["Walls"].edges)
