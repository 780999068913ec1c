"""Tells gmsh how large the elements are to be. Runs in the child."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce

import gmsh
import numpy as np

from ..quality.element_sizes import GRADATION, Seed, SizeField, as_asked
from .cad_bodies import Bodies
from .curves import Curve, rims_of
from .narrows import SLENDER, Sizes, Strip, find_necks, find_strips
from .strip_nodes import ACROSS, ROUNDNESS, StripNodes, add_point, remove_strip_nodes


@dataclass(frozen=True)
class Features:
    """What in a part's shape bears on its element sizes."""

    faces: tuple[int, ...]
    limits: dict[int, float]
    """The largest size on each cylinder that is a shaft or a hole, not a fillet."""
    least_radius: float
    """Away from the rims of faces. It stops sizes from following curvature to nothing at a cone's point."""
    strips: list[Strip]
    necks: dict[Curve, Sizes]
    seeds: tuple[Seed, ...] = ()


def measure_features(bodies: Bodies, size: float) -> Features:
    """`size` is that of the part's larger elements."""
    limits, radii, blends, shares = {}, {}, set(), np.linspace(0.1, 0.9, 4)
    for tag in bodies.faces:
        if (kind := gmsh.model.getType(2, tag)) == "Plane":
            continue
        low, high = np.array(gmsh.model.getParametrizationBounds(2, tag))
        samples = (low + shares[:, None] * (high - low)).ravel()
        found = np.array(gmsh.model.getCurvature(2, tag, samples))
        normals = np.reshape(gmsh.model.getNormal(tag, samples), (-1, 3))
        radii[tag] = 1 / max(found.max(), 1e-30)
        if (
            kind not in ("Torus", "Sphere")
            and np.ptp(found) < 0.01 * found.min()
            and (normals @ normals.T).min() < -0.1
        ):
            # In a thin wall the chords must also sag by much less than its thickness.
            radius = 1 / found.mean()
            limits[tag] = min(2 * math.pi * radius / ROUNDNESS, 1.2 * math.sqrt(radius * bodies.wall))
        # A wire or the bend of a sheet is the part itself. And one element across would pass for a circle.
        elif radii[tag] < bodies.wall / 2 and np.ptp(found) < 0.05 * found.max():
            blends.add(tag)
    rims = rims_of(bodies.faces)
    strips = find_strips(rims, radii, blends, size)
    return Features(bodies.faces, limits, min(radii.values(), default=1e30), strips, find_necks(rims, size))


def resolving(features: Features, faces: set[int]) -> Features:
    """With three elements across each of these faces."""
    limits = dict(features.limits)
    for tag, rim in rims_of(sorted(faces)).items():
        width = 2 * gmsh.model.occ.getMass(2, tag) / sum(curve.length for curve in rim)
        limits[tag] = min(width / 3, limits.get(tag, width))
    return replace(features, limits=limits, strips=[s for s in features.strips if s.face not in faces])


def set_options(**options: float) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def ask_for(sizes: float | SizeField, features: Features, across: int = ACROSS) -> StripNodes:
    """The sizes, or less where faces curve, and growing steadily away from whatever is smaller."""
    _clear()
    finer = sizes if isinstance(sizes, SizeField) else None
    given = as_asked(sizes)
    least, size = min([given.sizes.min(), *(seed.size for seed in features.seeds)]), given.sizes.max()

    def asked(curve: Curve) -> Sizes:
        limit = min(size, *(features.limits.get(face, size) for face in curve.faces))
        places, found = _along(curve, finer) if finer else (np.zeros(0), np.zeros(0))
        wish = (places, found.clip(max=limit)) if len(places) else (np.zeros(1), np.array([limit]))
        return reduce(partial(_with_seed, curve), features.seeds, wish)

    slender = [strip for strip in features.strips if given.first > SLENDER * (strip.radius or 0)]
    strips, field = StripNodes(slender, features.necks, asked, across), gmsh.model.mesh.field
    tags = [_add_view(finer)] if finer else []
    # Growth from a finely meshed face is slow to work out, and a size field has it already.
    settled = set(np.delete(features.faces, finer.forced_faces).tolist()) if finer else set()
    settled -= {strip.face for strip in slender if strip.radius and strip.face not in strips.blends}
    tags += [
        _add_growth(size, settled, {end.tag for end in strips.ends}),
        *_add_limits(size, features.limits),
        *(_add_seed(seed, size) for seed in features.seeds),
    ]
    field.setNumbers(smallest := field.add("Min"), "FieldsList", tags)
    field.setAsBackgroundMesh(smallest)
    set_options(MeshSizeMax=size, MeshSizeMin=min(least, size / 3, features.least_radius / 3))
    return strips


