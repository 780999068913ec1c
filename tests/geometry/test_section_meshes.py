"""The meshes of a notch's section."""

from itertools import pairwise

import numpy as np
import pytest
from geometry_support import mesher, part

from clutchfea.geometry import Curve, rounded

NO_POINTS = np.zeros((0, 3))


@pytest.fixture(scope="module")
def meshed():
    """A hub with a web of 1 mm, whose fillet lies at the origin; and a like fillet 30 mm along it."""
    corners = np.array([(0, 0), (0, 9), (-9, 9), (-9, -1), (35, -1), (35, 9), (30, 9), (30, 0), (0, 0.0)])
    sharp = [Curve(np.array(ends), face) for face, ends in enumerate(pairwise(corners))]
    loop, _ = rounded(sharp, lambda *_: 0.3, frozenset())
    notch = [curve for curve in loop if curve.is_added and curve.points[0, 0] < 1]
    with mesher(part("box", length=1, width=1, height=1)) as open_mesher:
        yield {each: open_mesher.section_mesh([loop], [notch], NO_POINTS, each, 15.0) for each in (1.0, 4.0)}


def sides_between(mesh, low, high):
    """Their lengths, on both faces of the web."""
    x, y = mesh.points[mesh.sides[:, 2]].T
    start, end = mesh.points[mesh.sides[(x > low) & (x < high) & (y < 0.4), :2].T]
    return np.linalg.norm(end - start, axis=1)


@pytest.mark.parametrize("fineness", [1.0, 4.0])
def test_elements_in_a_thin_wall_are_no_longer_than_it_is_thick(meshed, fineness):
    # Sizes are blended between samples.
    assert sides_between(meshed[fineness], 1, 13).max() <= 1.05 / fineness


def test_a_finer_level_leaves_the_fillets_beyond_its_reach_alone(meshed):
    coarse, fine = (len(sides_between(meshed[each], 29.7, 30)) for each in (1.0, 4.0))
    assert fine == coarse > 0
    assert meshed[4.0].on_notch.sum() >= 3 * meshed[1.0].on_notch.sum()
