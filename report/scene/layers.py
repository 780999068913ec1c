"""How a scene looks with one of its fields on it, from any side: its layers, legend and labels."""

from dataclasses import dataclass, replace

import numpy as np

from . import primitives as d
from .glyphs import marks_of, merged_glyphs, samples
from .primitives import ClipPlane, Layer, Legend, Lines, Triangles, tones_of
from .scene import Field, Scene

_MOST_EDGED = 12_000
"""With more surface triangles than this, their edges would hide the colours."""


@dataclass(frozen=True, eq=False)
class Label:
    text: str
    anchors: np.ndarray
    """Points that it may point to; the best one that is in sight is taken."""
    colour: str = d.INK


@dataclass(frozen=True, eq=False)
class Appearance:
    model: Scene
    layers: tuple[Layer, ...]
    """The part's own surface comes first."""
    positions: np.ndarray
    """Of the nodes, as drawn."""
    legend: Legend | None = None
    labels: tuple[Label, ...] = ()
    footnote: str = ""
    field: Field | None = None
    inner: np.ndarray | None = None
    """The tones inside the part: (nodes, 2), or (elements, 1, 2). Without them a cut is plain steel."""
    edges: bool = False
    deformed: float = 0.0

    def cut(self, origin: np.ndarray, normal: np.ndarray) -> ClipPlane:
        tets = self.model.mesh.tets
        # Just off the plane asked for, on which whole faces of elements often lie.
        origin = origin + 1e-5 * self.model.mesh.diagonal * normal
        beyond = ((self.positions - origin) @ normal > 0)[tets]
        crossed = beyond.any(axis=1) & ~beyond.all(axis=1)
        nodes = self.positions[tets[crossed]]
        if self.inner is None:
            return ClipPlane(origin, normal, nodes, tones_of(np.zeros(nodes.shape[:2])), (d.STEEL,))
        tones = self.inner[tets[crossed]] if self.inner.ndim == 2 else self.inner[crossed].repeat(10, axis=1)
        return ClipPlane(origin, normal, nodes, tones, d.BANDS)


def appearance_of(
    model: Scene, name: str, edges: bool | None = None, deformed: float | None = None
) -> Appearance:
    """`deformed` is a share of the field's scale. By default only displacements deform it, with edges."""
    moves = name.startswith(("displacement", "mode_"))
    if edges is None:
        edges = name in ("mesh", "quality") or (moves and len(model.mesh.triangles) < _MOST_EDGED)
    if name not in model.result_names:
        plain = {"setup": setup_appearance, "regions": _regions, "mesh": _mesh, "quality": _quality}
        return replace(plain[name](model, edges), edges=edges)
    field, share = model.field(name), float(moves) if deformed is None else deformed
    return replace(field_appearance(model, field, edges, share * field.scale), edges=edges, deformed=share)


def field_appearance(model: Scene, field: Field, edges: bool, scale: float) -> Appearance:
    surface, points = model.surface, model.mesh.points
    positions = points + scale * field.displacement if scale and field.displacement is not None else points
    places = (field.values - field.low) / (field.high - field.low)
    inner = tones_of(places, 0.0 if field.set_aside is None else field.set_aside)
    coloured = _surface(model, positions, surface.from_nodes(inner), d.BANDS)
    layers = [coloured, *_lines(model, positions, edges)]
    keys, labels = [], []
    if scale:
        layers.append(Lines(surface.segments(points, surface.edges[surface.is_outline]), "#8a94a0", 1.2))
    if field.set_aside is not None:
        keys.append((d.SET_ASIDE, "pale: set aside"))
    if field.is_stress and len(model.singular_edges):
        layers.append(Lines(_moved(model, np.array(model.singular_edges), positions), d.SINGULAR, 4.0))
        keys.append((d.SINGULAR, "singular edge"))
    if field.is_stress and model.hot_spot is not None:
        labels.append(Label(model.hot_spot_label, _moved(model, np.array([model.hot_spot]), positions)))
    legend = Legend(field.title, field.ticks, tuple(keys))
    return Appearance(
        model, tuple(layers), positions, legend, tuple(labels), field.scale_text(scale), field, inner
    )


