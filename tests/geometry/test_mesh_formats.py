"""Nastran, UNV, MED and VTU files, with what other programs put in them."""

import tomllib
from itertools import product

import numpy as np
import pytest
from geometry_support import area, assert_sound, volume

from clutchfea.cli.main import main
from clutchfea.core.errors import InputError
from clutchfea.geometry.mesh_files.mesh_model import MeshGeometry


def read(path, text=None, scale=1.0):
    if text is not None:
        path.write_text(text, "utf-8")
    first = MeshGeometry(path, scale).first(None, 0)
    assert_sound(first.mesh)
    return first.mesh, " ".join(first.notes)


def box(mesh):
    return pytest.approx([*mesh.points.min(axis=0), *mesh.points.max(axis=0)], abs=1e-9)


def small(*fields):
    return "".join(f"{field:<8}" for field in fields) + "\n"


def tetrahedron(system="", corners=("0.,0.,0.", "2.,0.,0.", "0.,3.,0.", "0.,0.,4.")):
    return "".join(f"GRID,{n},{system},{at}\n" for n, at in enumerate(corners, 1)) + "CTETRA,1,1,1,2,3,4\n"


SQUARE = ((0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0))
GRIDS = "".join(f"GRID,{n},,0.,{y},{z}\n=,*4,=,*(2.5),==\n=(3)\n" for n, (y, z) in enumerate(SQUARE, 1))
"""Of a bar of 10 x 2 x 2, in five layers."""


@pytest.mark.parametrize(
    "elements",
    [
        "CHEXA,1,7,1,2,3,4,5,6\n,7,8\n=,*1,=,*4,*4,*4,*4,*4,*4\n,*4,*4\n=2\n",
        "CHEXA,1,7,1,2,3,4,5,6,7,8\nCHEXA,*(1),=,*4,*4,*4,*4,*4,*4,*4,*4\n=(2)\n",
        small("CHEXA", 1, 7, 1, 2, 3, 4, 5, 6) + small("", 7, 8)
        + small("=", "*1", "=", *["*4"] * 6) + small("", "*4", "*4") + "=2\n",
        # The continuations stand apart from their entries, and in another order.
        "".join(small("CHEXA", n + 1, 7, *range(4 * n + 1, 4 * n + 7), f"+H{n}") for n in range(4))
        + "".join(small(f"+H{n}", 4 * n + 7, 4 * n + 8) for n in (2, 0, 3, 1)),
    ],
)  # fmt: skip
def test_nastran_replication_and_continuation(tmp_path, elements):
    mesh, _ = read(tmp_path / "a.dat", GRIDS + elements + "SET1,3,17,THRU,99\nENDDATA\n")
    assert box(mesh) == [0, 0, 0, 10, 2, 2] and mesh.bodies == ("property_7",)
    assert (volume(mesh), area(mesh, "set_3")) == pytest.approx((40, 4))


def test_a_nastran_deck_as_typed_by_hand(tmp_path):
    (tmp_path / "a.nas").write_text(
        "SOL 101\nCEND\nBEGIN BULK\n$ corner\n"
        "GRID,1,,0.,0.,0.\ngrid,2,,2.-3,0.,0.\nGRID\t3\t\t0.\t3.E-3\t0.\n"
        "GRID*                  4                              0.              0.*A\n"
        "*A                 .04-1\n"
        "CTETRA,1,7,1,3,2,4\nSPC1,5,123,1,THRU,3\nENDDATA\n",
        "ascii",
    )
    mesh, _ = read(tmp_path / "a.nas", scale=1000.0)
    assert (volume(mesh), area(mesh, "spc_5"), mesh.bodies) == (
        pytest.approx(4),
        pytest.approx(3),
        ("property_7",),
    )


