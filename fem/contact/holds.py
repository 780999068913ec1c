"""What the supports are to solids in contact: planes of symmetry, guides, and motions in steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.mesh.mesh import Mesh
from ...core.mesh.seat import seat_of
from ...core.mesh.topology import components
from ...core.tables.loads import Load, PreloadLoad
from ...core.tables.supports import Displacement, Guide, Roller, Support, is_moved
from ..model.bearings import Hold
from ..model.boundary import region_triangles
from ..model.constraints import NodalConstraints, combine_constraints, joined, support_key
from ..model.coupling import coupling_on
from ..model.normals import by_face
from .floating import Floating
from .mortar import Mortar
from .pressure_fit import Plane
from .true_surface import TrueSurface


@dataclass(frozen=True, eq=False)
class _Turn(Hold):
    """One axis about which a guide keeps its face from turning."""

    @property
    def unit_force(self) -> np.ndarray:
        return np.r_[0, 0, 0, self.direction * self.coupling.seat.radius]


def mirrors_of(mesh: Mesh, surface: TrueSurface, supports: Sequence[Support]) -> list[Plane]:
    """The flat faces that are held along their normal alone, each plane once."""
    found = list[Plane]()
    for support in (each for each in supports if isinstance(each, Roller | Displacement)):
        triangles = region_triangles(mesh, support.on)
        for rows in by_face(mesh, triangles) if len(triangles) and not is_moved(support) else ():
            normals, point = (
                surface.normals[triangles[rows]],
                surface.nodes[triangles[rows[0]], 0],
            )
            normal = normals[0, 0]
            is_mirror = isinstance(support, Roller) or np.allclose(
                np.abs(normal), support.held_axes, atol=1e-6
            )
            is_known = any(
                n @ normal > 1 - 1e-9 and abs((p - point) @ n) < 1e-7 * mesh.diagonal for p, n in found
            )
            if is_mirror and not is_known and np.ptp(normals, axis=(0, 1)).max() < 1e-6:
                found.append((point, normal))
    return found


def guides(mesh: Mesh, supports: Sequence[Support], mirrors: Sequence[Plane]) -> list[Hold]:
    holds = []
    for index, support in enumerate(supports):
        if isinstance(support, Guide):
            key = support_key(supports, index)
            try:
                coupling = coupling_on(mesh, support.on, seat_of(mesh, support.on, "A guide"))
            except InputError as error:
                raise error.under(key) from None
            points, near = mesh.points[coupling.nodes], 1e-6 * mesh.diagonal
            # A face that a plane of symmetry halves can turn only about that plane's normal.
            halving = [n for p, n in mirrors if (np.abs((points - p) @ n) < near).sum() > 2]
            is_parallel = all(abs(n @ halving[0]) > 1 - 1e-9 for n in halving)
            axes = halving[: int(is_parallel)] if halving else np.eye(3)
            holds += [_Turn(key, support, coupling, axis, 0.0) for axis in axes]
    return holds


def moved_in(
    step: int, mesh: Mesh, supports: Sequence[Support], by_support: Sequence[NodalConstraints]
) -> np.ndarray:
    """What the supports prescribe in that step. Motions of one region in several steps add up."""
    moving = {each.on for each in supports if is_moved(each) and step_of(each) == step}
    own = [
        held
        if step_of(support) == step
        else joined([])
        if is_moved(support) and support.on in moving
        else stilled(held)
        for support, held in zip(supports, by_support, strict=True)
    ]
    return combine_constraints(mesh, supports, own).prescribed


def refuse_unheld(
    floating: Floating,
    mortars: Sequence[Mortar],
    supports: Sequence[Support],
    constrained: np.ndarray,
    allow_free: bool,
) -> None:
    """`constrained` are the nodes that supports hold."""
    mesh, count = floating.mesh, len(floating.sizes)
    links = [np.empty((0, 2), int), *(np.unique(floating.pieces_of(each).T, axis=0) for each in mortars)]
    group = components(count, np.concatenate(links))
    held = {int(group[floating.of_node[node]]) for s in supports for node in mesh.region_nodes(s.on)[:1]}
    held |= set(group[floating.of_node[constrained]].tolist())
    if group.max() == 0 and not held and not allow_free:
        remedy = "Add a [[support]]; or, if the loads balance, set analysis.free_body = true"
        raise InputError("Nothing holds the part", remedy, "support")
    for piece in (piece for piece in range(count) if group[piece] not in (held or {0})):
        raise InputError(
            f"Nothing holds {floating.names_of(piece)}: no support, bond or contact leads to it",
            "Support it, name it in a [[contact]], or take it out",
            "part",
        )


def step_of(source: Load | Support) -> int:
    """0 for a bolt that is tightened before all loads."""
    return getattr(source, "step", None) or int(not isinstance(source, PreloadLoad))


def stilled(held: NodalConstraints) -> NodalConstraints:
    return replace(held, values=np.zeros_like(held.values))
