"""Meshes the model that gmsh holds with curved 10-node tetrahedra. Runs in the child."""

from collections.abc import Sequence
from dataclasses import replace

import gmsh
import numpy as np

from ...core.arrays import unit
from ...core.errors import ComputeError
from ...core.mesh.mesh import TRIANGLE_EDGES, Mesh
from ...core.mesh.surface import surface_normals
from ...core.mesh.topology import components, find_rows, number_edges, shared_sides
from ..gmsh_session import run_mesher
from ..quality.element_sizes import MAX_ELEMENTS
from ..quality.repair import open_cusps, repaired_mesh
from .cad_bodies import Bodies
from .cad_sizes import set_options
from .strip_nodes import BLEND_ROUNDNESS, ROUNDNESS, StripNodes

_TRIANGLE3, _TRIANGLE6, _TET4 = 2, 9, 4
_DELAUNAY, _HXT, _MESHADAPT, _FRONTAL = 1, 10, 1, 6
_ILL_SHAPED, _SLIVER = 0.3, 0.05
"""On gmsh's scale of shapes: its default, and what lies below a strip's own elements, of about 0.1."""


def undo_script_settings() -> None:
    """A script may end by meshing in its own way. gmsh's full reset would delete the user's settings."""
    gmsh.model.mesh.clear()
    gmsh.model.mesh.removeConstraints()
    gmsh.model.mesh.removeSizeCallback()
    set_options(ElementOrder=1, Optimize=1, OptimizeNetgen=0, HighOrderOptimize=0)
    set_options(SecondOrderLinear=0, RecombineAll=0, SubdivisionAlgorithm=0)


def generate(bodies: Bodies, strips: StripNodes, attempt: int) -> Mesh:
    """The mesh, repaired where it can be. Some elements may still be inverted. Attempts differ in method."""
    triangles = _mesh_faces(strips, attempt)
    # HXT is twice as quick, but labours for a minute over the flat elements that a thin wall must have.
    is_thin = bodies.area / triangles > 4 * bodies.wall**2
    set_options(Algorithm3D=_DELAUNAY if (attempt + is_thin) % 2 else _HXT)
    # Its optimiser labours likewise over a strip's. So there it gets only slivers, and gmsh's own the rest.
    set_options(OptimizeThreshold=_SLIVER if strips.count else _ILL_SHAPED)
    _mesh_solids(bodies)
    if strips.count:
        set_options(OptimizeThreshold=_ILL_SHAPED)
        gmsh.model.mesh.optimize("")
    return _curved_mesh(bodies, strips)


def _mesh_solids(bodies: Bodies) -> None:
    """gmsh fills solids that share a face together, and would fail on two others of them that overlap."""
    if not (bodies.may_overlap and bodies.interfaces):
        run_mesher(gmsh, 3)
        return
    set_options(MeshOnlyVisible=1, MeshOnlyEmpty=1)
    try:
        for tag in bodies.solids:
            gmsh.model.setVisibility(gmsh.model.getEntities(3), 0)
            gmsh.model.setVisibility([(3, tag)], 1)
            run_mesher(gmsh, 3)
    finally:
        gmsh.model.setVisibility(gmsh.model.getEntities(3), 1)
        set_options(MeshOnlyVisible=0, MeshOnlyEmpty=0)


def generate_surface(bodies: Bodies, strips: StripNodes, attempt: int) -> Mesh:
    """The outer faces alone, with no tetrahedra."""
    _mesh_faces(strips, attempt)
    gmsh.model.mesh.setOrder(2)
    strips.bend(_nodes())
    drawn, drawn_face = _elements(_TRIANGLE6, 6, bodies.faces)
    is_inward = _inward_faces(_nodes(), drawn, drawn_face)[drawn_face]
    drawn[is_inward] = drawn[is_inward][:, [0, 2, 1, 5, 4, 3]]
    used, triangles = np.unique(drawn, return_inverse=True)
    none = np.zeros(0, dtype=int)
    return Mesh(
        _nodes()[used],
        none.reshape(0, 10),
        none,
        bodies.names,
        triangles.reshape(-1, 6),
        none,
        drawn_face,
        {},
        none,
    )


