"""The strict reader of values with units.

A general unit library reads "Nm" as a yarn count and "1 Hz" as 1 rad/s, so the symbols come from the list
below. A test holds every factor against pint.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from ..errors import InputError
from . import kinds as k
from .kinds import Dimension, Kind, Quantity
from .numbers import split_number, tidy

MAX_VALUE_LENGTH = 200


class Unit(NamedTuple):
    factor: float
    dimension: Dimension


_INCH, _POUND, _GRAVITY = 25.4, 0.45359237e-3, 9806.65
_LBF, _KGF = _POUND * _GRAVITY, 1e-3 * _GRAVITY
_PSI = _LBF / _INCH**2
_FACTORS: dict[Kind, dict[str, float]] = {
    k.NUMBER: {"1": 1, "% percent": 0.01, "ppm": 1e-6},
    k.LENGTH: {
        "nm": 1e-6,
        "um µm μm micron microns": 1e-3,
        "mm millimetre millimetres millimeter millimeters": 1,
        "cm": 10,
        "dm": 100,
        "m metre metres meter meters": 1e3,
        'in inch inches " ″': _INCH,
        "thou": _INCH / 1000,
        "ft foot feet": 12 * _INCH,
    },
    k.FORCE: {
        "mN": 1e-3,
        "N newton newtons": 1,
        "daN": 10,
        "kN": 1e3,
        "MN": 1e6,
        "gf": _KGF / 1000,
        "kgf kp": _KGF,
        "tf": 1000 * _KGF,
        "ozf": _LBF / 16,
        "lbf": _LBF,
        "kip kips": 1000 * _LBF,
    },
    k.TORQUE: {
        "Nmm mNm": 1,
        "Ncm": 10,
        "Nm": 1e3,
        "daNm": 1e4,
        "kNmm": 1e3,
        "kNm": 1e6,
        "MNm": 1e9,
        "kgfmm": _KGF,
        "kgfcm kpcm": 10 * _KGF,
        "kgfm kpm": 1000 * _KGF,
        "inlbf lbfin inlb lbin": _LBF * _INCH,
        "ftlbf lbfft ftlb lbft": 12 * _LBF * _INCH,
    },
    k.ENERGY: {"mJ": 1, "J": 1e3, "kJ": 1e6},
    k.POWER: {"W watt watts": 1e3, "kW": 1e6, "MW": 1e9, "hp": 6600 * _LBF * _INCH, "PS": 75e3 * _KGF},
    k.STRESS: {
        "Pa": 1e-6,
        "kPa": 1e-3,
        "MPa": 1,
        "GPa": 1e3,
        "mbar": 1e-4,
        "bar": 0.1,
        "atm": 0.101325,
        "psi": _PSI,
        "ksi kpsi": 1e3 * _PSI,
        "Msi Mpsi": 1e6 * _PSI,
    },
    k.MASS: {"g": 1e-6, "kg": 1e-3, "t tonne tonnes": 1, "lbm": _POUND, "slug": _LBF / (12 * _INCH)},
    k.TIME: {"us µs μs": 1e-6, "ms": 1e-3, "s sec second seconds": 1, "min minute": 60, "h hour": 3600},
    k.FREQUENCY: {"Hz": 1, "kHz": 1e3, "MHz": 1e6},
    k.ACCELERATION: {"g0 gn": _GRAVITY},
    k.ANGLE: {
        "urad µrad μrad": 1e-6,
        "mrad": 1e-3,
        "rad radian radians": 1,
        "deg ° º degree degrees": math.pi / 180,
        "arcmin": math.pi / 10800,
        "rev revs turn turns r U": 2 * math.pi,
    },
    k.SPEED: {"rpm": math.pi / 30, "rps": 2 * math.pi},
    k.TEMPERATURE: {"K kelvin degC °C ºC ℃": 1, "degF °F ºF ℉": 5 / 9},
}
SYMBOLS = {
    symbol: Unit(factor, kind.dimension)
    for kind, group in _FACTORS.items()
    for symbols, factor in group.items()
    for symbol in symbols.split()
}
# Products that are written without a gap in the units of damping.
SYMBOLS |= {"Ns": Unit(1, Dimension(0, 1, 1)), "Nms": Unit(1e3, Dimension(1, 1, 1))}

# In another letter case these would be a different unit, up to 1e9 times larger or smaller.
_EXACT_CASE_ONLY = {"nm", "mN", "MN", "mNm", "MNm", "mJ", "MW", "MHz", "t", "g", "r", "U", "h", "ms"}
_NEVER_GUESSED = {
    "mPa",
    "Mm",
    "mW",
    "mHz",
    "MJ",
    "Mbar",
    "Mrad",
    "nmm",
    "mpsi",
    "ps",
    "ns",
    "nms",
    "gN",
    "GN",
}
_BY_LOWER_CASE = {s.lower(): unit for s, unit in SYMBOLS.items() if s not in _EXACT_CASE_ONLY}
_POUNDS = {"lb", "lbs", "pound", "pounds"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁻", "01234-")
_TERM = re.compile(r'(g0|1$|[^\W\d]+|[°º][CFcf]?|[%"″℃℉])(?:\^?(-?[1-9])(?!\d|\.\d))?[ *.·⋅×-]*')


@lru_cache(maxsize=1024)
def unit_of(text: str, kind: Kind | None = None) -> Unit:
    """The unit that `text` names, checked against `kind` if one is expected."""
    readings = {_compound(text, SYMBOLS[pound]) for pound in ("lbf", "lbm")}
    if kind is None:
        if len(readings) > 1:
            raise InputError(f'"{text}" is ambiguous: a pound is a force or a mass', "Write lbf or lbm")
        unit = readings.pop()
        return (
            unit_of(text, k.SPEED) if unit.dimension == k.RATE.dimension and "min" in text.lower() else unit
        )
    for unit in readings:
        if unit.dimension == kind.dimension and not (kind == k.TORQUE and "J" in text.upper()):
            return unit
        if kind == k.SPEED and unit.dimension == k.RATE.dimension:
            if not re.search("hz|min", text.lower()):
                raise InputError(f'"{text}" may mean rev/s or rad/s', "Write rad/s, rpm or Hz")
            return Unit(2 * math.pi * unit.factor, kind.dimension)
        if kind == k.FREQUENCY and text.lower() in ("rpm", "rps"):
            return Unit(unit.factor / (2 * math.pi), kind.dimension)
    if kind == k.ACCELERATION and text in ("g", "G"):
        return SYMBOLS["g0"]
    remedy = _remedy(kind)
    if "kg" in text and kind.dimension.force and kind.dimension.time <= 0:
        remedy += ". For kilogram-force write kgf"
    found = k.ENERGY if text in ("J", "kJ", "mJ") else k.kind_of(min(readings).dimension)
    raise InputError(f'"{text}" is a unit of {found.name}, but this key takes {_article(kind)}', remedy)


def read_quantity(text: str, kind: Kind | None = None) -> tuple[Quantity, str]:
    """`text`, such as "40 N*m", in the program's own units; and its unit as it was typed."""
    if len(text) > MAX_VALUE_LENGTH:
        raise InputError(
            f"The value is longer than {MAX_VALUE_LENGTH} characters", "Write a number and a unit"
        )
    number, typed = split_number(text)
    if not typed and kind not in (None, k.NUMBER):
        raise missing_unit(text, kind)
    unit = unit_of(typed, kind) if typed else SYMBOLS["1"]
    if not math.isfinite(value := number * unit.factor):
        raise InputError(f'"{text}" is too large a number', "Check its exponent")
    return Quantity(value, kind or k.kind_of(unit.dimension)), typed