def test_nastran_includes_nest_and_only_those_of_the_bulk_data_are_needed(tmp_path):
    (tmp_path / "Mesh").mkdir()
    (tmp_path / "Mesh/all.bdf").write_text("BEGIN BULK\ninclude 'Mesh/\n   Solid.blk' $ two lines\n", "ascii")
    (tmp_path / "Mesh/Solid.blk").write_text(tetrahedron(), "utf-16")
    deck = "SOL 101\nCEND\nINCLUDE 'cases.dat'\nINCLUDE 'Mesh/all.bdf'\nRBE2,9,1,123,2\nENDDATA\n"
    mesh, notes = read(tmp_path / "a.bdf", deck)
    assert volume(mesh) == pytest.approx(4) and "its RBE2." in notes


TURNED = "CORD2R,5,,10.,0.,0.,11.,0.,0.\n,10.,1.,0.\n"
"""Its x, y and z lie along the basic y, z and x."""
UPRIGHT = ",,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TURNED + tetrahedron(5), [10, 0, 0, 14, 2, 3]),
        (tetrahedron() + TURNED + "GRDSET,,5\n", [10, 0, 0, 14, 2, 3]),
        (tetrahedron(0) + TURNED + "GRDSET,,5\n", [0, 0, 0, 2, 3, 4]),
        (tetrahedron(6) + "CORD2R,6,5,1.,0.,0.,1.,0.,1.\n,2.,0.,0.\n" + TURNED, [10, 1, 0, 14, 3, 3]),
        (
            tetrahedron(8) + "CORD1R,8,7,8,9\nGRID,7,5\nGRID,8,5,0.,0.,1.\nGRID,9,5,1.\n" + TURNED,
            [10, 0, 0, 14, 2, 3],
        ),
        ("CORD2C,5" + UPRIGHT + tetrahedron(5, ("0.", "2.", "3.,90.", "0.,0.,4.")), [0, 0, 0, 2, 3, 4]),
        ("CORD2S,5" + UPRIGHT + tetrahedron(5, ("0.", "2.,90.", "3.,90.,90.", "4.")), [0, 0, 0, 2, 3, 4]),
    ],
)
def test_nastran_grids_in_local_systems(tmp_path, text, expected):
    assert box(read(tmp_path / "a.nas", text)[0]) == expected


def test_nastran_elements_with_only_some_mid_side_nodes(tmp_path):
    text = tetrahedron().replace("1,2,3,4\n", "1,2,3,4,,\n,,,5\nGRID,5,,1.2,0.,2.\n")
    mesh, notes = read(tmp_path / "a.bdf", text)
    # The edge from grid 2 to 4 bows by 0.2 along x. Its shape function has a third of a face's area,
    # and the slanting face shows 6 along x.
    assert volume(mesh) == pytest.approx(4 + 0.2 * 6 / 3) and "only some of their mid-side" in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (tetrahedron(5), "Coordinate system 5 is used, and no CORD1"),
        (tetrahedron(5) + TURNED.replace("5,,", "5,5,"), "by way of itself"),
        (tetrahedron().replace(",4\n", "\n"), "CTETRA 1 in line 5: It has 3 of its 4 corners"),
        (tetrahedron().replace(",4\n", ",4" * 9 + "\n"), "It has 12 nodes, and may have 10"),
        (tetrahedron() + "CTETRA 2 1 1 2 3 5\n", 'CTETRA in line 6 has "2" in the first 8 columns'),
        (tetrahedron() + "GRID,1,,1.\n", "defined twice"),
        (tetrahedron() + "INCLUDE 'more.bdf'\n", "includes more.bdf in line 6"),
        (tetrahedron() + "SET1,1,4,THRU,2\n", "THRU is in no range"),
        (tetrahedron() + "SPC1,1,123,1,THRU\n", "THRU is in no range"),
        (tetrahedron() + "BEGIN SUPER=1\n", "partition"),
        (" displacements (vx,vy,vz) for set NALL\n\n 1 0.0 0.0 0.0\n", "no GRID entries"),
    ],
)
def test_a_nastran_fault_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.dat", text)


