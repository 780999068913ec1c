"""Refinement, the mending of curved elements, limits, and a mesher that crashes or hangs."""

import subprocess
import sys
import threading
from importlib import import_module
from math import pi

import geometry_support as support
import numpy as np
import psutil
import pytest
from geometry_support import ROUND, area, assert_sound, mesh_of, mesher, part, volume

from clutchfea.core.errors import ComputeError, InputError
from clutchfea.core.mesh.mesh import TET_EDGES
from clutchfea.core.mesh.topology import number_edges, outer_surface
from clutchfea.geometry.mesher import Mesher
from clutchfea.geometry.parts.script import ScriptPart
from clutchfea.geometry.quality.jacobian import scaled_jacobians, volumes
from clutchfea.geometry.quality.repair import repaired_mesh

SHAFT = part(
    "stepped_shaft", large_diameter=30, large_length=20, small_diameter=20, small_length=25, fillet_radius=2
)
BAR = part("box", length=100, width=10, height=10)


def test_an_element_with_only_rounding_for_a_volume_is_not_sound():
    corners = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 1e-15)])
    points = np.r_[corners, corners[np.array(TET_EDGES)].mean(axis=1)]
    assert scaled_jacobians(points, np.arange(10)[None])[0] <= 0
    # gmsh's first mesh of this box has such an element.
    mesh = mesh_of(part("box", length=34, width=10, height=10), 10.0)
    assert (volumes(mesh.points, mesh.tets) / mesh.element_sizes() ** 3).min() > 1e-3


@pytest.fixture(scope="module")
def shaft():
    with mesher(SHAFT, rim={"edges": True, "of": "tip"}, end={"plane": "z", "at": "min"}) as open_mesher:
        yield open_mesher, open_mesher.first()


def test_a_small_section_leaves_later_meshes_as_they_were(shaft):
    open_mesher, first = shaft
    factors = np.full(len(first.tets), 0.9)
    before = open_mesher.refine(first, factors)
    open_mesher.polygon_mesh([np.array([(0, 0), (1, 0), (1, 1), (0, 1.0)])], 50)
    assert np.array_equal(open_mesher.refine(first, factors).points, before.points)


def test_the_mesher_finds_a_module_in_the_working_folder_of_a_notebook(tmp_path, monkeypatch):
    (tmp_path / "my_block.py").write_text(
        "import gmsh\ndef build(): gmsh.model.occ.addBox(0, 0, 0, 3, 2, 1)", "utf-8"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    mesh = mesh_of(ScriptPart(function=import_module("my_block").build))
    assert volume(mesh) == pytest.approx(6)


def side_length(mesh, name):
    corners = mesh.points[mesh.triangles[mesh.regions[name].triangles, :3]]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean()


@pytest.mark.parametrize("factor", [1.0, 0.5])
def test_factors_scale_the_sizes_on_every_face(shaft, factor):
    open_mesher, first = shaft
    factors = np.full(len(first.tets), factor)
    mesh = open_mesher.refine(first, factors)
    assert_sound(mesh)
    for name in SHAFT.region_names():
        # Curves are divided into whole numbers of elements, and there are only two across the fillet.
        assert side_length(mesh, name) / side_length(first, name) == pytest.approx(factor, rel=0.2), name
        assert area(mesh, name) == pytest.approx(area(first, name), rel=2 * ROUND)
    assert open_mesher.predict_unknowns(first, factors) == pytest.approx(mesh.unknowns, rel=0.3)
    assert np.array_equal(mesh.regions["end"].triangles, mesh.regions["root"].triangles)
    rim = mesh.points[mesh.region_nodes("rim")]
    assert np.allclose(np.hypot(rim[:, 0], rim[:, 1]), 10) and np.allclose(rim[:, 2], 45)
    assert len(rim) == 2 * len(mesh.regions["rim"].edges)


def test_a_few_small_factors_refine_the_surface_there_alone(shaft):
    open_mesher, first = shaft
    spot, factors = np.array([0, 10, 35]), np.ones(len(first.tets))

    def nearest(mesh, count):
        return np.argsort(np.linalg.norm(mesh.points[mesh.triangles].mean(axis=1) - spot, axis=1))[:count]

    factors[first.triangle_tet[nearest(first, 3)]] = 0.25
    mesh = open_mesher.refine(first, factors)
    before, after = (m.element_sizes()[m.triangle_tet[nearest(m, 3)]].mean() for m in (first, mesh))
    assert after < 0.4 * before  # The elements' inner edges already grow away from the spot.
    assert mesh.unknowns < 1.6 * first.unknowns
    assert open_mesher.predict_unknowns(first, factors) == pytest.approx(mesh.unknowns, rel=0.3)


def test_the_same_part_gives_the_same_mesh_also_from_a_thread(shaft):
    found = []
    thread = threading.Thread(target=lambda: found.append(mesh_of(SHAFT)))
    thread.start()
    thread.join()
    assert np.array_equal(found[0].points, shaft[1].points) and np.array_equal(found[0].tets, shaft[1].tets)


def test_a_coarse_thin_tube_has_no_inverted_element():
    mesh = mesh_of(part("tube", outer_diameter=40, inner_diameter=38, length=40), 12.0)
    assert_sound(mesh)
    assert volume(mesh) == pytest.approx(
        10 * pi * (40**2 - 38**2), rel=5e-3
    )  # A small difference of two volumes.


def test_a_face_that_runs_out_to_a_cusp_is_meshed():
    mesh = mesh_of(part("script", function=support.tangent_boss), deck={"plane": "z", "at": 5})
    assert_sound(mesh)
    assert area(mesh, "deck") == pytest.approx(800 - 100 * pi, rel=2e-3)  # The cusps are opened a little.


def test_a_knife_edge_is_straightened_and_that_is_said():
    with Mesher(part("script", function=support.knife_edge)) as open_mesher:
        mesh = open_mesher.first(2.0)
    assert_sound(mesh)
    assert "straightened" in open_mesher.notes[0]
    assert volume(mesh) == pytest.approx(400 - 100 * pi, rel=2e-3)  # A small difference of two volumes.


def one_element(corners):
    corners = np.array(corners, dtype=float)
    return np.concatenate([corners, corners[np.array(TET_EDGES)].mean(axis=1)]), np.arange(10)[None]


def test_quality_is_the_least_jacobian_and_volume_is_exact():
    points, tets = one_element([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)])
    assert scaled_jacobians(points, tets) == [1]
    # A mid-side node moved by s along its edge leaves 1 - 4 s at the corner: zero at the quarter point.
    for shift in (0.1, 0.25, 0.3):
        points[4, 0] = 0.5 + shift
        assert scaled_jacobians(points, tets) == pytest.approx([1 - 4 * shift])
        assert volumes(points, tets) == pytest.approx([1 / 6])


