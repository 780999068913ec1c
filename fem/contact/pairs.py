"""Which faces of a contact can meet, and which side carries its pressure. Found once, on the first mesh."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import KDTree

from ...core.errors import InputError
from ...core.mesh.bodies import only_bodies
from ...core.mesh.cylinder import Cylinder, fit_cylinder
from ...core.mesh.element import lattice, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.sides import contact_sides
from ...core.mesh.surface import area_vectors
from ...core.tables.contacts import Contact
from ...core.tables.supports import CompressionOnly, Roller, Support
from ..model.boundary import region_faces, region_triangles
from ..model.constraints import support_key
from ..model.solid import gauss_volumes
from ..model.wording import point_text
from ..probes.locate import locate
from .clipping import Pieces, facing_pieces, opposite
from .true_surface import TrueSurface

REACH = 0.05
"""Of the model's diagonal: the widest gap that small displacements can close."""
_ALIKE = 1e-4
"""Of the radius: by so much may two seats of one fit be drawn unlike."""
_DEEPEST = 0.25
"""Of the thinner solid's mean wall: the deepest overlap that is a fit."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A cylindrical hole with a journal in it."""

    hole: Cylinder
    journal: Cylinder
    faces: tuple[int, int]
    """Of the hole, and of the journal."""
    interference: float
    """On the diameter."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Pair:
    """Gaps are measured along the slave's normals, so it is the flatter side: the other slides along it."""

    name: str
    key: str
    names: tuple[str, str]
    """As the case gives them."""
    slave: np.ndarray
    """Faces, like the next. A rigid seat has no master."""
    master: np.ndarray
    is_slave_first: bool = True
    friction: float = 0.0
    gaps: tuple[float, float] = (0.0, 0.0)
    """The least and the greatest that count."""
    fits: tuple[Fit, ...] = ()
    offsets: Mapping[frozenset[int], float] = field(default_factory=dict)
    """What the case's interference adds to the drawn gap between two faces."""

    @property
    def is_rigid(self) -> bool:
        return not len(self.master)

    def pieces_on(self, mesh: Mesh, surface: TrueSurface) -> Pieces:
        slave, master = (
            np.flatnonzero(np.isin(mesh.triangle_face, each)) for each in (self.slave, self.master)
        )
        return (
            Pieces.whole(slave) if self.is_rigid else facing_pieces(mesh, surface, slave, master, self.gaps)
        )


def find_pairs(mesh: Mesh, contacts: Mapping[str, Contact], supports: Sequence[Support]) -> tuple[Pair, ...]:
    """Refuses faces that never meet, and an overlap that is no fit."""
    surface, body = TrueSurface.of(mesh), mesh.tet_body[mesh.triangle_tet]
    areas = np.linalg.norm(area_vectors(surface.nodes), axis=1) / 2
    walls = (
        2 * np.bincount(mesh.tet_body, gauss_volumes(mesh).sum(axis=0)) / np.bincount(body, areas).clip(1e-30)
    )
    pairs, met = [], dict[frozenset[int], str]()
    rollers = (region_triangles(mesh, each.on) for each in supports if isinstance(each, Roller))
    on_rollers = np.concatenate([np.empty(0, int), *rollers])
    for name, contact in contacts.items():
        key = f"contact.{name}"
        first, second = contact_sides(mesh, key, contact.between)
        deepest = _DEEPEST * float(walls[body[np.concatenate([first, second])]].min())
        for own, other in ((first, second), (second, first)):
            _refuse_deep_overlap(mesh, key, np.unique(body[own]), np.unique(body[other]), deepest)
        pair = Pair(
            name=name,
            key=key,
            names=contact.between,
            slave=_free_faces(mesh, first, on_rollers),
            master=_free_faces(mesh, second, on_rollers),
            friction=contact.friction,
            gaps=(-1.2 * deepest, REACH * mesh.diagonal),
        )
        pair, facing = _narrowed(mesh, surface, pair, areas)
        pairs.append(_with_fits(mesh, pair, facing, contact.interference, deepest))
        for faces in map(frozenset, facing.tolist()):
            if met.setdefault(faces, name) != name:
                fault = f'The contact "{met[faces]}" already holds these faces'
                raise InputError(fault, "Keep one, or give each its own regions", f"{key}.between")
    for index, support in enumerate(supports):
        if isinstance(support, CompressionOnly):
            key = support_key(supports, index)
            try:
                faces = np.unique(mesh.triangle_face[region_faces(mesh, support.on, "A rigid seat")])
            except InputError as error:
                raise error.under(key) from None
            name = support.name or support.on
            if any(pair.name == name for pair in pairs):
                raise InputError(
                    f'Another contact is called "{name}"', "Give this one a name of its own", key
                )
            pairs.append(
                Pair(name=name, key=key, names=(support.on, "its seat"), slave=faces, master=faces[:0])
            )
    return tuple(pairs)


