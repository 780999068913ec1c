"""An edge at which elasticity has no finite stress: the zone round it, and the lines beside it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import components, groups
from ...verify.strength.governing import EdgeKind
from .creases import KINK, Creases, points_along, wall_lines, wall_lines_apart

ZONE_SHARE: Mapping[str, float] = {
    "support_rim": 0.5,
    "line_support": 0.5,
    "line_load": 0.5,
    "sharp_corner": 0.25,
    "material_joint": 0.25,
    "contact_edge": 0.25,
    "load_rim": 0.15,
    "twisted_end": 1.25,
}
"""How far an edge's own stress may reach, as a share of the wall there.

These are conventions, near those of the hot-spot method for welds; benchmarks/zones.py shows how little hangs
on them. A torque spread on a square end is 38 % too high, which fades only as exp(-4.2 x / side).
"""

BESIDE_LOAD, BESIDE_SUPPORT = 1 / 12, 1 / 6
"""In radii of a fillet that runs out there. It peaks 10 to 20 degrees further on, and these are 5 and 10."""

PIECES_PER_SIDE = 6

_ASKEW = 20.0
_MAX_LINES = 96
FREE, SLIDING, SHEARED, CLAMPED = range(4)


@dataclass(frozen=True, eq=False)
class SingularEdge:
    """Found once, on the first mesh, and held as points so that it serves every finer one."""

    kind: EdgeKind
    region: str
    """The support's or the load's; or the faces that meet."""
    pieces: np.ndarray
    """(pieces, 2, 3): straight, for drawing."""
    samples: KDTree
    radii: np.ndarray
    """Of the zone round each sample."""
    lines: tuple[np.ndarray, np.ndarray]
    """Starts and ends of the lines beside it along which stress is linearised."""
    end_face: np.ndarray | None
    """The outward normal, if the support is a flat face."""
    thickness: float
    """Of the wall, along that face."""
    is_square: bool
    """Whether the part rises squarely from that face all round, with no chamfer."""
    pairs: np.ndarray
    """(2, 2, pairs, 3): lines at the zone's border and twice as far out, to extrapolate to the edge from."""
    sides: np.ndarray
    """Its creases, on the first mesh."""
    bodies: np.ndarray
    is_confined: bool = False
    """Whether its zone ends with its own solids, as it does at a contact."""
    is_rounded: bool = False
    """Whether it is a corner whose real radius is known. A submodel then gives its stress."""

    def nearness(self, points: np.ndarray) -> np.ndarray:
        """Distance over the zone's radius, so below 1 inside the zone. Capped at 3."""
        distance, nearest = self.samples.query(points, distance_upper_bound=3 * self.radii.max())
        return np.minimum(distance / self.radii[np.minimum(nearest, len(self.radii) - 1)], 3.0)

    def nearest(self, point: np.ndarray) -> np.ndarray:
        start, way = self.pieces[:, 0], self.pieces[:, 1] - self.pieces[:, 0]
        along = ((point - start) * way).sum(axis=1) / np.maximum((way**2).sum(axis=1), 1e-300)
        feet = start + np.clip(along, 0, 1)[:, None] * way
        return feet[np.linalg.norm(feet - point, axis=1).argmin()]

    def distance(self, point: np.ndarray) -> float:
        return float(np.linalg.norm(self.nearest(point) - point))


@dataclass(frozen=True, eq=False)
class ContactEdge:
    """The creases at which a contact ends under pressure. Only a solution can tell."""

    name: str
    sides: np.ndarray
    bodies: np.ndarray
    width: float
    """Of the contact, most of which its zone must leave clear."""


@dataclass(frozen=True, eq=False)
class Surface:
    mesh: Mesh
    creases: Creases
    normals: np.ndarray
    hold: np.ndarray
    """How each triangle is held."""
    hollow: np.ndarray
    """The radius of each free triangle that could raise the stress."""
    has_contact: bool


