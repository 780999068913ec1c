"""Puts into words why a loading ended early: a body gives, or the iteration does not converge."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import ComputeError, InputError
from ...core.quantities.display import DisplayUnits
from ...core.quantities.kinds import Quantity
from ...core.tables.loads import Load
from ...fem import Assembly, Path
from ...verify.convergence import Estimate
from ...verify.strength.verdict import permissible_loads
from .outcome import Limit


@dataclass(frozen=True)
class Giving:
    """Where a body gives, on one mesh."""

    what: str
    factor: float
    loads: Mapping[str, Quantity]
    """At a factor of 1."""
    change: float = 0.0
    """Of the factor, from the mesh before."""
    is_settled: bool = False

    def limit(self, factor: Estimate) -> Limit:
        loads = {name: Quantity(each.value * factor.value, each.kind) for name, each in self.loads.items()}
        return Limit(what=self.what, factor=factor, loads=loads)


def giving(
    assembly: Assembly, path: Path, overload: Path | None, most: float, labels: Mapping[Load, str]
) -> Giving | None:
    """On the way to the loads as given, or else on from there to `most` times their forces."""
    if path.stop:
        factor, change = path.stop.share, change_in_last(path)
    elif overload and overload.stop and overload.stop.iterate.outcome == "runs away":
        factor, path = (
            1 + overload.stop.share * (most - 1),
            replace(overload, states=[path.states[-1], *overload.states]),
        )
        change = (path.stages[0].amounts - path.states[0].amounts) / (most - 1)
    else:
        return None
    return Giving(how_it_gives(assembly, path), float(factor), rising_loads(assembly, labels, change, 1.0))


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


def how_it_gives(assembly: Assembly, path: Path) -> str:
    """Such as '"shaft" slips'. It lifts off if its motion opens the gaps where the pressure was."""
    assert path.stop is not None
    system, way = assembly.loading.system, path.stop.iterate.way
    names = assembly.floating.in_words(assembly.unknowns.rigid_part(way))[0]
    count = len(system.stiffness)
    forces = sum(state.x[:count].clip(0) for state in path.ends + list(path.states[:1]))
    opening = system.matrix[:count] @ way / np.linalg.norm(way)
    is_lifted = not np.any(forces) or np.average(opening, weights=forces) > 0.2
    return f"{names} {'lifts off' if is_lifted else 'slips'}"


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
