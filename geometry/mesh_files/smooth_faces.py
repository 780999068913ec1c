"""Finds the faces of a mesh that has no CAD model: by its creases, then by its planes and cylinders."""

import math

import numpy as np

from ...core.mesh.element import TRIANGLE_NODES
from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import area_vectors, is_curved, unit_normals
from ...core.mesh.topology import components, groups, shared_sides
from ..regions.surface_fits import fit_cylinder, fit_tolerance, recognise, true_points

_CURVED_CREASE = math.radians(14)
_FACETED_CREASE = math.radians(40)
"""Flat facets turn at every edge: a hole of ten sides still counts as smooth."""

_SEEDS = 40


def smooth_faces(mesh: Mesh, patches: np.ndarray) -> np.ndarray:
    """The face of each triangle. Triangles of different `patches` never share one."""
    nodes = mesh.points[mesh.triangles]
    links, sides = shared_sides(mesh.triangles)
    at_sides = unit_normals(nodes, TRIANGLE_NODES[3:])
    kinks = np.linalg.norm(np.subtract(*at_sides[links.T, sides.T]), axis=1)
    crease = _CURVED_CREASE if is_curved(nodes) else _FACETED_CREASE
    smooth = (kinks < 2 * math.sin(crease / 2)) & (patches[links[:, 0]] == patches[links[:, 1]])
    links = links[smooth]
    is_level = (kinks[smooth] < 1e-3) & (np.ptp(at_sides, axis=1).max(axis=1) < 1e-3)[links].all(axis=1)
    faces = components(len(nodes), links)
    shape = np.zeros(len(nodes), dtype=int)
    for face, members in enumerate(groups(faces)):
        if recognise(nodes[members], mesh.diagonal).kind == "curved":
            own = faces[links[:, 0]] == face
            shape[members] = _blended_shapes(
                nodes[members], np.searchsorted(members, links[own]), is_level[own], mesh.diagonal
            )
    return components(len(nodes), links[shape[links[:, 0]] == shape[links[:, 1]]])


def _blended_shapes(
    nodes: np.ndarray, links: np.ndarray, is_level: np.ndarray, diagonal: float
) -> np.ndarray:
    """Numbers the cylinders and planes that fillets run into, from 1. What is left is 0."""
    shape, areas = np.zeros(len(nodes), dtype=int), np.linalg.norm(area_vectors(nodes), axis=1)
    on_surface = nodes if is_curved(nodes) else nodes[:, :3]
    flats = groups(components(len(nodes), links[is_level]))
    untried = np.ones(len(nodes), dtype=bool)
    for _ in range(_SEEDS):
        if not untried.any():
            break
        seed = np.arange(len(nodes)) == np.where(untried, areas, -1).argmax()
        while seed.sum() < 12 and (reached := links[seed[links].sum(axis=1) == 1]).size:
            seed[reached] = True
        untried &= ~seed
        tolerance = fit_tolerance(true_points(nodes[seed]), diagonal)
        cylinder = fit_cylinder(nodes[seed], tolerance)
        if cylinder and cylinder.radius < diagonal and np.ptp(unit_normals(nodes[seed]), axis=0).max() > 0.05:
            lies_on = (np.abs(cylinder.meridian(on_surface)[..., 0] - cylinder.radius) < 2 * tolerance).all(
                axis=1
            )
            lies_on &= shape == 0
            pieces = components(len(nodes), links[lies_on[links].all(axis=1)])
            found = lies_on & np.isin(pieces, pieces[seed])
            shape[found], untried = shape.max() + 1, untried & ~found
    for members in flats:
        members = members[shape[members] == 0]
        if len(members) > 3 and recognise(nodes[members], diagonal).kind == "plane":
            shape[members] = shape.max() + 1
    return shape
