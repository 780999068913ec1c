"""The list of a part's faces, each with a selector that picks it alone."""

import json
import math
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.mesh.surface import unit_normals
from ...core.tables.schema import Vector
from .face_measures import area_and_centre, inner_triangles
from .face_survey import FaceSurvey, axis_as_toml
from .selection import Selection
from .selectors import Selector


@dataclass(frozen=True)
class FaceInfo:
    index: int
    """Its value in `Mesh.triangle_face`. If bands split it, that of its largest piece."""
    type: str
    """plane, cylinder, cone, sphere, torus or curved."""
    area: float
    size: str
    """In words, in mm."""
    centre: Vector
    """The centroid, which need not lie on the face."""
    point: Vector
    """Well inside the face."""
    normal: Vector
    """Outward, at `point`."""
    regions: tuple[str, ...]
    """Those that hold all of it."""
    selector: str
    """A TOML inline table for `[regions]`."""


def list_faces(survey: FaceSurvey, points: np.ndarray) -> tuple[FaceInfo, ...]:
    mesh, selection = survey.mesh, Selection(survey, {}, {})
    totals = np.bincount(mesh.triangle_face)
    holds = {
        name: np.bincount(mesh.triangle_face[region.triangles], minlength=len(totals)) == totals
        for name, region in mesh.regions.items()
    }
    outward = unit_normals(inner_triangles(mesh))
    faces = []
    for face, triangles in enumerate(survey.faces):
        area, centre = area_and_centre(survey.nodes[triangles])
        texts = list(_selectors(survey, face, points[face], area))
        if len(mesh.bodies) > 1 and len(mesh.tets):
            # Faces in contact coincide, and only their solid tells them apart.
            solid = json.dumps(
                mesh.bodies[mesh.tet_body[mesh.triangle_tet[triangles[0]]]], ensure_ascii=False
            )
            texts = [each for text in texts for each in (text, f"{text[:-2]}, solid = {solid} }}")]
        faces.append(
            FaceInfo(
                face,
                survey.shapes[face].kind,
                area,
                survey.size_in_words(face),
                tuple(centre.tolist()),
                tuple(points[face].tolist()),
                tuple(outward[face].tolist()),
                tuple(name for name in holds if holds[name][face]),
                next((text for text in texts if _selects(selection, text, triangles)), texts[-1]),
            )
        )
    return tuple(faces)


def _selectors(survey: FaceSurvey, face: int, point: np.ndarray, area: float) -> Iterator[str]:
    """The plainest first."""
    shape = survey.shapes[face]
    axis = axis_as_toml(shape.axis)
    if shape.kind == "plane":
        yield f'{{ plane = {axis}, at = "{survey.number(shape.offset, 7)} mm" }}'
    elif shape.kind == "cylinder":
        yield f'{{ cylinder = {axis}, diameter = "{survey.number(2 * shape.radius)} mm" }}'
    elif shape.kind == "cone":
        yield f'{{ cone = {axis}, angle = "{math.degrees(shape.angle):.4g} deg" }}'
    # Rounding must keep the point well inside a narrow face, or another mesh may put it on the next.
    length = np.ptp(survey.points(face), axis=0).max()
    coarse = 2 - math.floor(math.log10(min(length, 3 * area / length)))
    for decimals in (coarse, coarse + 4):
        yield (
            "{ near = [" + ", ".join(f'"{round(c, decimals) + 0.0:.12g} mm"' for c in point.tolist()) + "] }"
        )


def _selects(selection: Selection, text: str, triangles: np.ndarray) -> bool:
    try:
        found = selection.select(Selector.model_validate(tomllib.loads(f"face = {text}")["face"]))
    except InputError:
        return False
    return np.array_equal(found.triangles, triangles)
