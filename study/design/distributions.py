"""How an input scatters: a tolerance, or a named distribution."""

import math
import re
from collections.abc import Callable
from statistics import NormalDist

from ...core.errors import InputError, suggestion
from ...core.quantities import kinds as k
from ...core.quantities.units import read_quantity
from ..case.case import Case
from .varied_keys import VariedKey, read_span, split_key, varied_key, with_shared_unit

Quantile = Callable[[float], float]
"""From a probability to the value below which that share lies, in the program's own units."""

_FORMS = {
    "uniform": "uniform(LOW, HIGH)",
    "triangular": "triangular(LOW, MOST_LIKELY, HIGH)",
    "normal": "normal(MEAN, STANDARD_DEVIATION)",
    "lognormal": "lognormal(MEAN, STANDARD_DEVIATION)",
}


def read_distribution(case: Case, text: str) -> tuple[VariedKey, Quantile]:
    key, spec = split_key(text, "clutch.friction=+-20 %")
    try:
        if call := re.fullmatch(r"(\w+) ?\((.*)\)", spec):
            return _named(case, key, call[1].lower(), call[2])
        if len(sides := re.split(r"±|\+ ?/? ?-", spec)) == 2:
            varied, centre, width = _centre_and_width(case, key, *sides)
            return varied, _uniform(centre - width, centre + width)
        if ".." in spec and ":" not in spec:
            varied, start, end = read_span(case, key, spec)
            return varied, _uniform(min(start, end), max(start, end))
        remedy = "Write +-20 %, 16 +- 0.1 mm, LOW..HIGH, " + ", ".join(_FORMS.values())
        raise InputError(f'"{spec}" is not a tolerance or a distribution', remedy)
    except InputError as error:
        raise error.under(key) from None


def _named(case: Case, key: str, name: str, text: str) -> tuple[VariedKey, Quantile]:
    if name not in _FORMS:
        raise InputError(f'"{name}" is not a known distribution', suggestion(name, _FORMS))
    words = text.split(";" if ";" in text else ", " if ", " in text else ",")
    if len(words) != _FORMS[name].count(",") + 1:
        raise InputError(f"{name} has the wrong number of values", f"Write {_FORMS[name]}")
    if name == "normal":
        varied, mean, deviation = _centre_and_width(case, key, *words)
        return varied, NormalDist(mean, deviation).inv_cdf
    if name == "lognormal":
        varied, mean, deviation = _centre_and_width(case, key, *words)
        if mean <= 0:
            raise InputError("The mean of a lognormal distribution must be above zero", "Use normal")
        variance = math.log1p((deviation / mean) ** 2)
        logarithm = NormalDist(math.log(mean) - variance / 2, math.sqrt(variance))
        return varied, lambda share: math.exp(logarithm.inv_cdf(share))
    words = with_shared_unit(words)
    varied = varied_key(case, key, words[0])
    values = [read_quantity(word, varied.kind)[0].value for word in words]
    if values != sorted(values):
        raise InputError("The values are not in rising order", f"Write {_FORMS[name]}")
    return varied, _uniform(*values) if name == "uniform" else _triangular(*values)


def _centre_and_width(case: Case, key: str, centre: str, width: str) -> tuple[VariedKey, float, float]:
    """With no centre, the case's own value. A width in % is a share of the centre."""
    is_share = width.strip().endswith("%")
    if centre.strip() and not is_share:
        centre, width = with_shared_unit([centre, width])
    varied = varied_key(case, key, centre.strip() or (None if is_share else width))
    middle = read_quantity(centre, varied.kind)[0].value if centre.strip() else varied.base
    if middle is None:
        raise InputError("The case has no number under this key", "Check the key, or give its middle value")
    half = read_quantity(width, k.NUMBER if is_share else varied.kind)[0].value
    half *= abs(middle) if is_share else 1
    if half <= 0:
        raise InputError("The scatter has no width", "Make it greater than zero")
    return varied, middle, half


def _uniform(low: float, high: float) -> Quantile:
    if low == high:
        raise InputError("The scatter has no width", "Give two different ends")
    return lambda share: low + share * (high - low)


def _triangular(low: float, peak: float, high: float) -> Quantile:
    _uniform(low, high)

    def quantile(share: float) -> float:
        if share * (high - low) < peak - low:
            return low + math.sqrt(share * (high - low) * (peak - low))
        return high - math.sqrt((1 - share) * (high - low) * (high - peak))

    return quantile
