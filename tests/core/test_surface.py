"""The tools for curved triangles and for the surface of a mesh, on shapes whose answers are known."""

import numpy as np
import pytest
from fem_support import grid

from clutchfea.core.mesh import surface, topology
from clutchfea.core.mesh.element import TRIANGLE_NODES
from clutchfea.report.files.vtu import VTK_TET_FACES

FLAT = np.c_[TRIANGLE_NODES, np.zeros(6)][None]


def test_normals_of_a_paraboloid():
    x, y = TRIANGLE_NODES.T
    nodes = np.c_[x, y, x**2 + y**2][None]
    assert surface.area_vectors(nodes, TRIANGLE_NODES)[0] == pytest.approx(np.c_[-2 * x, -2 * y, np.ones(6)])
    assert surface.centres(nodes)[0] == pytest.approx([1 / 3, 1 / 3, 2 / 9])
    assert surface.is_curved(nodes) and not surface.is_curved(FLAT)


@pytest.mark.parametrize("cuts", [1, 2, 3, 8])
def test_flat_pieces_are_equal_and_face_outward(cuts):
    areas = surface.flat_area_vectors(surface.flat_pieces(FLAT, cuts))[:, 0]
    assert areas == pytest.approx(np.tile([0, 0, cuts**-2], (cuts**2, 1)))


def test_the_borders_of_a_cube_are_its_twelve_edges():
    mesh = grid([0, 1], [0, 1], [0, 1])
    start, end, middle = mesh.points[topology.face_borders(mesh)[0].T]
    assert np.linalg.norm(end - start, axis=1) == pytest.approx(np.ones(12))
    assert middle == pytest.approx((start + end) / 2)


def test_a_stored_face_is_the_one_opposite_its_corner():
    assert VTK_TET_FACES[:, :3].tolist() == [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]]
