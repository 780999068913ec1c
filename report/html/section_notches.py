"""The report's section on notches: a table of them, and the worst in section."""

from markupsafe import Markup

from ...core.quantities import kinds as k
from ...core.quantities.display import DisplayUnits, significant
from ...study.result import Result
from ...verify.strength.notch import Notch
from ..summary import wording as w
from ..summary.contents import solved
from .markup import Content, badge, columns, joined, note, number, table, titled, with_remark
from .notch_picture import notch_picture

MAX_NOTCH_ROWS = 20
MAX_NOTCH_PICTURES = 24

_HEADINGS = (
    *("Notch", "Radius", "Peak stress", "Status", "Stress gradient"),
    *("Safety factor", "Fatigue safety factor", "Solved by"),
)
_METHODS = {"ring": "ring submodel", "plane_sections": "plane submodels", "3d": "refined 3D mesh"}
_ABOUT = (
    "The peak is the greatest {} in the notch, and the gradient is how fast it falls with depth, relative to "
    "the peak. A submodel solves the section across the notch on a fine mesh of its own."
)
_ABOUT_ASSUMED = " An assumed radius comes from the case: the model has a sharp corner there."
_ABOUT_PICTURES = (
    "Each picture is a section across the notch, turned so that the surface is level at the peak."
)


def notches(result: Result) -> Markup:
    every = [each for each in solved(result) if each.result.notches]
    if not every:
        return Markup()
    listed = [notch for each in every for notch in each.result.notches]
    governing = every[0].result.governing
    about = _ABOUT.format(w.spoken(governing.criterion) if governing else "stress")
    # Where there are too many to draw, those that govern go first.
    ranked = sorted(every, key=lambda each: (not each.governs, not each.governs_part))
    drawn = [notch for each in ranked for notch in each.result.notches if notch.section][:MAX_NOTCH_PICTURES]
    blocks = (titled(each.name, _notches(each.result.notches, drawn, result.units)) for each in every)
    about += _ABOUT_ASSUMED * any(notch.is_assumed for notch in listed)
    return joined([note(about), blocks, note(_ABOUT_PICTURES if drawn else "")])


def _notches(listed: tuple[Notch, ...], drawn: list[Notch], units: DisplayUnits) -> Content:
    rows = (row for notch in listed[:MAX_NOTCH_ROWS] for row in (_row(notch, units), [notch.note]))
    more = len(listed) - MAX_NOTCH_ROWS
    return [
        table(_HEADINGS, rows, (1, 2, 4, 5, 6)),
        note(f"The other {more}, which carry less stress, are in result.json.") if more > 0 else None,
        columns(*(notch_picture(notch, units) for notch in listed if notch in drawn)),
    ]


def _row(notch: Notch, units: DisplayUnits) -> list[Content]:
    gradient, unit, in_mm = notch.stress_gradient, units.unit(k.LENGTH), 1 / units.convert(1.0, k.LENGTH)
    return [
        w.capital(notch.name),
        with_remark(number(w.input_text(notch.radius, k.LENGTH, units)), "assumed" * notch.is_assumed),
        number(w.estimate_text(notch.stress, k.STRESS, units)),
        badge(notch.stress.convergence),
        None if gradient is None else number(f"{significant(gradient * in_mm, 2)} {unit}^-1"),
        number(w.plain_factor_text(notch.safety_factor)),
        number(w.plain_factor_text(notch.fatigue_safety_factor)),
        _METHODS[notch.method],
    ]
