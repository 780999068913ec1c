"""Where a part's notches are: its hollow faces, and the sharp inside corners that the case gives a radius."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import unit
from ...core.errors import InputError
from ...core.mesh.element import TRIANGLE_SIDES, lattice, shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ...core.mesh.surface import flat_area_vectors
from ...core.mesh.topology import components, equal_pairs, groups
from ...fem import CORE, region_triangles
from ..case.tables import Corner
from ..peaks.creases import KINK, Creases, hollow_radii
from ..peaks.singular_edges import SingularEdge
from .surroundings import Surroundings

EVERY_CORNER = "strength.corner_radius"

# Hollow faces that run into one another are one notch if their radii are this alike.
_LIKE_RADII = 1.3
# In radii. With less, a submodel would spare no 3D elements.
_LEAST_REACH = 2.0
_LATTICE = shape_values(lattice(2, 4))


@dataclass(frozen=True, eq=False)
class Radii:
    """What a case gives each crease of the first mesh."""

    values: np.ndarray
    """0 where it gives none."""
    keys: np.ndarray
    """The case's key that does."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Site:
    """One notch, on the first mesh."""

    radius: float
    faces: np.ndarray
    """Its own, or those that meet in the corner."""
    bodies: np.ndarray
    points: np.ndarray
    """(n, 3), close together. In order along a corner, whose first and last are the same if it is a loop."""
    normals: np.ndarray
    """(n, faces there, 3): one on a hollow face, two in a corner."""
    axis: tuple[np.ndarray, np.ndarray] | None
    """A point and the direction, if it is turned about one."""
    key: str = ""
    """The case's key that gives a corner its radius. Empty for a notch that is drawn."""
    sides: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    """The creases of a corner."""
    is_uneven: bool = False
    """Whether a drawn one is far flatter in places than its radius."""
    angle: float = 180.0
    """Its greatest, through the material; in the whole part, if a plane of symmetry halves it."""
    is_halved: bool = False

    @property
    def least_reach(self) -> float:
        """Of a submodel."""
        return max(_LEAST_REACH * self.radius, self.reach_to_corner)

    @property
    def reach_to_corner(self) -> float:
        """The least whose core holds a corner, which lies deeper in its fillet if it is sharper."""
        depth = 1 / np.sin(np.radians(max(360 - self.angle, 2.0)) / 2) - 1
        return self.radius * 1.2 / CORE * float(depth)

    @property
    def ways(self) -> np.ndarray:
        """(n, 2, 3): from a corner along each of its faces."""
        normals = -self.normals if self.is_halved else self.normals
        return unit(
            normals[:, ::-1] - normals * (normals[:, :1] * normals[:, 1:]).sum(axis=-1, keepdims=True)
        )

    @property
    def middle(self) -> int:
        """The row of a ring's point that lies amid the others in its section."""
        places = self.ring_frame(self.points[0]).swept(self.points)[:, :2]
        return int(np.linalg.norm(places - places.mean(axis=0), axis=1).argmin())

    def ring_frame(self, point: np.ndarray) -> Frame:
        """Round its axis, through `point`."""
        assert self.axis is not None
        centre, direction = self.axis
        arm = point - centre - ((point - centre) @ direction) * direction
        x = unit(arm)
        return Frame(point, np.array([x, direction, np.cross(x, direction)]), 1 / float(np.linalg.norm(arm)))


def given_radii(mesh: Mesh, creases: Creases, every: float | None, corners: Mapping[str, Corner]) -> Radii:
    """Where two `[[corner]]` tables claim one edge, the smaller radius holds."""
    count = len(creases.angle)
    radii = Radii(np.full(count, every or 0.0), np.full(count, EVERY_CORNER, dtype=object))
    for label, corner in sorted(corners.items(), key=lambda each: -each[1].radius):
        region = mesh.region(corner.on)
        is_own = np.isin(creases.triangles, region_triangles(mesh, corner.on)).any(axis=1)
        is_own |= np.isin(creases.nodes[:, 2], np.concatenate([region.edges[:, 2], region.nodes]))
        radii.values[is_own], radii.keys[is_own] = corner.radius, f"corner.{label}.radius"
    return radii


def corner_sites(
    around: Surroundings, edges: Sequence[SingularEdge], radii: Radii, corners: Mapping[str, Corner]
) -> list[Site]:
    """One for each smooth run of a rounded corner."""
    sides = np.concatenate([np.empty(0, dtype=int), *(edge.sides for edge in edges if edge.is_rounded)])
    for label, corner in corners.items():
        own = given_radii(around.mesh, around.creases, None, {label: corner})
        if not own.values[sides].any():
            fault = f'"{corner.on}" has no sharp inside corner in one material that is open to the air'
            raise InputError(fault, "Select the corner's edge, or remove this table", f"corner.{label}.on")
    return sites_along(around, sides, radii)


def sites_along(around: Surroundings, sides: np.ndarray, radii: Radii) -> list[Site]:
    return [_corner_site(around, run, radii) for run in _smooth_runs(around, sides, radii)]