def test_nastran_constraints_are_parted_by_their_directions(tmp_path):
    held = "SPC1,1,321,1,2,3\nSPC1,1,2,1,2\nSPC,1,4,2\nSPC1,2,1,1,2,3\nSPC1,2,3,1,2,3\n"
    mesh, notes = read(tmp_path / "a.bdf", tetrahedron() + held)
    assert set(mesh.regions) == {"spc_1", "spc_1_123", "spc_1_2", "spc_2"}
    assert (area(mesh, "spc_1_123"), area(mesh, "spc_1_2")) == pytest.approx((3, 4))
    assert '"spc_1" has nodes that the deck holds in different directions' in notes and "spc_2" not in notes


def test_nastran_sets_with_grids_that_do_not_exist_are_remarked(tmp_path):
    sets = "SET1,1,1,2,3,77\nSET1,2,1,THRU,4\nSPC1,3,123,3,THRU,6\n"
    mesh, notes = read(tmp_path / "a.bdf", tetrahedron() + sets)
    assert area(mesh, "set_1") == pytest.approx(3)
    assert 'do without: "set_1" (1, such as 77), "spc_3" (2, such as 5).' in notes


@pytest.mark.parametrize("second", [5, 6])
def test_nastran_solids_of_different_materials_are_remarked(tmp_path, second):
    more = f"GRID,5,,0.,0.,-4.\nCTETRA,2,2,1,3,2,5\nPSOLID,1,5\nPSOLID,2,{second}\n"
    notes = read(tmp_path / "a.bdf", tetrahedron() + more)[1]
    assert ('"property_1" of material 5, "property_2" of material 6' in notes) == (second == 6)


def dataset(number, *lines):
    rows = [line if isinstance(line, str) else "".join(f"{n:10}" for n in line) for line in lines]
    return "\n".join(["    -1", f"{number:6}", *rows, "    -1", ""])


def universal(in_metre=None, size=1.0, writer="model"):
    nodes = []
    for number, point in enumerate(np.r_[np.zeros((1, 3)), np.diag([2, 3, 4])] * size, start=11):
        nodes += [(number, 1, 1, 11), "".join(f"{value:25.16E}" for value in point).replace("E", "D")]
    units = dataset(164, "         1  SI", f"{in_metre:25.17E}" * 3, " 2.7315E+2") if in_metre else ""
    axes = (" ".join(map(str, row)) for row in np.eye(4, 3))
    elements = [(1, 11, 1, 1, 7, 2), (0, 1, 1), (11, 14), (2, 91, 1, 1, 7, 3), (11, 12, 13)]
    elements += [(3, 111, 1, 1, 7, 4), (11, 12, 13, 14), (4, 161, 1, 1, 7, 1), (14,)]
    groups = []
    for number, (name, *members) in enumerate(
        [("Fuß unten", (8, 2, 0, 0)), ("mast", (8, 1, 0, 0)), ("body", (8, 3, 0, 0)), ("top", (7, 14, 0, 0))]
    ):
        groups += [(number, 0, 0, 0, 0, 0, 0, len(members)), name, *members]
    systems = dataset(2420, (1,), writer, (1, 0, 0), "Global", *axes)
    return units + systems + dataset(2411, *nodes) + dataset(2412, *elements) + dataset(2467, *groups)


def test_a_universal_file_keeps_its_groups(tmp_path):
    mesh, notes = read(tmp_path / "a.unv", universal())
    assert (volume(mesh), area(mesh, "Fuß unten"), mesh.bodies) == (
        pytest.approx(4),
        pytest.approx(3),
        ("body",),
    )
    assert (len(mesh.regions["mast"].edges), len(mesh.regions["top"].nodes)) == (1, 1)
    assert "1 of type 161" in notes and "does not have" not in notes


