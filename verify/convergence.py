"""The error band of a value that was read on a series of meshes. It is an estimate, not a bound.

Remeshed tetrahedra do not converge monotonically, so no rate is fitted to the values. The rate comes from the
meshes instead, and a change that is small by chance is covered twice: by the change over two steps, and by an
indicator of the last mesh alone. benchmarks/bands.py measures how often the bands hold exact solutions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..core.checks import Convergence
from ..core.tables.schema import Vector

# Chosen on the calibration seeds of benchmarks/bands.py, and checked on others.
CHANGE_FACTOR = 1.6
JUMP_FACTOR = 0.4
ENERGY_FACTOR = 1.0
# Polynomials in the share of error that one mesh indicates. A mesh that barely sees a notch reads far too
# low, never far too high. They enclose `benchmarks/verdicts.py --one-mesh` on seeds from 200 to 400.
_DOUBT_BELOW, _DOUBT_ABOVE = (0.05, 3.0), (0.05, 7.0, 50.0)

ACCURACY_REACHED = "the accuracy is reached"
"""The reason for stopping a refinement that has met every goal."""

# One step is never trusted to have cut the error to under this share, nor two to under a quarter of it.
_LEAST_RATIO = 0.12
# A first mesh does not resolve a fillet at all, so the error falls more slowly than the size suggests.
_LEAST_FIRST_RATIO = 0.28
# Between two like meshes a stress changes by noise alone, which must not be magnified.
_GREATEST_RATIO, _GREATEST_STRESS_RATIO = 0.75, 0.5
# The curved faces follow the true ones only so well, which neither the change nor the stress jump shows.
_LEAST_BAND, _LEAST_STRESS_BAND = 2e-5, 3e-4


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An FE value with its band."""

    value: float
    error: float | None
    """Half-width of the band that is estimated to hold the exact elastic solution; None if unknown."""
    convergence: Convergence
    at: Vector | None = None
    history: tuple[tuple[int, float], ...] = ()
    """The unknowns and the value on each mesh."""
    doubt: tuple[float, float] = field(default=(0.0, 0.0), repr=False, compare=False)
    """What stands in for a band where there is none: how far below and above the truth may lie."""


@dataclass(frozen=True)
class Level:
    """A value on one mesh."""

    value: float
    coarseness: float
    """What its error is proportional to: the local element size squared for a stress, else `energy_error`."""
    energy_error: float
    """The squared error of the whole solution in the energy norm, as a share of the energy."""
    jump: float = 0.0
    """For a stress, how far the elements disagree about it."""


def indicated_error(level: Level) -> float:
    """What one mesh says about its own error. Enough to steer by, but not to report."""
    least = min(_LEAST_STRESS_BAND, level.jump / (abs(level.value) or 1.0)) + _LEAST_BAND
    return JUMP_FACTOR * level.jump + max(ENERGY_FACTOR * level.energy_error, least) * abs(level.value)


def one_mesh_doubt(level: Level) -> tuple[float, float]:
    """How far the truth may lie below and above a stress that no second mesh has checked."""
    size = abs(level.value)
    share = indicated_error(level) / (size or 1.0)
    below, above = (sum(c * share**n for n, c in enumerate(each)) for each in (_DOUBT_BELOW, _DOUBT_ABOVE))
    return below * size, above * size


def error_band(levels: Sequence[Level]) -> float | None:
    """Half-width of the band round the last value; None for a single mesh."""
    if len(levels) < 2:
        return None
    level, before = levels[-1], levels[-2]
    if len(levels) == 2:
        remainder = _remainder(level, before, _LEAST_FIRST_RATIO)
    else:
        remainder = max(
            _remainder(level, before, _LEAST_RATIO), _remainder(level, levels[-3], _LEAST_RATIO / 4)
        )
    band = CHANGE_FACTOR * remainder
    # The last band, moved to the new value, still holds. But it cannot vouch for the new mesh's own noise.
    if (earlier := error_band(levels[:-1])) is not None:
        band = min(band, earlier + abs(level.value - before.value))
    return max(band, indicated_error(level))


def likely_band(levels: Sequence[Level]) -> float:
    """What the next mesh is planned from: the band, without the caution that a second mesh's band needs."""
    indicated, band = indicated_error(levels[-1]), error_band(levels)
    if band is None:
        # A first mesh is too coarse to show all of its own error.
        return 2 * indicated
    if len(levels) > 2:
        return band
    # The next band will count the change since the first mesh too, however well the next two agree.
    return min(band, max(1.3 * indicated, 0.4 * band, CHANGE_FACTOR * _remainder(levels[1], levels[0], 0)))


def _remainder(level: Level, coarser: Level, least_ratio: float) -> float:
    """If the error has fallen to `ratio` of the coarser mesh's, the change is the rest of that error."""
    ratio = level.coarseness / coarser.coarseness if coarser.coarseness > 0 else least_ratio
    ratio = min(max(ratio, least_ratio), _GREATEST_STRESS_RATIO if level.jump else _GREATEST_RATIO)
    return abs(level.value - coarser.value) * ratio / (1 - ratio)


def keeps_growing(levels: Sequence[Level]) -> bool:
    """Whether a stress has grown like a power of the element size over three steps, with no sign of settling.

    A finite stress, once its feature is resolved, changes less with each step and its stress jump falls.
    """
    if len(levels) < 4:
        return False
    last = levels[-4:]
    for before, level in pairwise(last):
        if before.value * level.value <= 0 or not 0 < level.coarseness < 0.8 * before.coarseness:
            return False
        power = math.log(level.value / before.value) / math.log(
            math.sqrt(before.coarseness / level.coarseness)
        )
        if power < 0.05:
            return False
    return last[-1].jump > 0.7 * last[0].jump and last[-1].jump > 0.01 * abs(last[-1].value)
