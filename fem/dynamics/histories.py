"""A load's factor in time, as straight lines between knots."""

from collections.abc import Mapping

import numpy as np

from ...core.errors import InputError
from ...core.quantities.formula import Varying
from ...core.tables.loads import Load
from ...core.tables.series import Series

MAX_KNOTS = 400_000

_TOLERANCE = 4e-4
"""Of the straight lines from a formula, as a share of its greatest value."""

_SURVEY = 2**17
"""A formula is first sampled this often. A pulse that falls between two samples is missed."""


def load_histories(loads: Mapping[str, Load], duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Knots from 0 to `duration` that serve all the loads, and the factors (knots, loads) there."""
    own = [load_history(label, load, duration) for label, load in loads.items()]
    knots = _spaced(np.concatenate([[0, duration], *(times for times, _ in own)]))
    return knots, np.array([np.interp(knots, *history) for history in own]).reshape(-1, len(knots)).T


def load_history(label: str, load: Load, duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Knots and factors. A load with no history is a step at 0."""
    if load.history is None:
        return np.array([0, duration]), np.ones(2)
    try:
        if isinstance(load.history, Series):
            knots = np.unique(np.clip([0, *load.history.x, duration], 0, duration))
        else:
            knots = _knots_of_formula(load.history, duration)
        return knots, load.history.at_times(knots)
    except InputError as error:
        raise error.under(f"load.{label}.history") from None


def _spaced(times: np.ndarray) -> np.ndarray:
    """Sorted, and pushed apart where they nearly coincide: a steeper ramp would drown in round-off."""
    times = np.unique(times)
    end, gap = times[-1], 1e-10 * times[-1]
    if np.diff(times).min() >= gap:
        return times
    margins = gap * np.arange(len(times))
    times = np.maximum.accumulate(times - margins) + margins
    return np.append(times[times < end - gap / 2], end)


def _knots_of_formula(formula: Varying, duration: float) -> np.ndarray:
    survey = np.linspace(0, duration, _SURVEY + 1)
    sampled = formula.at_times(survey)
    knots, values = survey[[0, -1]], sampled[[0, -1]]
    size = np.abs(sampled).max()
    while True:
        widths = np.diff(knots)
        # At the golden section, which no periodic load keeps in step with.
        trial = formula.at_times(knots[:-1] + 0.381966 * widths)
        size = max(size, np.abs(trial).max())
        rough = np.abs(values[:-1] + 0.381966 * np.diff(values) - trial) > _TOLERANCE * size
        missed = np.abs(np.interp(survey, knots, values) - sampled) > _TOLERANCE * size
        rough[np.searchsorted(knots, survey[missed]) - 1] = True
        # A jump ends as a ramp this short.
        rough &= widths > 1e-9 * duration
        if not rough.any():
            return knots
        knots = np.union1d(knots, knots[:-1][rough] + widths[rough] / 2)
        if len(knots) > MAX_KNOTS:
            raise InputError(
                f"The formula varies too quickly to follow for so long: it needs over {MAX_KNOTS:,} points",
                "Shorten analysis.duration",
            )
        values = formula.at_times(knots)
