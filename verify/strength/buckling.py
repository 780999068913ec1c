"""Buckling as a way of failing: the critical factor, the growth of bending below it, and real shells."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..convergence import Estimate
from .margin import Margin
from .verdict import Strength, with_margins

NEGLIGIBLE_GROWTH = 0.01
"""The share of the yield factor that growth may take before it counts as buckling: the default accuracy."""

_NEAREST = 0.998
"""Of the critical factor: the stress is not worked out nearer to it."""


@dataclass(frozen=True)
class Critical:
    """The first buckling factor."""

    factor: Estimate
    energy_error: float
    """Of its shape on the last mesh."""
    knock_down: float = 1.0
    waves: float = 2.0
    """The fewest round its axis that the model can show, if it is a sector."""

    @property
    def low(self) -> float:
        value, error = self.factor.value, self.factor.error
        return (
            from_one_mesh(value, self.energy_error) if error is None or error > value / 2 else value - error
        )

    @property
    def high(self) -> float:
        """A mesh is stiffer than the part, so its factor is too high but for the error of the stress."""
        return self.factor.value + min(self.factor.error or math.inf, 0.02 * self.factor.value)


def from_one_mesh(factor: float, energy_error: float) -> float:
    """A cautious estimate where there is no band. benchmarks/buckling.py holds it against coarse meshes."""
    return 0.97 * factor * (1 - energy_error) ** 4


def unknown_buckling(why: str) -> Margin:
    return Margin(
        mode="buckling", what="buckling", at_least=None, reason=f"Buckling could not be checked. {why}"
    )


def sector_share(waves: float) -> float:
    """A ring under pressure buckles in proportion to n^2 - 1 with n waves, and a whole one takes 2."""
    return 3 / (waves**2 - 1)


def shell_knock_down(slenderness: float, is_doubly_curved: bool, strain: float) -> float:
    """The share of the perfect shell's load that tests reach, for radius over thickness from 10 to 1500.

    `strain` is that at buckling. Near the classical 0.605 t / R the shell is a cylinder in axial compression
    or bending (NASA SP-8007), or a dome (the least of SP-8032). Far below, it is under pressure or torsion,
    for which SP-8007 gives 0.67 at the least, and 0.9 for a long tube that goes oval at 0.27 (t / R)^2.
    """
    if strain > 0.3 * 0.605 / slenderness:
        return 0.14 if is_doubly_curved else 1 - 0.901 * (1 - math.exp(-math.sqrt(slenderness) / 16))
    return 0.9 if strain < 0.4 / slenderness**2 else 0.67


def grown_factor(linear: float, critical: float, share: float) -> float:
    """Perry's formula: the root f of f (1 + share f / (critical - f)) = linear. It is above neither.

    `share` is the part of the stress that has the buckling shape, and so grows.
    """
    if math.isinf(linear):
        return critical
    root = math.sqrt((linear - critical) ** 2 + 4 * share * linear * critical)
    return 2 * linear * critical / (linear + critical + root)


def growing_share(growth: Callable[[float], float], linear: float, critical: float) -> float:
    """That with which Perry's formula meets the true stress where the part reaches its allowable.

    `growth` is the second-order stress over the linear one at a factor. Relief by tension is not counted.
    """
    low, high = 0.0, min(linear, _NEAREST * critical)
    factor, share = high, 0.0
    for _ in range(12):
        grown = growth(factor)
        share = max(grown - 1, 0.0) * (critical - factor) / factor
        low, high = (low, factor) if factor * grown > linear else (factor, high)
        better = grown_factor(linear, critical, share)
        if abs(better - factor) < 1e-3 * factor or high - low < 1e-3 * high:
            break
        # The place of the greatest stress moves as bending grows, which can make the formula overshoot.
        factor = better if low + 0.1 * (high - low) * (low > 0) < better < high else (low + high) / 2
    return share


def with_growth(strength: Strength, share_lost: float) -> Strength:
    """For a growth that is too small to govern, which only lowers what is shown."""
    lowered = [replace(m, at_least=m.at_least * (1 - share_lost)) for m in strength.margins if m.at_least]
    return with_margins(strength, *lowered) if share_lost > 0 else strength


def with_buckling(strength: Strength, critical: Critical, share: float) -> Strength:
    """`strength` must hold only the margins of stress, since they are the ones that growth lowers."""
    value, is_converged = critical.factor.value, critical.factor.convergence == "converged"
    reason = (
        "The buckling factor is not shown to have converged. "
        "Let the mesh refine from a CAD model, or raise mesh.max_unknowns and mesh.max_time."
    )
    own = Margin(
        mode="buckling",
        what="buckling of the thin shell" if critical.knock_down < 1 else "buckling",
        at_least=critical.knock_down * critical.low,
        factor=value if is_converged else None,
        at_most=critical.high,
        reason="" if is_converged else reason,
    )
    margins = [own]
    if critical.waves > 2:
        reason = (
            f"The model is a sector, which cannot buckle in fewer than {critical.waves:.3g} waves round its "
            f"axis. A long tube takes 2, at a factor of {sector_share(critical.waves) * value:.3g}. "
            "Model the whole part."
        )
        least = sector_share(critical.waves) * critical.knock_down * critical.low
        margins = [replace(own, at_least=least, factor=None, reason=reason)]
    if not strength.margins:
        # With no strength to hold the stress against, buckling can fail the part but never pass it.
        unknown = Margin(mode="yield", what="yield", at_least=None, reason=strength.reason)
        judged = with_margins(strength, unknown, *margins)
        return judged if judged.verdict == "fail" else strength
    for stress in strength.margins:
        at_least = stress.at_least and grown_factor(stress.at_least, critical.low, share)
        linear = stress.factor or stress.at_least or value
        grown = grown_factor(linear, value, share)
        if grown > (1 - NEGLIGIBLE_GROWTH) * linear:
            margins.append(replace(stress, at_least=at_least))
            continue
        # Far from buckling, an error in its factor hardly shows in the growth.
        is_known = is_converged or value > 5 * linear
        is_bent = grown < (1 - 2 * NEGLIGIBLE_GROWTH) * value
        margins.append(
            Margin(
                mode="buckling",
                what=f"{stress.what}, as bending grows towards buckling" if is_bent else own.what,
                at_least=at_least,
                factor=grown if stress.factor and is_known else None,
                at_most=grown_factor(stress.at_most, critical.high, share),
                reason=stress.reason or own.reason,
            )
        )
    return with_margins(strength, *margins)
