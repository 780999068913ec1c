"""Each contact's patch, with the other solids gone: its pressure, and where it sticks, slips or gapes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.mesh.bodies import only_bodies
from ...core.quantities import kinds as k
from ...study.contact.outcome import Closeup
from ...study.result import Result
from ..summary import wording as w
from . import primitives as d
from .camera import Camera, upright
from .layers import Appearance, field_appearance, tinted_appearance
from .scene import Field, Scene
from .shots import shot_of

_MOST_CONTACTS = 4
_STATUS = {"gap": d.TINTS[0], "slip": d.LOAD, "stick": d.SUPPORT}


def contact_shots(result: Result, whole: Scene) -> Iterator[tuple[str, d.Shot, str]]:
    fields, units = result.fields, whole.units
    if fields is None or fields.contact_pressure is None or fields.contact_status is None:
        return
    mesh, pressure = whole.mesh, fields.contact_pressure * units.convert(1.0, k.STRESS)
    for name, contact in sorted(result.contacts.items(), key=lambda i: -i[1].mean_pressure)[:_MOST_CONTACTS]:
        if (close := contact.closeup) is None:
            continue
        model = Scene(title=whole.title, mesh=only_bodies(mesh, np.array([close.body])), units=units)
        nodes, on = np.unique(model.mesh.triangles), f"{name}, on {mesh.bodies[close.body]}"
        near = nodes[np.linalg.norm(mesh.points[nodes] - close.centre, axis=1) < close.extent]
        top = float(pressure[near].max(initial=0.0)) or 1.0
        field = Field("Contact pressure", w.typeset(units.unit(k.STRESS)), pressure, 0.0, top)
        edge = " At a sharp edge it grows with refinement." * (
            contact.peak_pressure.convergence == "singular"
        )
        yield (
            f"pressure {name}",
            _shot(field_appearance(model, field, True, 0.0), close),
            f"Pressure in {on}.{edge}",
        )
        status = fields.contact_status[mesh.tet_body[mesh.triangle_tet] == close.body]
        tinted = tinted_appearance(model, status, (d.STEEL, *_STATUS.values()), True)
        legend = d.Legend(keys=tuple((colour, word) for word, colour in _STATUS.items()))
        yield f"status {name}", _shot(replace(tinted, legend=legend), close), f"Stick, slip and gap in {on}."


def _shot(appearance: Appearance, close: Closeup) -> d.Shot:
    mesh, normal = appearance.model.mesh, np.array(close.normal)
    square = Camera.looking(normal, upright(mesh))
    whole = shot_of(
        appearance, Camera.looking(normal + np.array([0.3, 0.2]) @ square.axes[:2], square.axes[1])
    )
    if 0.6 * close.extent > 0.7 * whole.camera.half_height:
        return replace(whole, footnote="")
    camera = replace(square, focus=np.array(close.centre), half_height=0.6 * close.extent)
    high = appearance.model.units.text(1.2 * close.extent, k.LENGTH, digits=2)
    return replace(whole, camera=camera, footnote=f"The view is {high} high")
