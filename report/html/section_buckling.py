"""The report's section on buckling: the factors with their bands, and the shapes."""

from markupsafe import Markup

from ...core.quantities import kinds as k
from ...study.result import Result
from ..summary import wording as w
from ..summary.contents import Solved, solved
from .markup import Content, badge, columns, joined, note, number, table, titled
from .pictures import Pictures

_ABOUT = (
    "At each factor on all the loads together, the perfect, elastic part buckles in the shape shown. "
    "The size of a shape means nothing. Real shells buckle well below the factor."
)


def buckling(result: Result, pictures: Pictures) -> Markup:
    return joined(titled(each.name, _factors(each, result, pictures)) for each in solved(result))


def buckled_shape(of: Solved, pictures: Pictures) -> Markup:
    """For the first screen, if buckling was asked for or governs."""
    setup, strength = of.result.setup, of.result.strength
    leads = (setup and setup.analysis == "buckling") or (strength and strength.mode == "buckling")
    return pictures.figure(of, "mode_1") if leads else Markup()


def _factors(each: Solved, whole: Result, pictures: Pictures) -> Content:
    factors, setup = each.result.buckling, each.result.setup
    if not factors:
        return note("These loads do not buckle the part.") if setup and setup.analysis == "buckling" else None
    rows: list[list[Content]] = [
        [str(index), number(w.estimate_text(factor, k.NUMBER, whole.units)), badge(factor.convergence)]
        for index, factor in enumerate(factors, 1)
    ]
    return [
        table(["Mode", "Buckling factor", "Status"], rows, (1,)),
        note(_ABOUT),
        columns(*(pictures.figure(each, f"mode_{index + 1}") for index in range(len(factors)))),
    ]