def _inward_faces(points: np.ndarray, triangles: np.ndarray, triangle_face: np.ndarray) -> np.ndarray:
    """Those that gmsh has drawn clockwise. Its own signs for them cannot be relied on."""
    beside, sides = shared_sides(triangles)
    count, (a, b) = triangle_face.max() + 1, triangle_face[beside.T]
    # Each face has two sides. Triangles that face the same way run along their common side in opposite ways.
    crossed = np.equal(*triangles[beside, sides].T)
    links = np.c_[2 * a, 2 * b + crossed]
    shell = components(2 * count, np.concatenate([links, links ^ 1])).reshape(-1, 2)
    corners = points[triangles[:, :3]]
    cones = np.bincount(triangle_face, np.linalg.det(corners - corners.mean(axis=(0, 1))))
    volumes = np.bincount(shell.ravel(), np.outer(cones, [1, -1]).ravel())[shell[:, 0]]
    # Any shell but the largest is a cavity.
    return (volumes < 0) == np.isclose(np.abs(volumes), np.abs(volumes).max())


def _mesh_faces(strips: StripNodes, attempt: int) -> int:
    """Returns the number of triangles."""
    set_options(
        Algorithm=_MESHADAPT if attempt >= 2 else _FRONTAL,
        MeshSizeFactor=0.85**attempt,
        MeshSizeFromCurvature=BLEND_ROUNDNESS,
        MinimumCircleNodes=ROUNDNESS + 1,
        MinimumCurveNodes=3,
        MeshSizeExtendFromBoundary=0,
        MeshSizeFromPoints=0,
        Renumber=0,
        LcIntegrationPrecision=1e-3,
    )
    strips.prescribe()
    run_mesher(gmsh, 1)
    strips.move()
    # Slender blends go first and alone, since the rule for curvature holds for all faces or none.
    if blends := [(2, face) for face in strips.blends]:
        gmsh.model.setVisibility(gmsh.model.getEntities(2), 0)
        gmsh.model.setVisibility(blends, 1)
        set_options(MeshOnlyVisible=1, MeshSizeFromCurvature=0)
        run_mesher(gmsh, 2)
        gmsh.model.setVisibility(gmsh.model.getEntities(2), 1)
        gmsh.model.setVisibility(blends, 0)
        set_options(MeshSizeFromCurvature=BLEND_ROUNDNESS)
    run_mesher(gmsh, 2)
    set_options(MeshOnlyVisible=0)
    if (triangles := len(gmsh.model.mesh.getElementsByType(_TRIANGLE3)[0])) > MAX_ELEMENTS / 2:
        raise ComputeError(f"The part's small features need more than the limit of {MAX_ELEMENTS:,} elements")
    return triangles