def missing_unit(number: object, kind: Kind) -> InputError:
    return InputError(
        f"{number} has no unit", f'Write it in quotes with its unit: "{number} {kind.metric_unit}"'
    )


def in_unit(value: float, unit: str, kind: Kind) -> float:
    """A value in the program's own units, expressed in `unit`."""
    if not unit or unit == kind.dimension.unit():
        return value
    return value / unit_of(unit, kind).factor


def _article(kind: Kind) -> str:
    return ("an " if kind.name[0] in "aeiou" else "a ") + kind.name


def _remedy(kind: Kind) -> str:
    units = dict.fromkeys(u for u in (kind.metric_unit, kind.json_unit, kind.us_unit) if u)
    return "Use a unit such as " + " or ".join(units) if units else "Write a plain number"


def _compound(text: str, pound: Unit) -> Unit:
    """Everything after a slash divides, as engineers read "W/m K"."""
    plain = tidy(text).replace("**", "^").translate(_SUPERSCRIPTS)
    plain = re.sub(r"(?i)\bdeg ([CF])\b", r"deg\1", plain)
    plain = re.sub(r"\b(kg)([cm]?m\^?2)", r"\1 \2", plain).replace(" per ", "/")
    factor, dimension = 1.0, Dimension()
    for index, side in enumerate(plain.split("/")):
        rest = side.strip()
        rest = rest[1:-1].strip() if rest[:1] + rest[-1:] == "()" else rest
        if index and not rest:
            raise InputError(f'The unit "{text}" is incomplete', "Write a unit after the slash")
        while rest:
            if not (match := _TERM.match(rest)):
                raise InputError(
                    f'"{text}" is not a unit', 'Write one number and its unit, as in "16 N/mm^2"'
                )
            unit = pound if match[1].lower() in _POUNDS else _symbol(match[1])
            power = int(match[2] or 1) * (-1 if index else 1)
            factor, dimension = factor * unit.factor**power, dimension.times(unit.dimension, power)
            rest = rest[match.end() :]
    if not 0 < factor < math.inf:
        raise InputError(f'"{text}" is not a unit', "Check its exponents")
    return Unit(factor, dimension)


def _symbol(symbol: str) -> Unit:
    if symbol in SYMBOLS:
        return SYMBOLS[symbol]
    if symbol not in _NEVER_GUESSED and symbol.lower() in _BY_LOWER_CASE:
        return _BY_LOWER_CASE[symbol.lower()]
    alike = [s for s in SYMBOLS if s.lower() == symbol.lower()]
    alike = {"c": ["degC"], "f": ["degF"], "mil": ["thou"], "ton": ["t", "tf"]}.get(symbol.lower(), alike)
    remedy = "Did you mean " + " or ".join(alike) + "?" if alike else "docs/case-files.md lists the units"
    raise InputError(f'"{symbol}" is not a known unit', remedy)