def _free_faces(mesh: Mesh, triangles: np.ndarray, on_rollers: np.ndarray) -> np.ndarray:
    """The cut faces of two sectors oppose one another where they meet at the axis, but cannot touch."""
    free = np.setdiff1d(triangles, on_rollers)
    return np.unique(mesh.triangle_face[free if len(free) else triangles])


def _narrowed(mesh: Mesh, surface: TrueSurface, pair: Pair, areas: np.ndarray) -> tuple[Pair, np.ndarray]:
    """With only the faces that face one another, and the better slave; and those faces, two by two."""
    turned = replace(pair, slave=pair.master, master=pair.slave, is_slave_first=False)
    pieces = pair.pieces_on(mesh, surface)
    if not len(pieces.slave):
        pair, turned, pieces = turned, pair, turned.pieces_on(mesh, surface)
    if not len(pieces.slave):
        ends = (_samples(mesh, np.isin(mesh.triangle_face, each)) for each in (pair.slave, pair.master))
        distance = np.min(KDTree(next(ends)).query(next(ends))[0])
        how = f"are about {distance:.2g} mm apart" if distance > pair.gaps[1] else "have no faces that oppose"
        raise InputError(
            f'"{pair.names[0]}" and "{pair.names[1]}" never meet: they {how}',
            "Name the solids or faces that touch, and draw them touching or nearly so",
            f"{pair.key}.between",
        )
    points, normals = surface.at(pieces.slave, pieces.corners.mean(axis=1, keepdims=True))
    across = surface.at(pieces.master, opposite(surface, pieces.master, points, normals))[0]
    gaps = ((across - points) * normals).sum(axis=(1, 2))
    weights = pieces.shares * areas[pieces.slave] * np.exp((gaps.min() - gaps) / (0.02 * pair.gaps[1]))
    bends, sizes = [], []
    for triangles in (pieces.slave, pieces.master):
        bends.append(np.average(np.einsum("tii->t", surface.curvatures_of(triangles)), weights=weights))
        sizes.append(
            np.average(np.bincount(mesh.triangle_face, areas)[mesh.triangle_face[triangles]], weights=weights)
        )
    # Of two flat sides the smaller is the better slave, since the other covers all of it.
    is_alike = abs(bends[0] - bends[1]) * mesh.diagonal <= 0.05
    is_better_turned = sizes[0] > 1.01 * sizes[1] if is_alike else bends[0] > bends[1]
    if is_better_turned and len((others := turned.pieces_on(mesh, surface)).slave):
        pair, pieces = turned, others
    facing = np.unique(mesh.triangle_face[np.stack([pieces.slave, pieces.master], axis=1)], axis=0)
    return replace(pair, slave=np.unique(facing[:, 0]), master=np.unique(facing[:, 1])), facing