def test_an_element_with_two_faces_on_a_smooth_surface_is_split():
    # The cap's two outer faces lie on z = -x^2 / 4, so they meet at no angle once they are curved.
    corners = np.array([(0, -1, 0), (0, 1, 0), (1, 0, -0.25), (-1, 0, -0.25), (0, 0, -1.5)])
    cells = np.array([(0, 1, 2, 3), (0, 2, 4, 3), (1, 4, 2, 3)])
    cells = np.array(
        [c if np.linalg.det(corners[c[1:]] - corners[c[0]]) > 0 else c[[0, 2, 1, 3]] for c in cells]
    )
    edges, middles = number_edges(cells)
    points, tets = np.concatenate([corners, corners[edges].mean(axis=1)]), np.hstack([cells, 5 + middles])
    on_top = 5 + np.flatnonzero((edges < 2).any(axis=1) & (edges < 4).all(axis=1))
    points[on_top, 2] = -(points[on_top, 0] ** 2) / 4
    assert scaled_jacobians(points, tets).min() < 1e-9
    mesh, _ = repaired_mesh(points, tets, np.zeros(3, dtype=int), ("cap",), outer_surface(tets)[0])
    assert_sound(mesh)
    assert mesh.quality.min() > 0.15 and len(mesh.triangles) == 6
    assert volume(mesh) == pytest.approx(volumes(points, tets).sum())


def test_sizes_past_the_element_limit_are_refused_before_meshing():
    with Mesher(BAR) as open_mesher:
        for size in (0.02, 1e-9, 1e-300):
            with pytest.raises(InputError, match=r"mesh\.size: .*2,000,000 elements"):
                open_mesher.first(size)
        mesh = open_mesher.first(1e9)
        assert volume(mesh) == pytest.approx(1e4)
        with pytest.raises(ComputeError, match="2,000,000 elements"):
            open_mesher.refine(mesh, np.full(len(mesh.tets), 0.002))


def children():
    return {p.pid for p in psutil.Process().children() if "geometry.worker" in " ".join(p.cmdline())}


def test_a_crash_is_tried_again_in_a_new_process(tmp_path):
    (tmp_path / "part.py").write_text(
        f"from geometry_support import *\ndef build(): crashing_bar({str(tmp_path / 'once')!r})\n",
        "utf-8",
    )
    assert volume(mesh_of(part("script", path=tmp_path / "part.py"))) == pytest.approx(1e4)
    assert (tmp_path / "once").exists()


def test_refinement_goes_on_after_the_child_is_killed():
    before = children()
    with Mesher(BAR) as open_mesher:
        first = open_mesher.first()
        psutil.Process((children() - before).pop()).kill()
        assert area(open_mesher.refine(first, np.ones(len(first.tets))), "top") == pytest.approx(1000)
    assert children() == before


def test_a_mesher_that_always_crashes_or_hangs_is_an_error_and_leaves_no_process():
    before = children()
    with pytest.raises(ComputeError, match=r"crashed \(exit status 134"):
        mesh_of(part("script", function=support.crash))
    with Mesher(part("script", function=support.hang), time_limit=0.5) as open_mesher:
        with pytest.raises(ComputeError, match=r"did not finish in 0\.5 s"):
            open_mesher.first()
        assert children() == before


def test_the_memory_limit_stops_the_child(monkeypatch):
    monkeypatch.setattr("clutchfea.geometry.mesher.MEMORY_SHARE", 1e-6)
    with pytest.raises(ComputeError, match="needs more than"):
        mesh_of(part("script", function=support.hang))


def test_the_child_ends_when_its_parent_is_killed_in_the_middle_of_a_mesh():
    code = (
        "from clutchfea.geometry.mesher import Mesher\nfrom clutchfea.geometry.parts.box import Box\n"
        "with Mesher(Box(length=100, width=10, height=10)) as mesher:\n"
        "    mesher.first(); print(flush=True); mesher.first(0.3)\n"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        family = psutil.Process(parent.pid).children(recursive=True)
        assert family and not psutil.wait_procs(family, timeout=0.3)[0]
        parent.kill()
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_a_missing_system_library_gives_the_line_that_installs_it(tmp_path, monkeypatch):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open shared object file')", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ComputeError, match=r"libGLU\.so\.1.*apt-get install .*libglu1-mesa"):
        mesh_of(BAR)


def test_the_parts_and_the_mesher_load_no_heavy_library():
    code = (
        "import sys, clutchfea.geometry.catalogue, clutchfea.geometry.mesher\n"
        "sys.exit(str({'gmsh', 'scipy', 'meshio', 'shapely'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.strip() == "set()"
    )
