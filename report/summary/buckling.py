"""The buckling factors among the figures that go first."""

from ...core.quantities import kinds as k
from ...study.result import Result
from . import wording as w


def buckling_figures(result: Result, most: int = 3) -> list[tuple[str, str, str]]:
    """The label, value and remark of each."""
    if not result.buckling and result.setup and result.setup.analysis == "buckling":
        return [("Buckling factor", "none", "these loads do not buckle the part")]
    return [
        (
            f"Buckling factor {number}",
            w.estimate_text(factor, k.NUMBER, result.units),
            "of the perfect part" if factor.convergence == "converged" else w.spoken(factor.convergence),
        )
        for number, factor in enumerate(result.buckling[:most], 1)
    ]
