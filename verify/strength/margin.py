"""How far the loads are from one way of failing."""

import math
from dataclasses import dataclass
from typing import Literal

Mode = Literal["yield", "fracture", "buckling", "contact"]


@dataclass(frozen=True, kw_only=True)
class Margin:
    """Each figure is a factor on all the loads together."""

    mode: Mode
    what: str
    """For a customer, such as "yield in the shoulder at z = 60 mm"."""
    at_least: float | None
    """What is shown, at the unsafe end of every band. None if nothing can be said."""
    factor: float | None = None
    """The best estimate. None if there is only the bound."""
    at_most: float = math.inf
    reason: str = ""
    """Why there is no factor, with the remedy."""
