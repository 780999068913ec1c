"""The mesh files that we write read back, and serve selectors and sections."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from geometry_support import mesh_of, part, read_mesh_file, volume

from clutchfea.core.mesh.mesh import Region
from clutchfea.geometry.mesh_files.mesh_model import MeshGeometry
from clutchfea.geometry.mesh_files.mesh_writers import write_mesh
from clutchfea.geometry.regions.face_survey import FaceSurvey
from clutchfea.geometry.regions.selection import select_regions
from clutchfea.geometry.regions.selectors import Selector


@pytest.fixture(scope="module")
def shaft():
    drawn = part(
        "stepped_shaft",
        large_diameter=30,
        large_length=10,
        small_diameter=16,
        small_length=15,
        fillet_radius=3,
    )
    mesh = mesh_of(drawn, 5.0, neck=["fillet", "small"], rim={"edges": True, "of": "tip"})
    upper = mesh.points[mesh.tets[:, :4], 2].mean(axis=1) > 10
    return replace(
        mesh,
        bodies=("foot", "pin"),
        tet_body=upper.astype(int),
        regions={**mesh.regions, "spot": Region(nodes=np.array([3]))},
    )


@pytest.mark.parametrize("suffix", [".msh", ".vtu", ".inp"])
def test_a_written_mesh_reads_back_with_its_names(shaft, tmp_path, suffix):
    write_mesh(shaft, path := tmp_path / f"the shaft{suffix}")
    mesh = read_mesh_file(path)
    assert set(mesh.regions) == set(shaft.regions)
    for name, region in shaft.regions.items():
        places = [np.sort(m.points[m.region_nodes(name)], axis=0) for m in (mesh, shaft)]
        assert np.allclose(*places, atol=1e-6), name
        assert (len(region.triangles), len(region.edges)) == (
            len(mesh.regions[name].triangles),
            len(mesh.regions[name].edges),
        )
    assert [volume(mesh, body) for body in shaft.bodies] == pytest.approx(
        [volume(shaft, body) for body in shaft.bodies]
    )
    other = meshio.read(path, "gmsh" if suffix == ".msh" else None)
    assert len(other.cells_dict["tetra10"]) == len(shaft.tets)
    assert "fillet" in {*other.cell_sets, *other.point_sets, *other.point_data}


@pytest.mark.parametrize("nodes", [10, 4])
def test_selectors_find_the_faces_that_a_fillet_runs_into(shaft, tmp_path, nodes):
    meshio.write_points_cells(
        tmp_path / "a.vtu", shaft.points, [("tetra10" if nodes == 10 else "tetra", shaft.tets[:, :nodes])]
    )
    values = {"small": {"cylinder": "z", "diameter": 16}, "shoulder": {"plane": "z", "at": 10}}
    regions = select_regions(
        FaceSurvey(read_mesh_file(tmp_path / "a.vtu")), {k: Selector(**v) for k, v in values.items()}
    )
    assert {k: len(regions[k].triangles) for k in values} == {
        k: len(shaft.regions[k].triangles) for k in values
    }


def test_a_mesh_file_is_cut_into_sections(shaft, tmp_path):
    write_mesh(shaft, tmp_path / "a.inp")
    end, middle, beyond = MeshGeometry(tmp_path / "a.inp", 1.0).sections(
        np.zeros(3), np.eye(3)[2], [0, 20, 26]
    )
    for cut, radius in ((end, 15), (middle, 8)):
        ((ring,),) = cut.pieces
        assert np.hypot(ring[:, 0], ring[:, 1]) == pytest.approx(
            radius, rel=2e-3
        )  # The sag of the flat pieces.
    assert beyond.pieces == ()
