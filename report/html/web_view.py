"""The report's interactive 3D view: the surface and its fields, packed for assets/view.js."""

import base64
import json
from typing import Any

import numpy as np
from markupsafe import Markup

from ...study.result import Result
from ..scene import primitives as d
from ..scene.camera import view_of
from ..scene.scene import Field, Scene
from ..summary.contents import solved
from .markup import asset, joined, note, tag

MAX_VIEW_BYTES = 4_000_000
MAX_MODELS = 16

_FIELDS = ("von_mises", "displacement", "max_principal", "min_principal", "max_shear")
_MAX_MODES = 20
_LEVELS = 65535


def web_view(result: Result) -> Markup:
    every = [each for each in solved(result) if each.result.fields is not None]
    chosen = sorted(every, key=lambda each: (not each.governs, not each.governs_part))[:MAX_MODELS]
    models = [(each.name, Scene.of(each, result)) for each in chosen]
    models = [(name, model) for name, model in models if model.result_names]
    packed, room = [], MAX_VIEW_BYTES
    for index, (name, model) in enumerate(models):
        # What one leaves unused goes to the next. One too large for its share may take what is left.
        text = _fitted(name, model, room // (len(models) - index)) or _fitted(name, model, room, leanest=True)
        packed += [text] if text else []
        room -= len(text)
    if not packed:
        return (
            note("The mesh is too large for this file. Open the result with clutchfea view.")
            if models
            else Markup()
        )
    colours = json.dumps(
        {
            "bands": d.BANDS,
            "setAside": d.SET_ASIDE,
            "paleness": d.PALENESS,
            "singular": d.SINGULAR,
            "ink": d.INK,
        }
    )
    # No "<" is left in the data, so no name can end the script element.
    data = f'{{"colours":{colours},"models":[{",".join(packed)}]}}'.replace("<", "\\u003c")
    left_out = "Not all parts and load cases fit in this file; clutchfea view shows all." * (
        len(packed) < len(every)
    )
    return joined(
        [
            _controls(),
            note(left_out),
            tag("script", Markup(data), type="application/json", id="view-data"),
            tag("script", asset("view.js")),
        ]
    )


def _controls() -> Markup:
    slider = tag("input", id="view-scale", type="range", min=0, max=1.5, step=0.25, value=0)
    bar = tag(
        "div.controls",
        tag("label", "Part", tag("select", id="view-model")),
        tag("label", "Field", tag("select", id="view-field")),
        tag("label", "Deformation", slider),
        tag("label", tag("input", id="view-edges", type="checkbox"), "Elements"),
        tag("label", tag("input", id="view-animate", type="checkbox"), "Animate"),
        tag("button", "Reset", id="view-reset", type="button"),
    )
    canvas = tag("canvas", id="view-canvas", tabindex=0, aria_label="The part in 3D. Arrow keys rotate it.")
    stage = tag("div.stage", canvas, tag("div", id="view-legend"))
    status = tag("div.status", tag("output", id="view-value"), tag("span", id="view-note"))
    hint = "Drag to rotate, Shift-drag to pan; after a click, scroll to zoom. Point at the part for a value."
    return tag("div", bar, stage, status, note(hint), id="view")


def _fitted(name: str, model: Scene, room: int, leanest: bool = False) -> str:
    """Gives up the mid-side nodes first, then fields. Empty if even that is too large."""
    names = [n for n in model.result_names if n in _FIELDS or n.startswith("mode_")][:_MAX_MODES]
    choices = [(6, names), (6, names[: max(2, len(names) // 2)]), (3, names), (3, names[:6]), (3, names[:2])]
    triangles = len(model.mesh.triangles)
    for width, kept in choices[-1:] if leanest else choices:
        # A closed surface has two nodes for each triangle, a quarter of them corners.
        nodes = triangles * (2 if width == 6 else 0.5)
        if 2 * nodes * (6 + len(kept)) < room:
            text = json.dumps(_model_data(name, model, width, kept), separators=(",", ":"))
            if len(text) <= room:
                return text
    return ""


def _model_data(name: str, model: Scene, width: int, names: list[str]) -> dict[str, Any]:
    mesh = model.mesh
    # Each face gets its own nodes: the script then finds sharp edges and smooth normals by itself.
    keys = mesh.triangle_face[:, None].astype(np.int64) * len(mesh.points) + mesh.triangles[:, :width]
    unique, triangles = np.unique(keys.ravel(), return_inverse=True)
    nodes = unique % len(mesh.points)
    fields = [model.field_at(each, nodes) for each in names]
    camera = view_of(mesh, None if model.hot_spot is None else np.array(model.hot_spot))
    moved = None if model.displacement is None else _quantised(model.displacement[nodes])
    return {
        "name": name,
        "width": width,
        "wide": len(nodes) > _LEVELS,
        "triangles": _base64(triangles, "<u4" if len(nodes) > _LEVELS else "<u2"),
        "points": _quantised(mesh.points[nodes]),
        "displacement": moved,
        "setAside": None if model.set_aside is None else _base64(model.set_aside[nodes], "u1"),
        "singular": _quantised(np.reshape(model.singular_edges, (-1, 3)))
        if len(model.singular_edges)
        else None,
        "axes": camera.axes.round(6).tolist(),
        "fields": [_field_data(field, nodes) for field in fields],
    }


def _field_data(field: Field, nodes: np.ndarray) -> dict[str, Any]:
    return {
        "label": field.label,
        "unit": field.unit,
        "values": _quantised(field.values[:, None]),
        "low": field.low,
        "high": field.high,
        "ticks": field.ticks,
        "scale": field.scale,
        "isStress": field.is_stress,
        "masked": field.set_aside is not None,
        "shape": _quantised(field.displacement[nodes])
        if field.is_mode and field.displacement is not None
        else None,
    }


def _quantised(values: np.ndarray) -> dict[str, Any]:
    """Columns as 16-bit steps between their least and greatest values: finer than any error band."""
    low, step = values.min(axis=0), np.ptp(values, axis=0) / _LEVELS
    levels = np.rint((values - low) / np.where(step > 0, step, 1))
    return {"low": low.tolist(), "step": step.tolist(), "data": _base64(levels, "<u2")}


def _base64(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