def _along(curve: Curve, sizes: SizeField) -> Sizes:
    """At those corners of the last mesh that lie on the curve, or hard by."""
    points, reach = sizes.border_points, 0.25 * sizes.border_sizes
    near = np.maximum(curve.low - points, points - curve.high).max(axis=1) < reach
    places, gaps = curve.nearest(points[near])
    order = np.argsort(places)
    order = order[gaps[order] < reach[near][order]]
    return places[order], sizes.border_sizes[near][order]


def _with_seed(curve: Curve, wish: Sizes, seed: Seed) -> Sizes:
    nearest = curve.nearest(seed.points[:: len(seed.points) // 100 + 1])[0]
    away = seed.reach * 1.5 ** np.arange(25)
    places = np.concatenate([wish[0], nearest, nearest.min() - away, nearest.max() + away])
    places = np.union1d(places.clip(0, curve.length), np.linspace(0, curve.length, 49))
    return places, np.minimum(np.interp(places, *wish), seed.sizes_at(curve.at(places)))


def _add_seed(seed: Seed, size: float) -> int:
    field = gmsh.model.mesh.field
    field.setNumbers(distance := field.add("Distance"), "PointsList", [*map(add_point, seed.points)])
    far = seed.reach + max(size - seed.size, 1e-3 * size) / seed.gradation
    options = {
        "InField": distance,
        "SizeMin": seed.size,
        "SizeMax": size,
        "DistMin": seed.reach,
        "DistMax": far,
    }
    tag = field.add("Threshold")
    for name, value in options.items():
        field.setNumber(tag, name, value)
    return tag


def _add_view(sizes: SizeField) -> int:
    view = gmsh.view.add("sizes")
    # gmsh searches a large field twice as fast if neighbours lie together in memory: in Morton's order.
    places = sizes.points[sizes.tets[:, 0]] - sizes.points.min(axis=0)
    cells = (places * (2**16 - 1) / np.ptp(sizes.points, axis=0).max()).astype(np.int64)
    tets = sizes.tets[
        np.argsort(sum((cells >> bit & 1) @ [1, 2, 4] << 3 * bit for bit in range(16)), kind="stable")
    ]
    rows = np.hstack([sizes.points[tets].swapaxes(1, 2).reshape(-1, 12), sizes.sizes[tets]])
    gmsh.view.addListData(view, "SS", len(rows), rows.ravel())
    gmsh.model.mesh.field.setNumber(tag := gmsh.model.mesh.field.add("PostView"), "ViewTag", view)
    return tag


def _add_growth(size: float, ignored_faces: set[int], ignored_curves: set[int]) -> int:
    field = gmsh.model.mesh.field
    faces, curves = ([tag for _, tag in gmsh.model.getEntities(dim)] for dim in (2, 1))
    field.setNumbers(tag := field.add("Extend"), "SurfacesList", sorted(set(faces) - ignored_faces))
    field.setNumbers(tag, "CurvesList", sorted(set(curves) - ignored_curves))
    field.setNumber(tag, "SizeMax", size)
    field.setNumber(tag, "DistMax", size / GRADATION)
    return tag


def _add_limits(size: float, limits: Mapping[int, float]) -> list[int]:
    by_size: dict[float, list[int]] = defaultdict(list)
    for face, limit in limits.items():
        by_size[float(f"{limit:.4g}")].append(face)
    field, tags = gmsh.model.mesh.field, []
    for limit, group in by_size.items():
        if limit < size:
            tags.append(field.add("Constant"))
            field.setNumbers(tags[-1], "SurfacesList", group)
            field.setNumber(tags[-1], "VIn", 1.001 * limit)
    return tags


def _clear() -> None:
    gmsh.model.mesh.clear()
    remove_strip_nodes()
    # gmsh makes no element larger than the model that it last synchronised, which may be a small section.
    # The kernel of the solids would bring back the entities that were left out.
    gmsh.model.geo.synchronize()
    for tag in gmsh.model.mesh.field.list():
        gmsh.model.mesh.field.remove(tag)
    for tag in gmsh.view.getTags():
        gmsh.view.remove(tag)
