"""Worked calculations. A step's result is computed from the formula that the report shows."""

from dataclasses import dataclass

from .formula import evaluate, names_in
from .kinds import NUMBER, Kind, Quantity


@dataclass(frozen=True)
class Step:
    """One line of a calculation: formula, numbers, result."""

    label: str
    symbol: str
    formula: str
    """As `core.formula` reads it. Empty for a result found numerically, where `note` names the method."""
    inputs: tuple[tuple[str, Quantity], ...]
    result: Quantity
    note: str = ""


class Worksheet:
    """Collects steps. Symbols such as `tau_max` are typeset: Greek names as letters, `_` as a subscript."""

    def __init__(self) -> None:
        self._values: dict[str, Quantity] = {}
        self._steps: list[Step] = []

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._steps)

    def given(self, kind: Kind, **values: float) -> None:
        self._values |= {symbol: Quantity(float(value), kind) for symbol, value in values.items()}

    def step(self, label: str, symbol: str, formula: str, kind: Kind = NUMBER, note: str = "") -> float:
        """Evaluates `formula` on the symbols so far, checks its dimension, and keeps it as `symbol`."""
        inputs = tuple((name, self._values[name]) for name in names_in(formula))
        return self._keep(Step(label, symbol, formula, inputs, evaluate(formula, self._values, kind), note))

    def found(self, label: str, symbol: str, value: float, kind: Kind, method: str) -> float:
        """Keeps a result that has no closed form, such as a root or the peak of an integration."""
        return self._keep(Step(label, symbol, "", (), Quantity(float(value), kind), method))

    def _keep(self, step: Step) -> float:
        self._values[step.symbol] = step.result
        self._steps.append(step)
        return step.result.value
