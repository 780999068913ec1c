"""The lines that the working for any bar starts with: the section's constants, and what it carries."""

from collections.abc import Iterable

import numpy as np

from ...core.bar import Round, Span
from ...core.quantities import kinds as k
from ...core.quantities.worked import Worksheet
from ..statics.section_forces import COMPONENT_NAMES
from . import sections
from .question import Question

_BY_STATICS = "By statics, from the applied loads"


class BarWorking(Worksheet):
    """Writes each line once, when it is first needed, and returns its symbol."""

    def __init__(self, question: Question, span: Span, station: float, resultant: np.ndarray) -> None:
        super().__init__()
        self.question, self.station, self.resultant = question, station, resultant
        self.shape = sections.shape_at(span, station)
        self.letters = question.statics.frame.letters
        material = question.material
        self.given(k.MODULUS, E=material.youngs_modulus)
        self.given(k.NUMBER, nu=material.poisson_ratio)
        if isinstance(self.shape, Round):
            outer, inner = self.shape.outer_diameter, self.shape.inner_diameter
            self.given(k.LENGTH, d=outer, D_o=outer, D_i=inner)
            self.depths = ("D_o", "D_o") if inner else ("d", "d")
        else:
            bends_along_u = abs(resultant[5]) + abs(resultant[1]) > abs(resultant[4]) + abs(resultant[2])
            self.depths = ("h", "b") if bends_along_u else ("b", "h")
            self.given(k.LENGTH, **dict(zip(self.depths, self.shape.sides, strict=True)))

    def has(self, symbol: str) -> bool:
        return any(step.symbol == symbol for step in self.steps)

    def once(self, label: str, symbol: str, formula: str, kind: k.Kind = k.NUMBER, note: str = "") -> str:
        if not self.has(symbol):
            self.step(label, symbol, formula, kind, note)
        return symbol

    def carried(self, component: int) -> str:
        _, u, v = self.letters
        symbol = ("N", f"V_{u}", f"V_{v}", "T", f"M_{u}", f"M_{v}")[component]
        label = COMPONENT_NAMES[component].capitalize()
        if self.has(symbol):
            return symbol
        if component > 3 and (arm := self._lever_arm(component)):
            self.given(k.LENGTH, a=arm)
            formula = f"{'-' if component == 4 else ''}{self.carried(6 - component)} * a"
            return self.once(label, symbol, formula, k.TORQUE, "a: from the section to the load")
        kind = k.FORCE if component < 3 else k.TORQUE
        self.found(label, symbol, self.resultant[component], kind, _BY_STATICS)
        return symbol

    def _lever_arm(self, component: int) -> float | None:
        """If the moment is that of the shear force at one of the loads."""
        moment, shear = self.resultant[component], self.resultant[6 - component] * (-1) ** (component + 1)
        arms = (action.start - self.station for action in self.question.statics.actions)
        return next(
            (arm for arm in arms if np.isfinite(arm) and np.isclose(shear * arm, moment, 1e-4, 0)), None
        )

    def _diameters(self, power: int) -> str:
        return f"d^{power}" if self.depths[0] == "d" else f"(D_o^{power} - D_i^{power})"

    def area(self) -> str:
        formula = f"pi * {self._diameters(2)} / 4" if isinstance(self.shape, Round) else "b * h"
        return self.once("Area", "A", formula, k.AREA)

    def second_moment(self, plane: int) -> str:
        """For bending along u (plane 0) or v (plane 1)."""
        if isinstance(self.shape, Round):
            return self.once("Second moment of area", "I", f"pi * {self._diameters(4)} / 64", k.SECOND_MOMENT)
        formula = f"{self.depths[1 - plane]} * {self.depths[plane]}^3 / 12"
        return self.once("Second moment of area", f"I_{self.letters[2 - plane]}", formula, k.SECOND_MOMENT)

    def long_and_short_sides(self) -> tuple[str, str]:
        first, second = sections.depths(self.shape)
        return self.depths if first >= second else (self.depths[1], self.depths[0])

    def torsion_constant(self) -> str:
        if isinstance(self.shape, Round):
            return self.once("Polar moment of area", "J", f"pi * {self._diameters(4)} / 32", k.SECOND_MOMENT)
        if not self.has("beta"):
            beta = sections.torsion_constant(self.shape) / (
                max(self.shape.sides) * min(self.shape.sides) ** 3
            )
            self.found("Factor for stiffness", "beta", beta, k.NUMBER, "Saint-Venant's series")
        long, short = self.long_and_short_sides()
        return self.once("Torsion constant", "J", f"beta * {long} * {short}^3", k.SECOND_MOMENT)

    def shear_modulus(self) -> str:
        return self.once("Shear modulus", "G", "E / (2 * (1 + nu))", k.MODULUS)

    def shear_coefficient(self) -> str:
        formula = "10 * (1 + nu) / (12 + 11 * nu)"
        if self.depths[0] == "d":
            formula = "6 * (1 + nu) / (7 + 6 * nu)"
        elif self.depths[0] == "D_o":
            self.once("Ratio of diameters", "m", "D_i / D_o")
            formula = "6 * (1 + nu) * (1 + m^2)^2 / ((7 + 6 * nu) * (1 + m^2)^2 + (20 + 12 * nu) * m^2)"
        return self.once("Shear coefficient", "kappa", formula, note="Cowper's")


def summed(terms: Iterable[str]) -> str:
    """A formula from terms, some of which start with a minus."""
    return " + ".join(terms).replace("+ -", "- ") or "0"