def _smooth_runs(around: Surroundings, sides: np.ndarray, radii: Radii) -> Iterator[list[tuple[int, bool]]]:
    """Each as its creases in order, and whether each is passed backwards."""
    nodes = around.creases.nodes[sides]
    inward = unit(shape_gradients(np.array([[0.0], [1.0]]))[:, 0] @ around.mesh.points[nodes]) * [[1], [-1]]
    inward, keys = inward.reshape(-1, 3), radii.keys[sides].repeat(2)
    first, second = equal_pairs(nodes[:, :2].ravel()).T
    is_smooth = (inward[first] * inward[second]).sum(axis=1) < -np.cos(np.radians(KINK))
    pairs = np.stack([first, second], axis=1)[is_smooth & (keys[first] == keys[second])].tolist()
    beyond, left = dict(pairs) | {b: a for a, b in pairs}, set(range(len(sides)))
    for start in sorted(range(len(inward)), key=lambda end: end in beyond):
        run, end = [], start
        while end // 2 in left:
            left.remove(end // 2)
            run.append((int(sides[end // 2]), bool(end % 2)))
            end = beyond.get(end ^ 1, -2)
        if run:
            yield run


def _corner_site(around: Surroundings, run: list[tuple[int, bool]], radii: Radii) -> Site:
    mesh, creases = around.mesh, around.creases
    sides, is_backwards = map(np.array, zip(*run, strict=True))
    triangles, local = creases.triangles[sides], TRIANGLE_SIDES[creases.positions[sides]]
    # The second triangle passes the crease the other way.
    local[:, 1] = local[:, 1, [1, 0, 2]]
    nodes, normals = around.nodes[triangles[..., None], local], around.normals[triangles[..., None], local]
    nodes, normals = (
        np.where(is_backwards[:, None, None, None], each[:, ::-1, [1, 0, 2]], each)
        for each in (nodes, normals)
    )
    shape = shape_values(np.linspace(0, 1, 9)[:, None])
    points, between = shape @ nodes[:, 0], unit(shape @ normals).swapaxes(1, 2)
    return Site(
        radius=float(radii.values[sides[0]]),
        faces=np.unique(mesh.triangle_face[triangles]),
        bodies=np.unique(mesh.tet_body[mesh.triangle_tet[triangles]]),
        points=np.concatenate([*points[:, :-1], points[-1, -1:]]),
        normals=np.concatenate([*between[:, :-1], between[-1, -1:]]),
        axis=turning_axis(nodes, normals),
        key=str(radii.keys[sides[0]]),
        sides=sides,
        angle=float((creases.angle[sides] * np.where(creases.angle[sides] < 180, 2, 1)).max()),
        is_halved=bool(creases.angle[sides].max() < 180),
    )


def drawn_sites(around: Surroundings, radii: np.ndarray) -> Iterator[Site]:
    """From the hollow radius of each face. Neither a held face nor the bore of a turned part is a notch."""
    mesh, creases = around.mesh, around.creases
    radii = np.where(
        (np.bincount(mesh.triangle_face, around.is_held) > 0) | (radii > mesh.diagonal), 0, radii
    )
    pairs = mesh.triangle_face[creases.triangles[np.abs(creases.angle - 180) < KINK]]
    labels = components(len(radii), pairs[radii[pairs].max(axis=1) < _LIKE_RADII * radii[pairs].min(axis=1)])
    of_triangles = hollow_radii(mesh)
    for faces in (each for each in groups(labels) if radii[each[0]]):
        own = np.isin(mesh.triangle_face, faces)
        nodes, normals = around.nodes[own], around.normals[own]
        if not _is_bore(around, own):
            yield Site(
                radius=float(radii[faces].min()),
                faces=faces,
                bodies=np.unique(mesh.tet_body[mesh.triangle_tet[own]]),
                points=(_LATTICE @ nodes).reshape(-1, 3),
                normals=unit(_LATTICE @ normals).reshape(-1, 1, 3),
                axis=turning_axis(nodes, normals),
                is_uneven=bool(np.median(of_triangles[own]) > 2 * radii[faces].min()),
            )


def turning_axis(points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """That of the only rigid motion which slides a surface along itself, if that is a rotation.

    The velocity a x p + m is then square to every normal (Pottmann and Randrup, 1998).
    """
    points, normals = points.reshape(-1, 3), normals.reshape(-1, 3)
    centre, size = points.mean(axis=0), np.ptp(points, axis=0).max()
    rows = np.hstack([np.cross((points - centre) / size, normals), normals])
    misfits, motions = np.linalg.eigh(rows.T @ rows / len(rows))
    turn, slide = motions[:3, 0], motions[3:, 0]
    if misfits[0] > 1e-6 or misfits[1] < max(100 * misfits[0], 1e-7) or turn @ turn < 0.01:
        return None
    direction = unit(turn) * np.sign(turn[np.abs(turn).argmax()])
    return centre + size * np.cross(turn, slide) / (turn @ turn), direction


def _is_bore(around: Surroundings, own: np.ndarray) -> bool:
    """Whether the triangles are hollow only round an axis, about which as much of the outside is turned."""
    nodes, normals = around.nodes[own].reshape(-1, 3), around.normals[own].reshape(-1, 3)
    spread, directions = np.linalg.eigh(np.cov(normals.T))
    if spread[0] > 1e-6 or np.linalg.norm(np.cross(normals.mean(axis=0), directions[:, 0])) > 0.7:
        return False
    sideways = np.cross(directions[:, 0], normals)
    centre = np.linalg.lstsq(sideways, (sideways * nodes).sum(axis=1), rcond=1e-6)[0]
    hoop = unit(np.cross(directions[:, 0], around.nodes - centre))
    is_turned = np.abs((hoop * around.normals).sum(axis=-1)).max(axis=1) < 0.01
    is_outside = (np.cross(hoop, directions[:, 0]) * around.normals).sum(axis=-1).min(axis=1) > 0.5
    areas = np.linalg.norm(flat_area_vectors(around.nodes), axis=1)
    return bool(areas[is_turned & is_outside].sum() > 0.5 * areas[own].sum())