def _nodes() -> np.ndarray:
    """The position of each node, by its tag."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    points = np.zeros((int(np.max(tags)) + 1, 3))
    points[tags] = np.reshape(coordinates, (-1, 3))
    return points


def _curved_mesh(bodies: Bodies, strips: StripNodes) -> Mesh:
    """gmsh puts mid-side nodes on the faces alone. For those inside, numpy is ten times quicker."""
    corners, tet_solid = _elements(_TET4, 4, list(bodies.solids))
    points = _nodes()
    tet_body = np.array(list(bodies.solids.values()))[tet_solid]
    edges, tet_edges = number_edges(corners)
    gmsh.model.mesh.clear([(3, tag) for tag in bodies.solids])
    gmsh.model.mesh.setOrder(2)
    strips.bend(_nodes())
    drawn, drawn_face = _elements(_TRIANGLE6, 6, [*bodies.faces, *bodies.interfaces])
    drawn_edges = find_rows(drawn[:, np.array(TRIANGLE_EDGES)].reshape(-1, 2), edges).reshape(-1, 3)
    normals = _face_normals(bodies.faces, drawn, drawn_face)
    middles = points[edges].mean(axis=1)
    middles[drawn_edges] = _nodes()[drawn[:, 3:]]
    tets, drawn[:, 3:] = np.hstack([corners, len(points) + tet_edges]), len(points) + drawn_edges
    points, is_outer = np.concatenate([points, middles]), drawn_face < len(bodies.faces)
    drawn, drawn_face = drawn[is_outer], drawn_face[is_outer]
    open_cusps(points, drawn, drawn_face)
    # A mid-side node inside a flat face may slide in it.
    is_plane = np.array([gmsh.model.getType(2, tag) == "Plane" for tag in bodies.faces])
    (first, second), (side, _) = (each.T for each in shared_sides(drawn))
    inside = (drawn_face[first] == drawn_face[second]) & is_plane[drawn_face[first]]
    planes = np.zeros_like(points)
    planes[drawn[first, 3 + side][inside]] = normals[first[inside], 0]
    mesh, place = repaired_mesh(points, tets, tet_body, bodies.names, drawn, planes)
    match = find_rows(mesh.triangles[:, :3] + 1, place[drawn[:, :3]] + 1)
    if len(match) != len(drawn) or match.min() < 0:
        raise RuntimeError("the elements do not fill the part's surface")
    same_node = (mesh.triangles[:, :, None] == place[drawn[match]][:, None]).argmax(axis=2)
    mesh = replace(mesh, triangle_face=drawn_face[match])
    return _with_normals(mesh, normals[match[:, None], same_node])


def _face_normals(faces: Sequence[int], triangles: np.ndarray, triangle_face: np.ndarray) -> np.ndarray:
    """At gmsh's nodes of the triangles, in or out. Zero at a pole or an apex, which has none."""
    normals, row = np.zeros((*triangles.shape, 3)), np.zeros(int(gmsh.model.mesh.getMaxNodeTag()) + 1, int)
    for index, tag in enumerate(faces):
        if gmsh.model.getType(2, tag) == "Plane":
            normals[triangle_face == index] = gmsh.model.getNormal(tag, [0, 0])
            continue
        nodes, _, parameters = gmsh.model.mesh.getNodes(2, tag, includeBoundary=True)
        # gmsh leaves out the points that are embedded in a face.
        if len(embedded := np.setdiff1d(triangles[triangle_face == index], nodes)):
            places = np.ravel([gmsh.model.mesh.getNode(node)[0] for node in embedded.tolist()])
            nodes = np.append(nodes, embedded).astype(int)
            parameters = np.append(parameters, gmsh.model.getParametrization(2, tag, places))
        tangents = np.reshape(gmsh.model.getDerivative(2, tag, parameters), (-1, 2, 3))
        found = np.cross(tangents[:, 0], tangents[:, 1])
        lengths = np.linalg.norm(found, axis=1)
        found[~(lengths > 1e-6 * np.nanmax(lengths))] = 0
        row[nodes] = np.arange(len(nodes))
        normals[triangle_face == index] = unit(found)[row[triangles[triangle_face == index]]]
    return normals


def _with_normals(mesh: Mesh, normals: np.ndarray) -> Mesh:
    """Turns each face's normals outward, and takes the triangle's own where the face has none."""
    own = surface_normals(mesh)
    outward = np.sign(np.bincount(mesh.triangle_face, np.einsum("tni,tni->t", normals, own)))
    normals = normals * outward[mesh.triangle_face, None, None]
    return replace(mesh, normals=np.where(normals.any(axis=2, keepdims=True), normals, own))


def _elements(kind: int, nodes: int, entities: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The elements of the entities, and the index of the entity that each is in."""
    blocks = [
        np.asarray(gmsh.model.mesh.getElementsByType(kind, tag)[1], dtype=int).reshape(-1, nodes)
        for tag in entities
    ]
    if not all(len(block) for block in blocks):
        raise RuntimeError("a face or a solid was left without elements")
    return np.concatenate(blocks), np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
