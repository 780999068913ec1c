"""Numbers as text, in the units that the case used and with no more digits than they deserve."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from . import kinds as k
from .kinds import Kind
from .units import in_unit

_US_LENGTHS = {"in", "inch", "inches", '"', "″", "ft", "foot", "feet", "thou"}


@dataclass(frozen=True)
class DisplayUnits:
    """The unit to show for each kind. Values go in in the program's own units."""

    chosen: Mapping[str, str] = field(default_factory=dict)
    us_customary: bool = False

    @classmethod
    def as_typed(cls, typed: Iterable[tuple[Kind, str]]) -> "DisplayUnits":
        """For each kind, the unit that the case used most; other kinds follow the case's lengths."""
        counts = Counter((kind.name, unit) for kind, unit in typed if unit and kind != k.NUMBER)
        chosen = {name: unit for (name, unit), _ in reversed(counts.most_common())}
        # Stresses in GPa or bar would be hard to read, but a case typed in N/mm2 or psi means them too.
        for source in (k.PRESSURE, k.MODULUS):
            unit = chosen.get(source.name, "")
            if "/" in unit or unit.lower() in ("psi", "ksi"):
                chosen.setdefault(k.STRESS.name, unit)
        if chosen.get(k.STRESS.name, "").lower() in ("gpa", "msi", "mpsi", "bar"):
            del chosen[k.STRESS.name]
        return cls(chosen, chosen.get(k.LENGTH.name, "").lower() in _US_LENGTHS)

    def unit(self, kind: Kind) -> str:
        return self.chosen.get(kind.name, kind.us_unit if self.us_customary else kind.metric_unit)

    def convert(self, value: float, kind: Kind) -> float:
        return in_unit(value, self.unit(kind), kind)

    def text(self, value: float, kind: Kind, error: float | None = None, digits: int = 4) -> str:
        """Such as "2.692 MPa", or with an error band "2.692 ± 0.003 MPa"."""
        shown = self.convert(value, kind)
        number = significant(shown, digits) if error is None else banded(shown, self.convert(error, kind))
        return f"{number} {self.unit(kind)}".rstrip()

    def point(self, coordinates: Iterable[float], kind: Kind = k.LENGTH) -> str:
        """Such as "(8, 0, 12.5) mm". Round-off beside larger components shows as 0."""
        shown = [self.convert(c, kind) for c in coordinates]
        floor = max(5e-5 * max(abs(c) for c in shown), 1e-12)
        return f"({', '.join(significant(c if abs(c) > floor else 0.0) for c in shown)}) {self.unit(kind)}"


def significant(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant digits; an exponent only where it is very large or small."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    rounded = float(f"{value:.{digits}g}")
    if 1e-4 <= abs(rounded) < 1e7:
        return f"{rounded:.12g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.12g}e{int(exponent)}"


def banded(value: float, error: float) -> str:
    """Value and band, cut at the band's first digit (its second after a 1 or 2). The band rounds up."""
    error = max(error, 1e-5 * abs(value))
    if error == 0 or not math.isfinite(error):
        return significant(value)
    place = math.floor(math.log10(error / 3))
    band, shown = math.ceil(error / 10.0**place - 1e-9), round(value / 10.0**place)
    exponent = place + len(str(max(abs(shown), band))) - 1
    if -4 <= exponent < 7:
        return " ± ".join(f"{n * 10.0**place:.{max(0, -place)}f}" for n in (shown, band))
    value_text, band_text = (f"{n * 10.0 ** (place - exponent):.{exponent - place}f}" for n in (shown, band))
    return f"({value_text} ± {band_text})e{exponent}"