def _with_fits(mesh: Mesh, pair: Pair, facing: np.ndarray, asked: float | None, deepest: float) -> Pair:
    cylinders = {face: cylinder_on(mesh, face) for face in np.unique(facing).tolist()}
    fits, offsets = [], {}
    for faces in facing.tolist():
        found = sorted(
            ((*each, face) for face in faces if (each := cylinders[face])), key=lambda each: each[1]
        )
        if [is_convex for _, is_convex, _ in found] != [False, True]:
            continue
        (hole, _, outer), (journal, _, inner) = found
        drawn = 2 * (journal.radius - hole.radius)
        apart = np.linalg.norm(np.cross(journal.centre - hole.centre, hole.axis))
        if max(abs(drawn), apart) < 0.1 * hole.radius and abs(hole.axis @ journal.axis) > 0.9999:
            fits.append(Fit(hole, journal, (outer, inner), drawn))
    if asked is not None:
        # A relief or a counterbore beside the seat keeps the gap that it is drawn with.
        tightest = max((each.interference for each in fits), default=0.0)
        fits = [each for each in fits if each.interference > tightest - _ALIKE * each.hole.radius]
        for fit in fits:
            for faces in _moved_with(mesh, fit, facing):
                offsets[faces] = (fit.interference - asked) / 2
        fits = [replace(each, interference=asked) for each in fits]
    if asked and not fits:
        raise InputError(
            f'"{pair.names[0]}" and "{pair.names[1]}" have no cylindrical fit',
            "Leave the key out, and draw the overlap or the gap",
            f"{pair.key}.interference",
        )
    if asked and not -2 * pair.gaps[1] < asked < 2 * deepest:
        fault = (
            f"An interference of {asked:.3g} mm is over what a wall of {deepest / _DEEPEST:.3g} mm can take"
        )
        raise InputError(
            fault if asked > 0 else f"With a clearance of {-asked:.3g} mm the faces never meet",
            "Check its unit: a fit has about a thousandth of its diameter",
            f"{pair.key}.interference",
        )
    return replace(pair, fits=tuple(fits), offsets=offsets)


def _moved_with(mesh: Mesh, fit: Fit, facing: np.ndarray) -> Iterator[frozenset[int]]:
    """The fit's two faces; and each with the other's edge radii and chamfers, or these would leave a step."""
    yield frozenset(fit.faces)
    for own, other in (fit.faces, fit.faces[::-1]):
        is_near = np.isin(mesh.triangles[:, 3:], mesh.triangles[mesh.triangle_face == own, 3:]).any(axis=1)
        for face in np.intersect1d(mesh.triangle_face[is_near], facing[(facing == other).any(axis=1)]):
            yield frozenset((int(face), other))


def cylinder_on(mesh: Mesh, face: int) -> tuple[Cylinder, bool] | None:
    """If the face is one; and whether it is convex."""
    nodes = mesh.triangles[mesh.triangle_face == face]
    if (cylinder := fit_cylinder(mesh.points, nodes)) is None or cylinder.misfit > 1e-4:
        return None
    outward = cylinder.radial(mesh.points[nodes[:, 3:]].mean(axis=1))
    return cylinder, bool((outward * area_vectors(mesh.points[nodes])).sum() > 0)


def _samples(mesh: Mesh, triangles: np.ndarray) -> np.ndarray:
    return (shape_values(lattice(2, 8)) @ mesh.points[mesh.triangles[triangles]]).reshape(-1, 3)


def _refuse_deep_overlap(mesh: Mesh, key: str, own: np.ndarray, others: np.ndarray, deepest: float) -> None:
    """Faces that lie deep in the other solid face nothing, and would go unnoticed."""
    if np.isin(own, others).any():
        return
    other, skin = only_bodies(mesh, others), only_bodies(mesh, own).triangles
    points = mesh.points[np.unique(skin)]
    points = points[locate(other, points).inside]
    samples = shape_values(lattice(2, 8)) @ mesh.points[other.triangles]
    nearest = KDTree(samples.reshape(-1, 3)).query(points)[1]
    triangles = nearest // samples.shape[1]
    outward = area_vectors(mesh.points[other.triangles[triangles]])
    # Along the normal, which the spacing of the samples does not spoil.
    depths = ((samples.reshape(-1, 3)[nearest] - points) * outward).sum(axis=1) / np.linalg.norm(
        outward, axis=1
    )
    # Beside an edge the nearest sample can be another face's. A point that is deep has solid all round it.
    deep = np.flatnonzero(depths > deepest)
    around = points[deep, None] + deepest / 2 * np.concatenate([np.eye(3), -np.eye(3)])
    depths[deep] *= locate(other, around.reshape(-1, 3)).inside.reshape(-1, 6).all(axis=1)
    if depths.max(initial=0) > deepest:
        raise InputError(
            f'"{mesh.bodies[own[0]]}" reaches {depths.max():.2g} mm into "{mesh.bodies[others[0]]}" at '
            f"{point_text(mesh, points[depths.argmax()])}: an interference over what a wall of "
            f"{deepest / _DEEPEST:.3g} mm can take",
            "Draw them at their nominal sizes, and give a fit its interference",
            f"{key}.between",
        )