def setup_appearance(model: Scene, edges: bool = False, names: bool = True) -> Appearance:
    mesh, marks = model.mesh, marks_of(model)
    colours = (d.STEEL, d.TINTS[0], d.TINTS[1])
    index, extra = np.zeros(len(mesh.triangles)), []
    for mark in marks:
        if mark.region is not None:
            region = mesh.region(mark.region)
            index[region.triangles] = 1 if mark.colour == d.SUPPORT else 2
            extra += [Lines(model.surface.segments(mesh.points, region.edges), mark.colour, 5.0)]
    for colour in (d.SUPPORT, d.LOAD):
        if glyphs := [glyph for mark in marks if mark.colour == colour for glyph in mark.glyphs]:
            extra.append(merged_glyphs(glyphs))
    labels = [
        Label(f"{m.tag} {m.name}" if names else m.tag, m.anchors, m.colour) for m in marks if len(m.anchors)
    ]
    appearance = tinted_appearance(model, index, colours, edges)
    return replace(appearance, layers=(*appearance.layers, *extra), labels=tuple(labels))


def tinted_appearance(model: Scene, index: np.ndarray, colours: tuple[str, ...], edges: bool) -> Appearance:
    """Each triangle in the colour of its `index`."""
    points = model.mesh.points
    tones = tones_of(model.surface.from_triangles((index + 0.5) / len(colours)))
    return Appearance(model, (_surface(model, points, tones, colours), *_lines(model, points, edges)), points)


def _mesh(model: Scene, edges: bool) -> Appearance:
    mesh, colours = model.mesh, (d.STEEL, *d.TINTS)
    return tinted_appearance(model, mesh.tet_body[mesh.triangle_tet] % len(colours), colours, edges)


def _regions(model: Scene, edges: bool) -> Appearance:
    mesh = model.mesh
    index, labels = np.zeros(len(mesh.triangles)), []
    # Small regions are painted last, since they may lie inside large ones.
    by_size = sorted(mesh.regions.items(), key=lambda item: -len(item[1].triangles))
    for number, (name, region) in enumerate(by_size):
        index[region.triangles] = 1 + number % len(d.TINTS)
        if len(mesh.region_nodes(name)):
            labels.append(Label(name, samples(mesh, name, 24)[0]))
    return replace(tinted_appearance(model, index, (d.STEEL, *d.TINTS), edges), labels=tuple(labels))


def _quality(model: Scene, edges: bool) -> Appearance:
    mesh = model.mesh
    field = Field("Scaled Jacobian", "", mesh.quality, 0.0, 1.0)
    tones = tones_of(model.surface.from_triangles(mesh.quality[mesh.triangle_tet]))
    layers = (_surface(model, mesh.points, tones, d.BANDS), *_lines(model, mesh.points, edges))
    note = f"1 is straight-sided, 0 is inverted. The least is {mesh.quality.min():.2f}"
    legend, inner = Legend(field.title, field.ticks), tones_of(mesh.quality[:, None])
    return Appearance(model, layers, mesh.points, legend, (), note, field, inner)


def _surface(model: Scene, positions: np.ndarray, tones: np.ndarray, colours: tuple[str, ...]) -> Triangles:
    surface = model.surface
    return Triangles(surface.from_nodes(positions), surface.triangles, surface.normals, tones, colours)


def _lines(model: Scene, positions: np.ndarray, edges: bool) -> list[Layer]:
    surface = model.surface
    outline = Lines(surface.segments(positions, surface.edges[surface.is_outline]), d.INK, 1.5)
    if not edges:
        return [outline]
    return [Lines(surface.segments(positions, surface.edges[~surface.is_outline]), d.INK, 1.0), outline]


def _moved(model: Scene, points: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """`points`, each carried along with its nearest node."""
    if positions is model.mesh.points:
        return points
    from scipy.spatial import KDTree

    nearest = KDTree(model.mesh.points).query(points)[1]
    return points + positions[nearest] - model.mesh.points[nearest]
