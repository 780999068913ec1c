"""Where the geometry, the supports and the loads leave elasticity with no finite stress.

The angles follow Williams' wedge solutions: free faces are singular over 180 degrees, a clamp beside a free
face from about 60, and a plane of symmetry, which mirrors the wedge, over 90.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.mesh.mesh import Mesh
from ...core.mesh.surface import unit_normals
from ...core.tables.loads import Load, OneSidedLoad, PressureLoad, SurfaceLoad, TorqueLoad
from ...core.tables.materials import Material
from ...core.tables.supports import Bearing, Cylindrical, Displacement, Elastic, Fixed, Support
from ...fem import Solid, region_triangles, surface_patch
from ...verify.strength.governing import EdgeKind
from .creases import KINK, creases_of, hollow_radii, wall_lines
from .singular_edges import (
    CLAMPED,
    FREE,
    SHEARED,
    SLIDING,
    ZONE_SHARE,
    ContactEdge,
    SingularEdge,
    Surface,
    chains_of,
    edge_along,
)


def find_singular_edges(
    mesh: Mesh,
    materials: Sequence[Material],
    supports: Sequence[Support],
    loads: Sequence[Load],
    has_radius: np.ndarray | bool = False,
    of_contacts: Sequence[ContactEdge] | None = None,
) -> tuple[SingularEdge, ...]:
    """`has_radius` masks the creases whose real radius is known. It does not count where materials meet."""
    normals = unit_normals(mesh.points[mesh.triangles])
    rigid = [support for support in supports if not isinstance(support, Elastic | Bearing)]
    hold = np.zeros(len(mesh.triangles), int)
    for support in rigid:
        triangles = region_triangles(mesh, support.on)
        hold[triangles] |= _hold_of(support, normals[triangles])
    hollow = np.where(hold == FREE, hollow_radii(mesh), np.inf)
    surface = Surface(mesh, creases_of(mesh), normals, hold, hollow, of_contacts is not None)
    spread = [load for load in loads if isinstance(load, SurfaceLoad)]
    laws = Solid(mesh, materials).material_groups()[mesh.triangle_tet[surface.creases.triangles]]
    is_joint = laws[:, 0] != laws[:, 1]
    return (
        *_sharp_corners(surface, has_radius & ~is_joint),
        *_support_rims(surface, rigid),
        *_lines(surface, "line_support", [support.on for support in rigid]),
        *_lines(surface, "line_load", [load.on for load in spread]),
        *_load_rims(surface, [load for load in spread if not isinstance(load, OneSidedLoad)]),
        *_material_joints(surface, is_joint),
        *(
            replace(
                edge_along(surface, "contact_edge", each.name, each.sides, width=each.width),
                bodies=each.bodies,
            )
            for each in of_contacts or ()
        ),
    )


def _hold_of(support: Support, normals: np.ndarray) -> np.ndarray | int:
    if isinstance(support, Fixed):
        return CLAMPED
    if isinstance(support, Cylindrical):
        return SLIDING * support.radial | SHEARED * (support.axial or support.tangential)
    if not isinstance(support, Displacement):
        return SLIDING
    axes = np.array(support.held_axes)
    across = normals**2 @ axes
    return SLIDING * (across > 0.01) | SHEARED * (axes.sum() - across > 0.01)


def _sharp_corners(surface: Surface, has_radius: np.ndarray) -> Iterator[SingularEdge]:
    """A corner is still the part's own if its faces are held, or if a plane of symmetry halves it.

    Nothing strains one between two clamps, unless a fillet parts them. One between two mirrors is no corner.
    """
    mesh, creases = surface.mesh, surface.creases
    faces, hold = mesh.triangle_face[creases.triangles], surface.hold[creases.triangles]
    is_mirror = (hold == SLIDING) & _flat_faces(surface)[faces]
    is_open = (
        ((hold != CLAMPED).any(axis=1) | has_radius) & ~is_mirror.all(axis=1) & (faces[:, 0] != faces[:, 1])
    )
    is_halved = (creases.angle > 90 + creases.kink / 2) & (creases.angle < 180 - creases.kink / 4)
    is_halved &= is_mirror.any(axis=1) & (hold == FREE).any(axis=1)
    for is_corner in (creases.angle > 180 + creases.kink, is_halved):
        kinds = (np.flatnonzero(is_open & is_corner & each) for each in (has_radius, ~has_radius))
        for chain in (chain for sides in kinds for chain in chains_of(creases, sides)):
            met = creases.triangles[chain].ravel()
            names = [name for name, region in mesh.regions.items() if np.isin(met, region.triangles).any()]
            if is_corner is is_halved:
                names = ["the notch that a roller mirrors" + (f" ({', '.join(names[:3])})" if names else "")]
            edge = edge_along(surface, "sharp_corner", " and ".join(names[:3]), chain)
            yield replace(edge, is_rounded=bool(has_radius[chain].all()))


def _flat_faces(surface: Surface) -> np.ndarray:
    """A mask over the face numbers."""
    faces = surface.mesh.triangle_face
    one_normal = np.zeros((faces.max() + 1, 3))
    one_normal[faces] = surface.normals
    is_bent = (surface.normals * one_normal[faces]).sum(axis=1) < 1 - 1e-6
    return np.bincount(faces, is_bent) == 0


def _support_rims(surface: Surface, supports: Sequence[Support]) -> Iterator[SingularEdge]:
    creases, angle = surface.creases, surface.creases.angle
    low, high = np.sort(surface.hold[creases.triangles], axis=1).T
    faces = surface.mesh.triangle_face[creases.triangles]
    is_kinked = (faces[:, 0] != faces[:, 1]) & (np.abs(angle - 180) > KINK)
    singular = np.select(
        [(low == FREE) & (high == CLAMPED), low != high, high == CLAMPED, high != FREE],
        [angle > 50, angle > 90 + KINK, is_kinked & (angle > 180), is_kinked & (angle > 90 + KINK)],
        False,
    )
    for region in dict.fromkeys(support.on for support in supports):
        triangles = region_triangles(surface.mesh, region)
        is_own = np.isin(creases.triangles, triangles) & (surface.hold[creases.triangles] == high[:, None])
        sides = np.flatnonzero(singular & is_own.any(axis=1))
        singular[sides] = False
        if len(sides):
            yield edge_along(surface, "support_rim", region, sides, _end_face(surface, triangles))


def _end_face(surface: Surface, triangles: np.ndarray) -> np.ndarray | None:
    normal = surface.normals[triangles[0]]
    heights = surface.mesh.points[surface.mesh.triangles[triangles]] @ normal
    is_flat = (
        np.ptp(heights) < 1e-6 * surface.mesh.diagonal and (surface.normals[triangles] @ normal > 0).all()
    )
    return normal if is_flat else None


def _lines(surface: Surface, kind: EdgeKind, regions: Sequence[str]) -> Iterator[SingularEdge]:
    mesh, creases = surface.mesh, surface.creases
    for region in dict.fromkeys(regions):
        on_faces = mesh.triangles[region_triangles(mesh, region)]
        loose = np.isin(creases.nodes, np.setdiff1d(mesh.region_nodes(region), on_faces))
        whole = loose.all(axis=1)
        sides = np.flatnonzero(whole if whole.any() else loose.any(axis=1))
        if len(sides):
            yield edge_along(surface, kind, region, sides)


def _load_rims(surface: Surface, loads: Sequence[SurfaceLoad]) -> Iterator[SingularEdge]:
    """Shear that is spread up to the rim of a face meets none on the next one, so the stress jumps there.

    Under pressure it does so where the surface runs on smoothly and nothing else presses on it.
    """
    mesh, creases = surface.mesh, surface.creases
    sheared = {load.on for load in loads if not isinstance(load, PressureLoad)}
    is_bare = surface.hold == FREE
    for load in loads:
        is_bare[region_triangles(mesh, load.on)] = False
    runs_on = (np.abs(creases.angle - 180) < KINK) & is_bare[creases.triangles].any(axis=1)
    for region in dict.fromkeys(load.on for load in loads):
        triangles = region_triangles(mesh, region)
        is_loaded = np.isin(creases.triangles, triangles)
        rim = is_loaded[:, 0] != is_loaded[:, 1]
        sides = np.flatnonzero(rim if region in sheared else rim & runs_on)
        if len(sides):
            # The bearing stress under a small pad is real, so the zone must leave most of the pad clear.
            perimeter = np.linalg.norm(np.diff(mesh.points[creases.nodes[rim, :2]], axis=1), axis=-1).sum()
            width = 4 * surface_patch(mesh, triangles).size / float(perimeter)
            # A torque on a square end is not spread as the bar carries it, but it is the same further in.
            is_twisted = all(isinstance(load, TorqueLoad) for load in loads if load.on == region)
            is_end = is_twisted and (np.abs(creases.angle[sides] - 90) < 3).all()
            share = ZONE_SHARE["load_rim"]
            if is_end:
                depths = np.linalg.norm(np.subtract(*wall_lines(mesh, triangles, 0 * triangles)), axis=1)
                share = min(
                    ZONE_SHARE["twisted_end"], 0.4 * float(depths[depths > 0].min(initial=np.inf)) / width
                )
            yield edge_along(surface, "load_rim", region, sides, width=width, share=share)


def _material_joints(surface: Surface, is_joint: np.ndarray) -> Iterator[SingularEdge]:
    mesh = surface.mesh
    bodies = mesh.tet_body[mesh.triangle_tet[surface.creases.triangles]]
    # In a plane of symmetry a joint has no edge: it runs on into its image.
    is_mirror = (surface.hold == SLIDING) & _flat_faces(surface)[mesh.triangle_face]
    runs_on = is_mirror[surface.creases.triangles].all(axis=1) & (np.abs(surface.creases.angle - 180) < KINK)
    for chain in chains_of(surface.creases, np.flatnonzero(is_joint & ~runs_on)):
        names = " and ".join(mesh.bodies[body] for body in np.unique(bodies[chain]))
        yield edge_along(surface, "material_joint", names, chain)
