"""Writes a mesh with its named regions and solids, for other programs or for a later case. Lengths are mm."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.io.files import SIGNATURE, write_output
from ...core.mesh.element import OPPOSITE_CORNER
from ...core.mesh.mesh import Mesh
from ...core.mesh.topology import opposite_corners


def write_mesh(mesh: Mesh, path: Path) -> None:
    """As Gmsh 4.1, VTK or an Abaqus deck, by the file's suffix."""
    writers = {".msh": _msh, ".vtu": _vtu, ".inp": _inp}
    if path.suffix.lower() not in writers:
        raise InputError("A mesh cannot be written in this format", "Use .msh, .vtu or .inp", file=str(path))
    content = writers[path.suffix.lower()](mesh)
    write_output(path, content if isinstance(content, bytes) else "\n".join(content) + "\n")


def _rows(table: np.ndarray, separator: str = " ") -> Iterator[str]:
    return (separator.join(map(repr, row)) for row in table.tolist())


def _safe_names(mesh: Mesh, unsafe: str) -> tuple[list[str], list[str]]:
    """The names of the regions and of the solids: without what the format forbids, and all different."""
    names: list[str] = []
    for name in (*mesh.regions, *mesh.bodies):
        name = re.sub(unsafe, "_", name)[:70] or "_"
        while name.upper() in map(str.upper, names):
            name += "_"
        names.append(name)
    return names[: len(mesh.regions)], names[len(mesh.regions) :]


def _msh(mesh: Mesh) -> Iterator[str]:
    """Gmsh names entities, not elements, so elements are grouped by the names that they bear."""
    region_names, body_names = _safe_names(mesh, r'["\\\x00-\x1f]')
    regions = list(mesh.regions.values())
    # Dimension, Gmsh's element type, cells, and the numbers of its groups.
    entities: list[tuple[int, int, np.ndarray, list[int]]] = []
    for number, region in enumerate(regions, start=1):
        entities += [(0, 15, region.nodes[:, None], [number])] if len(region.nodes) else []
        entities += [(1, 8, region.edges, [number])] if len(region.edges) else []
    everything = np.arange(len(mesh.triangles))
    marks = np.column_stack([mesh.triangle_face, *(np.isin(everything, r.triangles) for r in regions)])
    for mark in np.unique(marks, axis=0):
        if groups := (np.flatnonzero(mark[1:]) + 1).tolist():
            entities.append((2, 9, mesh.triangles[(marks == mark).all(axis=1)], groups))
    for body in range(len(body_names)):
        cells = mesh.tets[mesh.tet_body == body][:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]]
        entities.append((3, 11, cells, [len(regions) + body + 1]))
    entities.sort(key=lambda entity: entity[0])
    named = sorted({(dimension, group) for dimension, _, _, groups in entities for group in groups})
    yield from (
        "$MeshFormat",
        "4.1 0 8",
        "$EndMeshFormat",
        "$Comments",
        f"{SIGNATURE}, in mm",
        "$EndComments",
    )
    yield from ("$PhysicalNames", str(len(named)))
    yield from (
        f'{dimension} {group} "{[*region_names, *body_names][group - 1]}"' for dimension, group in named
    )
    yield from (
        "$EndPhysicalNames",
        "$Entities",
        " ".join(str([e[0] for e in entities].count(d)) for d in range(4)),
    )
    for tag, (dimension, _, cells, groups) in enumerate(entities, start=1):
        points = mesh.points[cells.ravel()]
        box = [*points.min(axis=0), *points.max(axis=0)] if dimension else points[0]
        yield " ".join(map(str, [tag, *box, len(groups), *groups, *[0] * bool(dimension)]))
    nodes, total = len(mesh.points), sum(len(entity[2]) for entity in entities)
    yield from ("$EndEntities", "$Nodes", f"1 {nodes} 1 {nodes}", f"3 {len(entities)} 0 {nodes}")
    yield from map(str, range(1, nodes + 1))
    yield from _rows(mesh.points)
    yield from ("$EndNodes", "$Elements", f"{len(entities)} {total} 1 {total}")
    written = 0
    for tag, (dimension, kind, cells, _) in enumerate(entities, start=1):
        yield f"{dimension} {tag} {kind} {len(cells)}"
        yield from _rows(np.column_stack([written + np.arange(len(cells)), cells]) + 1)
        written += len(cells)
    yield "$EndElements"


def _vtu(mesh: Mesh) -> bytes:
    """Each region is an array of 0 and 1 on the nodes, and each solid one on the elements."""
    import meshio

    region_names, body_names = _safe_names(mesh, r'["<>&\x00-\x1f]|[^\x00-\x7e]')
    nodes = np.arange(len(mesh.points))
    grid = meshio.Mesh(
        mesh.points,
        [("tetra10", mesh.tets)],
        {
            safe: np.isin(nodes, mesh.region_nodes(name)).astype(np.uint8)
            for safe, name in zip(region_names, mesh.regions, strict=True)
        },
        {name: [(mesh.tet_body == body).astype(np.uint8)] for body, name in enumerate(body_names)},
    )
    with tempfile.TemporaryDirectory() as folder:
        meshio.vtu.write(draft := Path(folder) / "mesh.vtu", grid)
        return draft.read_bytes().replace(b"<!--", f"<!--{SIGNATURE}, in mm. ".encode(), 1)


def _inp(mesh: Mesh) -> Iterator[str]:
    """Each region is a node set and, if it is made of faces, a surface. Each solid is an element set."""
    region_names, body_names = _safe_names(mesh, r"[^A-Za-z0-9_-]")
    region_names, body_names = (
        [n if n[0].isalpha() else f"N_{n}" for n in ns] for ns in (region_names, body_names)
    )
    yield from ("*HEADING", f"{SIGNATURE}, in mm", "*NODE")
    # CalculiX reads no more than 20 characters of a number.
    yield from (
        f"{n}, {x:.13g}, {y:.13g}, {z:.13g}" for n, (x, y, z) in enumerate(mesh.points.tolist(), start=1)
    )
    for body, name in enumerate(body_names):
        elements = np.flatnonzero(mesh.tet_body == body)
        yield f"*ELEMENT, TYPE=C3D10, ELSET={name}"
        yield from _rows(np.column_stack([elements, mesh.tets[elements]]) + 1, ", ")
    sides = np.argsort(OPPOSITE_CORNER)[opposite_corners(mesh)]
    for safe, (name, region) in zip(region_names, mesh.regions.items(), strict=True):
        yield f"*NSET, NSET={safe}"
        yield from _in_lines((mesh.region_nodes(name) + 1).tolist())
        if len(region.triangles) and not len(region.edges) + len(region.nodes):
            yield f"*SURFACE, NAME={safe}, TYPE=ELEMENT"
            yield from (f"{mesh.triangle_tet[t] + 1}, S{sides[t] + 1}" for t in region.triangles)


def _in_lines(numbers: list[int]) -> Iterable[str]:
    return (", ".join(map(str, numbers[start : start + 10])) for start in range(0, len(numbers), 10))