def test_a_universal_group_with_members_that_do_not_exist_is_remarked(tmp_path):
    def with_group(count, *members):
        return universal() + dataset(2467, (9, 0, 0, 0, 0, 0, 0, count), "odd", *members)

    notes = read(tmp_path / "a.unv", with_group(3, (7, 77, 0, 0, 8, 88, 0, 0), (8, 4, 0, 0)))[1]
    assert '"odd" (1, such as 77)' in notes and '"odd" (1, such as 88)' in notes
    with pytest.raises(InputError, match="more members than it declares"):
        read(tmp_path / "a.unv", with_group(1, (7, 11, 0, 0, 7, 12, 0, 0)))


@pytest.mark.parametrize(("in_metre", "size"), [(1, 1e-3), (1000, 1), (1 / 0.0254, 1 / 25.4)])
def test_a_universal_file_is_read_in_its_own_unit(tmp_path, in_metre, size):
    mesh, notes = read(tmp_path / "a.unv", universal(in_metre, size), None)
    assert volume(mesh) == pytest.approx(4) and "2 x 3 x 4 mm" in notes


@pytest.mark.parametrize(
    ("name", "text"), [("a.unv", universal()), ("a.dat", tetrahedron())], ids=["unv", "dat"]
)
def test_new_writes_the_case_of_that_very_file(tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    assert main(["new", str(tmp_path / name), "--unit", "mm", "-o", str(tmp_path / "a.toml")]) == 0
    part = tomllib.loads((tmp_path / "a.toml").read_text("utf-8"))["part"]
    assert part == {"kind": "file", "path": name, "unit": "mm"}


def test_a_unit_that_is_missing_or_doubtful_is_asked_for(tmp_path):
    for text in (universal(), universal(1, writer="SMESH_Mesh")):
        with pytest.raises(InputError, match=r"part\.unit: .* what unit"):
            read(tmp_path / "a.unv", text, None)
    mesh, notes = read(tmp_path / "a.unv", universal(1))
    assert volume(mesh) == pytest.approx(4) and "states a unit of 1000 mm" in notes
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path / "a.unv", text[:-30])


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_med_group_may_have_an_accent(tmp_path, encoding):
    import h5py

    with h5py.File(tmp_path / "a.med", "w") as file:
        for name, table in (("NOE/COO", np.eye(4, 3)), ("MAI/TE4/NOD", np.array([[1, 2, 3, 4]]))):
            file.create_dataset(f"ENS_MAA/m/0/{name}", data=table.ravel("F")).attrs["NBR"] = len(table)
        file["ENS_MAA/m/0/MAI/TE4/FAM"] = [-1]
        file["FAS/m/ELEME/f/GRO/NOM"] = np.frombuffer("pièce".encode(encoding).ljust(80), np.int8)[None]
        file["FAS/m/ELEME/f"].attrs["NUM"] = -1
    assert read(tmp_path / "a.med")[0].bodies == ("pièce",)


@pytest.mark.parametrize("compressor", ["LZ4", "LZMA", "ZLib"])
def test_a_vtu_file_with_any_compression_and_an_array_of_text(tmp_path, compressor):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
    from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

    grid, points, text, writer = (
        vtkUnstructuredGrid(),
        vtkPoints(),
        vtkStringArray(),
        vtkXMLUnstructuredGridWriter(),
    )
    corners = np.array([point[::-1] for point in product((0, 4), (0, 3), (0, 2))], float)
    points.SetData(numpy_to_vtk(corners, deep=True))
    grid.SetPoints(points)
    grid.InsertNextCell(11, 8, range(8))  # A voxel.
    (base := numpy_to_vtk((corners[:, 2] == 0).astype(np.uint8), deep=True)).SetName("base")
    grid.GetPointData().AddArray(base)
    text.SetName("alloy")
    text.InsertNextValue("steel")
    grid.GetCellData().AddArray(text)
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetFileName(str(path := tmp_path / "a.vtu"))
    writer.SetInputData(grid)
    writer.Write()
    mesh, notes = read(path)
    assert (volume(mesh), area(mesh, "base")) == pytest.approx((24, 6)) and "not read: alloy" in notes
    path.write_bytes(path.read_bytes()[:-150])
    with pytest.raises(InputError, match="cut short"):
        read(path)
