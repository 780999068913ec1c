"""Mesh files of each format and type of element, made here by gmsh and meshio."""

import re
import shutil
from math import pi

import meshio
import numpy as np
import pytest
from geometry_support import (
    ROUND,
    area,
    assert_sound,
    mesh_of,
    mesher,
    part,
    read_mesh_file,
    run_gmsh,
    volume,
)

from clutchfea.core.errors import InputError
from clutchfea.geometry.regions.face_survey import FaceSurvey

FILES = """
def option(**values):
    for name, value in values.items(): gmsh.option.setNumber("Mesh." + name, value)
def name(dimension, label, *box):
    found = gmsh.model.getEntitiesInBoundingBox(*box, dimension)
    gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in found], name=label)
def write(*names):
    for file in names: gmsh.write(file)

occ.addBox(0, -5, -5, 100, 10, 10); occ.synchronize()
write("bar.step")
name(2, "root", -1, -6, -6, 1, 6, 6); name(2, "top", -1, -6, 4, 101, 6, 6)
option(MeshSizeMin=6, MeshSizeMax=6); mesh.generate(3)
write("no_volume.msh")
option(SaveAll=1); write("save_all.msh"); option(SaveAll=0)
name(2, "ends", -1, -6, -6, 1, 6, 6); name(3, "steel", -1, -6, -6, 101, 6, 6)
name(3, "all", -1, -6, -6, 101, 6, 6)
write("tet4.msh"); option(MshFileVersion=2.2); write("tet4_v2.msh")
mesh.setOrder(2); option(Binary=1); write("tet10_v2.msh"); option(MshFileVersion=4.1); write("tet10.msh")
option(Binary=0); write("tet10.med", "tet10.inp", "tet10.unv")
option(SaveGroupsOfNodes=1, SaveGroupsOfElements=-1000); write("node_sets.inp")
for form in range(3): option(BdfFieldFormat=form); write(f"tet10_{form}.bdf")
mesh.setOrder(3); write("cubic.msh")

gmsh.clear(); option(MeshSizeMin=0, MeshSizeMax=4, SecondOrderIncomplete=1, SaveGroupsOfNodes=0)
disc = occ.addDisk(0, 0, 0, 6, 6)
option(RecombineAll=1, RecombinationAlgorithm=0)
occ.extrude([(2, disc)], 0, 0, 12, [3], recombine=True); occ.synchronize()
name(3, "rod", -7, -7, -1, 7, 7, 13); name(2, "lid", -7, -7, 11, 7, 7, 13)
mesh.generate(3); assert len(mesh.getElementTypes(3)) == 2
write("mixed1.msh"); mesh.setOrder(2); write("mixed2.msh", "mixed2.inp", "mixed2.med", "mixed2.bdf")
write("mixed2.unv")
option(MshFileVersion=2.2); write("mixed2_v2.msh"); option(SecondOrderIncomplete=0)
mesh.setOrder(1); mesh.setOrder(2)
write("mixed27_v2.msh"); option(MshFileVersion=4.1, RecombineAll=0); write("mixed27.msh")
write("mixed27.med")

gmsh.clear(); occ.addBox(0, 0, 0, 10, 10, 10); occ.addBox(10, 0, 0, 10, 10, 10); occ.synchronize()
name(3, "left", -1, -1, -1, 11, 11, 11); name(3, "right", 9, -1, -1, 21, 11, 11)
mesh.generate(3); write("loose.msh")
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    run_gmsh(folder, FILES)
    return folder


def test_opening_a_file_runs_no_script(files, tmp_path):
    script = f'Printf("ran") > "{(tmp_path / "ran.txt").as_posix()}";\n'
    for name in ("bar.step", "tet4.msh"):
        shutil.copy(files / name, tmp_path)
        (tmp_path / f"{name}.opt").write_text(script, "utf-8")
        assert volume(mesh_of(part("file", path=tmp_path / name, unit="mm"))) == pytest.approx(1e4)
    (tmp_path / "script.msh").write_text(script, "utf-8")
    with pytest.raises(InputError, match="not a Gmsh mesh"):
        mesh_of(part("file", path=tmp_path / "script.msh", unit="mm"))
    assert not (tmp_path / "ran.txt").exists()


@pytest.mark.parametrize(
    "name",
    [
        "tet4.msh",
        "tet4_v2.msh",
        "tet10.msh",
        "tet10_v2.msh",
        "save_all.msh",
        "tet10.med",
        "tet10.inp",
        "node_sets.inp",
        "tet10.unv",
    ],
)
def test_a_mesh_file_keeps_its_named_sets(files, name):
    mesh = read_mesh_file(files / name)
    assert_sound(mesh)
    assert (volume(mesh), area(mesh, "root"), area(mesh, "top")) == pytest.approx((1e4, 100, 1000))
    assert mesh.quality.min() > 0.999 and mesh.triangle_face.max() == 5 and len(mesh.bodies) == 1
    assert not len(mesh.regions["top"].edges) + len(mesh.regions["top"].nodes)


@pytest.mark.parametrize("form", range(3))
def test_nastran_is_read_in_free_small_and_large_fields(files, form):
    mesh = read_mesh_file(files / f"tet10_{form}.bdf")
    assert volume(mesh) == pytest.approx(1e4, rel=1e-4)  # Eight characters to a coordinate.
    assert mesh.quality.min() > 0.99


@pytest.mark.parametrize(
    "name",
    [
        "mixed2.msh",
        "mixed2_v2.msh",
        "mixed27.msh",
        "mixed27_v2.msh",
        "mixed2.inp",
        "mixed2.med",
        "mixed2.bdf",
        "mixed2.unv",
        "mixed27.med",
    ],
)
def test_quadratic_hexahedra_and_wedges_are_split_and_stay_curved(files, name):
    mesh = read_mesh_file(files / name)
    assert_sound(mesh)
    assert volume(mesh) == pytest.approx(432 * pi, rel=ROUND)
    # Where diagonals did not match, inner faces would count as outside.
    assert sorted(shape.kind for shape in FaceSurvey(mesh).shapes) == ["cylinder", "plane", "plane"]


def test_linear_cells_are_raised_and_that_is_said(files):
    with mesher(
        part("file", path=files / "mixed1.msh", unit="cm"), side={"cylinder": "z", "diameter": 120}
    ) as rod:
        mesh = rod.first(3.0)
        assert not rod.can_refine
    sides = len(mesh.regions["side"].triangles) // 6
    assert area(mesh, "lid") == pytest.approx(sides / 2 * 60**2 * np.sin(2 * pi / sides))
    assert volume(mesh) == pytest.approx(120 * area(mesh, "lid"))
    assert re.search(
        "hexahedra were split.*made quadratic with 10 nodes.*size is not used", " ".join(rod.notes)
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no_volume.msh", "no solid elements"),
        ("loose.msh", '2 loose pieces.*"(left|right)"'),
        ("cubic.msh", "linear or quadratic"),
    ],
)
def test_meshes_that_cannot_be_solved_are_refused(files, name, words):
    with pytest.raises(InputError, match=rf"part\.path: {name}: .*{words}"):
        read_mesh_file(files / name)


@pytest.mark.parametrize("name", ["tet10.msh", "tet4_v2.msh", "tet10.med", "tet10.inp", "tet10_1.bdf"])
def test_a_damaged_mesh_file_is_refused(files, tmp_path, name):
    (tmp_path / name).write_bytes((files / name).read_bytes()[:2500])
    with pytest.raises(InputError, match=r"part\.path"):
        read_mesh_file(tmp_path / name)


def test_a_pyramid_matches_the_hexahedron_under_it(tmp_path):
    square = [(0, 0), (2, 0), (2, 2), (0, 2)]
    points = np.array([(x, y, z) for z in (0, 1) for x, y in square] + [(1, 1, 4)], float)
    cells = [("hexahedron", [range(8)]), ("pyramid", [(5, 6, 7, 4, 8)])]
    meshio.write_points_cells(tmp_path / "a.vtu", points, cells)
    mesh = read_mesh_file(tmp_path / "a.vtu")
    assert (volume(mesh), len(mesh.triangles)) == (pytest.approx(4 + 4), 10 + 4)


def test_elements_that_fold_over_their_neighbour_are_refused(tmp_path):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.2, 0.2, 0.5)]
    meshio.write_points_cells(
        tmp_path / "a.vtu", np.array(points, float), [("tetra", [(0, 1, 2, 3), (0, 2, 1, 4)])]
    )
    with pytest.raises(InputError, match="overlap or are inverted"):
        read_mesh_file(tmp_path / "a.vtu")