def chains_of(creases: Creases, sides: np.ndarray) -> list[np.ndarray]:
    """`sides`, split into those that hang together."""
    if not len(sides):
        return []
    ends = np.unique(creases.nodes[sides, :2], return_inverse=True)[1].reshape(-1, 2)
    labels = components(ends.max() + 1, ends)[ends[:, 0]]
    return [sides[members] for members in groups(labels)]


def edge_along(
    surface: Surface,
    kind: EdgeKind,
    region: str,
    sides: np.ndarray,
    end_face: np.ndarray | None = None,
    width: float = np.inf,
    share: float | None = None,
) -> SingularEdge:
    share = share or ZONE_SHARE[kind]
    mesh, creases = surface.mesh, surface.creases
    chains = chains_of(creases, sides)
    samples, radii, walls = [], [], []
    lines, pairs = [np.empty((2, 0, 3))], [np.empty((2, 2, 0, 3))]
    is_square = end_face is not None and bool((np.abs(creases.angle[sides] - 90) < _ASKEW).all())
    for chain in chains:
        count = min(len(chain), max(8, _MAX_LINES // len(chains)))
        few = chain[np.linspace(0, len(chain) - 1, count).astype(int)]
        triangles = creases.triangles[few].ravel()
        start, end = wall_lines(mesh, triangles, creases.positions[few].ravel(), end_face=end_face)
        length = np.linalg.norm(end - start, axis=1)
        is_free = (surface.hold[triangles] == FREE) | (surface.hold[triangles] != FREE).all()
        if kind == "sharp_corner":
            # In an inside corner a line from the held face does cross the wall, as through a journal.
            is_free |= creases.angle[few].repeat(2) > 180
        walls.append(_thickness(length[is_free], mesh))
        if end_face is not None and (is_acute := ~is_free & (creases.angle[few] < 89).repeat(2)).any():
            # From the rim of a tapered bar's root, a line along the bar would at once leave by its side.
            beside = triangles[is_acute], creases.positions[few].ravel()[is_acute]
            start, end = wall_lines_apart(mesh, *beside, np.full(is_acute.sum(), 0.5), walls[-1] / 4)
            length[is_acute] = np.linalg.norm(end - start, axis=1)
        if kind == "support_rim":
            # A pin in a thick part is no wall: the zone must not swallow all that it bears on.
            rim = mesh.points[creases.nodes[chain]].reshape(-1, 3)
            width = 2 * float(np.linalg.norm(rim - rim.mean(axis=0), axis=1).max())
        radius = min(share * min(_thickness(length, mesh), width), _room(surface, kind, chain))
        if not is_square and kind != "load_rim":
            # Under a line even the mean stress is infinite. On a flat end the reactions tell it better.
            from_edge = (kind not in ("line_support", "line_load")) & (
                (end_face is None) | (creases.angle[few] > 180 - _ASKEW)
            )
            # Lines from a supported face run along the part; they tell its length but linearise nothing.
            beside, paired = _lines_beside(surface, few, is_free, from_edge, radius)
            lines.append(beside)
            if kind in ("line_support", "line_load") or (kind == "support_rim" and np.all(from_edge)):
                # Lines from a beam's end run along it, and no moment rises from one to the next.
                pairs.append(
                    paired[:, :, np.linalg.norm(paired[0, 1] - paired[0, 0], axis=1) < 2 * walls[-1]]
                )
        longest = np.linalg.norm(np.ptp(mesh.points[creases.nodes[chain]], axis=1), axis=1).max()
        samples.append(points_along(mesh, creases.nodes[chain], min(2000, 3 + int(8 * longest / radius))))
        radii.append(np.full(samples[-1].size // 3, radius))
    start, end = np.concatenate(lines, axis=1)
    corners = points_along(mesh, creases.nodes[sides], PIECES_PER_SIDE + 1)
    return SingularEdge(
        kind,
        region,
        np.stack([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 2, 3),
        KDTree(np.concatenate([points.reshape(-1, 3) for points in samples])),
        np.concatenate(radii),
        (start, end),
        end_face,
        min(walls),
        is_square,
        np.concatenate(pairs, axis=2),
        sides,
        np.unique(
            mesh.tet_body[mesh.triangle_tet[np.isin(mesh.triangles, creases.nodes[sides]).any(axis=1)]]
        ),
        surface.has_contact,
    )


def _lines_beside(
    surface: Surface, sides: np.ndarray, is_used: np.ndarray, from_edge: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """(2, lines, 3): starts and ends, at the edge and at its zone's border; and `SingularEdge.pairs`.

    At the edge the part is held sideways, which lowers von Mises stress. At the border it is not.
    `is_used` masks the triangles.
    """
    # The middle of a short edge may be on the neutral axis, with all the stress at its ends.
    shares = np.array([0.005, 0.5, 0.995] if len(sides) <= _MAX_LINES // 4 else [0.5])
    triangles, positions, at_edge = (
        np.repeat(each.ravel()[is_used], len(shares))
        for each in (surface.creases.triangles[sides], surface.creases.positions[sides], from_edge.repeat(2))
    )
    shares = np.resize(shares, len(triangles))
    near = np.array(wall_lines(surface.mesh, triangles, positions, shares))[:, at_edge]
    pairs = np.array(
        [wall_lines_apart(surface.mesh, triangles, positions, shares, n * radius) for n in (1, 2)]
    )
    lines = np.concatenate([near, pairs[0]], axis=1)
    first, second = pairs[:, 1] - pairs[:, 0]
    length, gap = np.linalg.norm([first, pairs[1, 0] - pairs[0, 0]], axis=-1)
    is_one_wall = (np.linalg.norm(second - first, axis=1) < 0.2 * length) & (gap > radius / 2)
    # One that only clips a corner would read the singular stress itself.
    is_long = np.linalg.norm(lines[1] - lines[0], axis=1) > radius
    return lines[:, is_long], pairs[:, :, is_one_wall & (length > radius)]


def _thickness(lengths: np.ndarray, mesh: Mesh) -> float:
    """Nearly the least: a stray line that clips a corner should not set it."""
    found = lengths[lengths > 0]
    return float(np.quantile(found, 0.15, method="nearest")) if len(found) else 0.01 * mesh.diagonal


def _room(surface: Surface, kind: EdgeKind, chain: np.ndarray) -> float:
    """A zone must not swallow a real stress raiser, so it stops half way to the nearest fillet or hole."""
    mesh = surface.mesh
    rim = np.unique(surface.creases.nodes[chain])
    hollow = np.flatnonzero(np.isfinite(surface.hollow))
    if not len(hollow):
        return np.inf
    touched = np.unique(mesh.triangle_face[np.isin(mesh.triangles, rim).any(axis=1)])
    distance = KDTree(mesh.points[rim]).query(mesh.points[mesh.triangles[hollow]])[0].min(axis=1)
    is_touched = np.isin(mesh.triangle_face[hollow], touched)
    if surface.has_contact:
        # A bore that lies against the edge's own solid is no stress raiser of that one.
        bodies = mesh.tet_body[mesh.triangle_tet]
        is_touched |= ~np.isin(bodies[hollow], bodies[surface.creases.triangles[chain]])
    room = np.where(is_touched, np.maximum(distance, surface.hollow[hollow]), distance) / 2
    if kind in ("load_rim", "support_rim"):
        smooth = surface.creases.triangles[chain[np.abs(surface.creases.angle[chain] - 180) < KINK]]
        runs_out = np.isin(mesh.triangle_face[hollow], mesh.triangle_face[smooth])
        room[runs_out] *= 2 * (BESIDE_LOAD if kind == "load_rim" else BESIDE_SUPPORT)
    return float(room.min())
