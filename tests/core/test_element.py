"""Our quadratic elements are scikit-fem's, so that both engines and all readings share one element."""

import numpy as np
import pytest
from skfem import ElementLineP2, ElementTetP2, ElementTriP2

from clutchfea.core.mesh import element


@pytest.mark.parametrize("theirs", [ElementLineP2(), ElementTriP2(), ElementTetP2()])
def test_shape_functions_and_their_gradients(theirs):
    local = np.random.default_rng(0).random((7, theirs.dim))
    values, gradients = zip(*(theirs.lbasis(local.T, i) for i in range(len(theirs.doflocs))), strict=True)
    # Round-off in sums of a few terms of order one.
    assert element.shape_values(local) == pytest.approx(np.transpose(values), abs=1e-14)
    assert element.shape_gradients(local) == pytest.approx(np.transpose(gradients), abs=1e-14)


def test_nodes_and_faces():
    assert np.array_equal(element.TET_NODES, ElementTetP2.doflocs)
    assert np.array_equal(element.TRIANGLE_NODES, ElementTriP2.doflocs)
    faces = element.TET_NODES[element.TET_FACES]
    assert np.array_equal(faces[:, 3:], (faces[:, :3] + faces[:, [1, 2, 0]]) / 2)
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    assert ((normals * (faces[:, 0] - element.TET_NODES[element.OPPOSITE_CORNER])).sum(axis=1) > 0).all()
