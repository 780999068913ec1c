"""Puts into words why a loading ended early: a body gives, or the iteration does not converge."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.errors import ComputeError, InputError
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Quantity
from ...core.tables.loads import Load
from ...fem import Assembly, Overload, Path, overloaded, overloads_of, pushes_a_body, with_less_friction
from ...verify.convergence import Estimate
from ...verify.strength.margin import Margin
from ...verify.strength.verdict import permissible_loads
from ..progress import Progress
from .outcome import Limit

_OVERLOAD = 30.0
"""The factor on the forces up to which a body that gives is sought."""
_BRACKET = 0.01
"""The share to which the friction that a body needs is sought."""
_RIVAL = 1.2
"""On the least factor. Another overload within this may give first on a finer mesh."""


@dataclass(frozen=True)
class Giving:
    """Where a body gives, on one mesh."""

    what: str
    solids: frozenset[int]
    """Those of the piece that gives."""
    factor: float
    loads: Callable[[float], Mapping[str, Quantity]]
    """Their sizes at a factor, with which a speed does not go in proportion."""
    overloads: Sequence[Overload] = ()
    """Those that a finer mesh must try."""
    change: float = 0.0
    """Of the factor, from the mesh before."""
    is_settled: bool = False

    def limit(self, factor: Estimate) -> Limit:
        return Limit(what=self.what, factor=factor, loads=self.loads(factor.value))


def giving_early(assembly: Assembly, path: Path, labels: Mapping[Load, str]) -> Giving:
    """On the way to the loads as given."""
    assert path.stop is not None
    loads = partial(rising_loads, assembly, labels, change_in_last(path))
    return Giving(*_how_it_gives(assembly, path), float(path.stop.share), loads)


def giving_later(
    assembly: Assembly,
    path: Path,
    overloads: Sequence[Overload],
    labels: Mapping[Load, str],
    report: Progress,
) -> tuple[Giving | None, float]:
    """The first to give of the `overloads`, and the factor up to which the others are shown to hold.

    Several forces are also raised singly, since one may be what clamps the body against another.
    """
    found, holds_to = list[tuple[float, Overload, Path]](), math.inf
    pushing = [each for each in overloads if pushes_a_body(assembly, each)]
    singles = [one for each in pushing for one in each.singly() if pushes_a_body(assembly, one)]
    for overload in {(each.stage, each.forces.tobytes()): each for each in pushing + singles}.values():
        raised = overloaded(assembly, path, overload, _OVERLOAD, report)
        if raised and raised.stop and raised.stop.iterate.outcome == "runs away":
            found.append((1 + float(raised.stop.share) * (_OVERLOAD - 1), overload, raised))
        elif raised:
            holds_to = min(holds_to, 1 + raised.states[-1].share * (_OVERLOAD - 1))
    if not found:
        return None, holds_to
    factor, overload, raised = min(found, key=lambda each: each[0])
    rivals = [each for other, each, _ in found if other < _RIVAL * factor]
    loads = partial(rising_loads, assembly, labels, overload.forces)
    return Giving(*_how_it_gives(assembly, raised), factor, loads, rivals), holds_to


def slipping_by_friction(
    assembly: Assembly, path: Path, reach: float
) -> tuple[Margin, frozenset[int]] | None:
    """The friction that there is over that which is needed, if under `reach`; and the solids that then slip.

    No overload finds it where the force that drives a body also presses it on, as in a self-locking wedge.
    """
    if assembly.moves or not any(pushes_a_body(assembly, each) for each in overloads_of(assembly, path)):
        return None
    gives = with_less_friction(assembly, path, most := min(reach, _OVERLOAD))
    if not gives.stop or gives.stop.iterate.outcome != "runs away":
        return None
    least, unshown = 1.0, most
    while unshown > (1 + _BRACKET) * least:
        tried = with_less_friction(assembly, path, middle := math.sqrt(least * unshown))
        least, unshown = (least, middle) if tried.stop else (middle, unshown)
        if tried.stop and tried.stop.iterate.outcome == "runs away":
            gives, most = tried, middle
    assert gives.stop is not None
    piece = assembly.floating.moving_most(assembly.unknowns.rigid_part(gives.stop.iterate.way))
    margin = Margin(
        mode="contact",
        what=f"slip: {assembly.floating.names_of(piece)} needs {1 / least:.0%} of its friction",
        at_least=least,
        factor=math.sqrt(least * most) if most == unshown else None,
        at_most=most,
    )
    return margin, frozenset(assembly.floating.bodies_of(piece))


def rising_loads(
    assembly: Assembly, labels: Mapping[Load, str], change: np.ndarray, scale: float
) -> dict[str, Quantity]:
    """The sizes of the loads among whose amounts there is `change`, at `scale` times that."""
    amounts = dict(zip(assembly.sources, change.tolist(), strict=True))
    rising = {label: load for load, label in labels.items() if amounts.get(load)}
    return permissible_loads(rising, {label: amounts[load] for label, load in rising.items()}, scale)


def change_in_last(path: Path) -> np.ndarray:
    """Of the amounts, over the stage in which it stopped."""
    assert path.stop is not None
    index = path.stop.stage
    return path.stages[index].amounts - (path.stages[index - 1].amounts if index else 0)


def sizes_text(loads: Mapping[str, Quantity], units: DisplayUnits) -> str:
    if len(loads) == 1:
        return "".join(units.text(each.value, each.kind) for each in loads.values())
    return " with ".join(f"{name} = {units.text(each.value, each.kind)}" for name, each in loads.items())


def _how_it_gives(assembly: Assembly, path: Path) -> tuple[str, frozenset[int]]:
    """Such as '"shaft" slips', and its solids. It goes by how the surfaces part where they pressed."""
    assert path.stop is not None
    unknowns, way = assembly.unknowns, assembly.unknowns.rigid_part(path.stop.iterate.way)
    opening, *sliding = (rows @ (assembly.floating.columns @ way) for rows in unknowns.directions)
    first, last = (state.x[: len(opening)].clip(0) for state in (path.states[0], path.states[-1]))
    how = "slips"
    # Without friction, a body that tips slides freely as it does.
    slid = np.where(unknowns.friction > 0, 0.5, 0.05) * np.hypot(*sliding)
    if (first + last) @ opening >= (first + last) @ slid:
        how = "tips over" if last @ opening < 0.2 * last.sum() * opening.max(initial=0) else "lifts off"
    piece = assembly.floating.moving_most(way)
    return f"{assembly.floating.names_of(piece)} {how}", frozenset(assembly.floating.bodies_of(piece))


def joints_let_go(assembly: Assembly, path: Path) -> Iterator[Margin]:
    """A fit or a bolted joint can open although no body gets away. It does so between two increments."""
    # The bolts' amounts come last.
    unloaded = [s for s in path.ends if not s.amounts[: len(s.amounts) - len(assembly.bolts)].any()]
    states = [*unloaded[-1:], *(s for s in path.states if unloaded and s.stage > unloaded[-1].stage)]
    for index, mortar in enumerate(assembly.mortars if states else ()):
        nodes = slice(*assembly.unknowns.starts[index : index + 2])
        forces, every = np.array([state.x[nodes].sum() for state in states]), assembly.unknowns.starts[-1]
        opened = np.flatnonzero(forces <= 1e-6 * forces[0])
        if len(opened) and forces[0] > 0.01 * states[0].x[:every].sum() > 0:
            before, after = states[opened[0] - 1 : opened[0] + 1]
            low, name = before.share * (before.stage == after.stage), mortar.pair.name
            when = f"between {low:.0%} and {after.share:.0%} of {path.stages[after.stage].name}"
            yield Margin(
                mode="contact",
                what=f'the opening of "{name}"',
                at_least=low,
                at_most=min(after.share, 0.999),
                reason=f'"{name}" lets go {when}.',
            )


def refuse_early_end(assembly: Assembly, path: Path, labels: Mapping[Load, str], units: DisplayUnits) -> None:
    """A body that gives under some load is an answer. One that holds none, or no convergence, is not."""
    if (stop := path.stop) is None:
        return
    stage, change, rigid = (
        path.stages[stop.stage],
        change_in_last(path),
        assembly.unknowns.rigid_part(stop.iterate.way),
    )
    if stop.iterate.outcome == "stuck":
        loads = sizes_text(rising_loads(assembly, labels, change, stop.share), units)
        where = ""
        if assembly.mortars:
            index = int(np.searchsorted(assembly.unknowns.starts, stop.iterate.worst, "right")) - 1
            place = assembly.mortars[index].places[stop.iterate.worst - assembly.unknowns.starts[index]]
            where = f', in "{assembly.mortars[index].pair.name}" at {units.point(place.tolist())}'
        raise ComputeError(
            f"The contact does not converge{where}: {stage.name}, at {stop.share:.0%}"
            + f" ({loads})" * bool(loads),
            "Friction may be jamming a body, or one may be about to slide. Prescribe its motion in place of "
            "a force, or give the loads their order with step",
        )
    if np.linalg.norm(rigid) < 0.1 * np.linalg.norm(stop.iterate.way):
        bolt = np.abs(stop.iterate.way[assembly.loading.system.motions]).argmax()
        raise InputError(
            f'The bolt "{list(assembly.bolts)[bolt]}" clamps nothing, and so takes no preload',
            "Let its head and its nut each bear on a solid, by a [[contact]] or a bond",
            "load",
        )
    if not any(state.x[: assembly.unknowns.starts[-1]].any() for state in path.states):
        names, motion = assembly.floating.in_words(rigid)
        raise InputError(
            f"Nothing holds {names}: under the least load it is free to {motion}",
            "Check the directions of the loads, or hold that motion with a support. To find the load at "
            "which it gives, press it on in step 1 and give the other load step = 2",
            "load",
        )
