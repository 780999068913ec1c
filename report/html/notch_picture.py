"""The stress on the section across a notch, as inline SVG. It needs no OpenGL."""

import math

import numpy as np
from markupsafe import Markup

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...verify.strength.notch import Notch
from ..scene.contours import contours
from ..scene.primitives import BANDS
from ..scene.scene import band_ticks
from ..summary import wording as w
from .charts import path
from .markup import joined, number, tag

# In the picture's own units, with y downward. The view is five radii wide.
_WIDTH, _HEIGHT, _RADIUS = 360, 270, 72
_PEAK_X, _PEAK_Y = 180, 100
_LEGEND_TOP, _SWATCH = 30, 24


def notch_picture(notch: Notch, units: DisplayUnits) -> Markup:
    if (section := notch.section) is None or notch.stress.value <= 0:
        return Markup()
    scale = _RADIUS / notch.radius
    # Each band is painted over those below it, so that no seam shows. The first is the whole section.
    levels = [-math.inf, *np.linspace(0, notch.stress.value, len(BANDS) + 1)[1:-1]]
    placed = section.triangles * [scale, -scale] + [_PEAK_X, _PEAK_Y]
    areas = [
        "".join(path(ring[:-1]) + "Z" for ring in rings)
        for rings in contours(placed, section.values, levels, (0, 0, _WIDTH, _HEIGHT))
    ]
    svg = tag(
        "svg",
        (tag("path.level", d=area, fill=colour) for area, colour in zip(areas, BANDS, strict=True) if area),
        tag("path.outline", d=areas[0]),
        tag("rect.axis", width=_WIDTH, height=_HEIGHT),
        tag("circle.peak", cx=_PEAK_X, cy=_PEAK_Y, r=3),
        _legend(notch.stress.value, units),
        _scale_bar(scale, units),
        viewBox=f"-1 -1 {_WIDTH + 100} {_HEIGHT + 26}",
        role="img",
        aria_label=f"Stress on the section across the {notch.name}",
    )
    peak = number(w.estimate_text(notch.stress, k.STRESS, units))
    caption = tag("figcaption", tag("b", w.capital(notch.name)), ". The dot marks the peak, ", peak, ".")
    return tag("figure.chart", svg, caption)


def _legend(peak: float, units: DisplayUnits) -> Markup:
    left, bottom = _WIDTH + 14, _LEGEND_TOP + _SWATCH * len(BANDS)
    swatches = (
        tag("rect", x=left, y=bottom - _SWATCH * index, width=16, height=_SWATCH, fill=colour)
        for index, colour in enumerate(BANDS, 1)
    )
    ticks = (
        tag("text", text, x=left + 22, y=bottom - _SWATCH * index + 4)
        for index, text in enumerate(band_ticks(0.0, units.convert(peak, k.STRESS)))
    )
    return joined([tag("text", w.typeset(units.unit(k.STRESS)), x=left, y=13), swatches, ticks])


def _scale_bar(scale: float, units: DisplayUnits) -> Markup:
    """A round length in the case's unit, of at most a third of the view."""
    most = units.convert(_WIDTH / 3 / scale, k.LENGTH)
    decade = 10.0 ** math.floor(math.log10(most))
    length = decade * next((step for step in (5, 2) if step * decade <= most), 1)
    drawn = round(_WIDTH / 3 * length / most, 1)
    label = w.typeset(f"{significant(length)} {units.unit(k.LENGTH)}")
    bar = tag("path.outline", d=f"M0 {_HEIGHT + 10}v6h{drawn}v-6")
    return joined([bar, tag("text", label, x=round(drawn + 7), y=_HEIGHT + 19)])
