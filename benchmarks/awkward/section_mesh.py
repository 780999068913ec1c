"""Curved triangles on a problem's section, graded towards its notches, rims and heat."""

from typing import NamedTuple

import gmsh
import numpy as np

from .problem import Problem
from .solids import draw

# Element sizes: on a curve over its radius, their growth with distance, and the largest over the area's root.
ON_CURVE, GROWTH, LARGEST = 0.1, 0.4, 0.2


class SectionMesh(NamedTuple):
    nodes: np.ndarray
    """As x + iy."""
    triangles: np.ndarray
    """Three corners, then the middles of the sides 01, 12 and 20."""
    bodies: np.ndarray


def _seeds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Points, and the element size at each."""
    seeds = [(rim.at, rim.radius / 4) for rim in problem.rims()]
    if problem.heat:
        seeds.append((problem.heat.at, problem.heat.width / 5))
    for _, curve in gmsh.model.getEntities(1):
        along = np.linspace(*np.ravel(gmsh.model.getParametrizationBounds(1, curve)), 81)
        points = gmsh.model.getValue(1, curve, along).reshape(-1, 3) @ [1, 1j, 0]
        bends = gmsh.model.getCurvature(1, curve, along)
        seeds += [(point, ON_CURVE / bend) for point, bend in zip(points, bends, strict=True) if bend > 1e-9]
    points, sizes = np.array(seeds).T
    return points, sizes.real


def mesh_of(problem: Problem, fineness: float) -> SectionMesh:
    """A `fineness` of 2 halves every element."""
    gmsh.initialize(interruptible=False)
    try:
        for option in ("General.Terminal", "Mesh.MeshSizeExtendFromBoundary"):
            gmsh.option.setNumber(option, 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-4)
        faces = [(2, face) for face in draw(problem.rows())]
        if len(faces) > 1:
            faces = [pieces[0] for pieces in gmsh.model.occ.fragment(faces, [])[1]]
        gmsh.model.occ.synchronize()
        points, sizes = _seeds(problem)
        largest = LARGEST * sum(gmsh.model.occ.getMass(*face) for face in faces) ** 0.5

        def size(_dim: int, _tag: int, x: float, y: float, *_: float) -> float:
            return min(largest, (sizes + GROWTH * abs(points - complex(x, y))).min()) / fineness

        gmsh.model.mesh.setSizeCallback(size)
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setOrder(2)
        by_body = [gmsh.model.mesh.getElementsByType(9, face)[1].reshape(-1, 6) for _, face in faces]
        tags, places, _ = gmsh.model.mesh.getNodes()
    finally:
        gmsh.finalize()
    nodes = np.zeros(int(tags.max()) + 1, complex)
    nodes[tags] = places.reshape(-1, 3) @ [1, 1j, 0]
    bodies = np.repeat(range(len(faces)), [len(each) for each in by_body])
    return SectionMesh(nodes, np.vstack(by_body).astype(int), bodies)
