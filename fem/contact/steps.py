"""The steps in which an assembly is loaded: its fits, its bolts, its loads, and an overload."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core.errors import InputError
from ...core.tables.loads import Load, PreloadLoad, TemperatureLoad
from ..model.imbalance import MAX_IMBALANCE
from .assembly import Assembly
from .holds import step_of
from .load_path import Loading, Path, Stage, State, follow
from .newton import Setting

_FIT, _TIGHTENING = "closing the fits", "tightening the bolts"


def setting_of(assembly: Assembly, has_friction: bool, tightened: Sequence[str] = ()) -> Setting:
    system, motions = assembly.loading.system, assembly.floating.columns
    first_tie, rigid = assembly.unknowns.starts[-1] + system.tangents.size, assembly.unknowns.rows.shape[0]
    ties = list(range(first_tie, first_tie + len(assembly.bearings.holds)))
    bolts = [system.motions.start + i for i, solid in enumerate(assembly.bolts) if solid in tightened]
    resisting = np.append(
        np.arange(first_tie if has_friction else assembly.unknowns.starts[-1]), ties
    ).astype(int)
    of_motions = system.matrix.below(range(rigid, rigid + motions.shape[1]), rigid).T
    held = np.sqrt(assembly.unknowns.starts[-1] + 1) * of_motions[ties]
    unfelt = assembly.floating.unfelt(
        np.concatenate([of_motions[resisting], held]),
        np.concatenate([*(rows @ motions for rows in assembly.unknowns.directions), held]),
        _is_between_solids(assembly)[resisting],
    )
    idle = np.zeros((len(bolts) + motions.shape[1],) * 2)
    idle[len(bolts) :, len(bolts) :] = unfelt @ unfelt.T
    unknown = np.r_[ties, bolts, rigid : rigid + motions.shape[1]].astype(int)
    return Setting(has_friction=has_friction, unknown=unknown, idle=idle)


def _is_between_solids(assembly: Assembly) -> np.ndarray:
    """By unknown: whether it is the force of a contact that is no rigid seat."""
    system, starts = assembly.loading.system, assembly.unknowns.starts
    found = np.zeros(len(assembly.loading.unloaded), bool)
    found[: starts[-1]] = np.repeat([not each.pair.is_rigid for each in assembly.mortars], np.diff(starts))
    found[system.tangents] = True
    return found


def stages_of(assembly: Assembly, loads: Mapping[str, Load], factors: Mapping[str, float]) -> list[Stage]:
    """The fits close without friction, then the bolts are tightened, and then each step's loads rise."""
    steps = sorted({*map(step_of, loads.values()), *assembly.moves})
    amounts, stages = np.zeros(len(assembly.sources)), []
    # Round-off in the gap of faces that just touch is no fit.
    if not steps or assembly.loading.unloaded.min(initial=0) < -1e-7 * assembly.mesh.diagonal:
        stages.append(Stage(name=_FIT, amounts=amounts, setting=setting_of(assembly, False)))
    for step in steps:
        amounts, own = (
            amounts.copy(),
            {label: load for label, load in loads.items() if step_of(load) == step},
        )
        for label, load in own.items():
            is_bolt = isinstance(load, PreloadLoad)
            amounts[assembly.sources.index(load.solid if is_bolt else load)] += factors[label] * (
                load.value if is_bolt else 1
            )
        amounts[[source == step for source in assembly.sources]] = 1
        tightened = [load.solid for load in own.values() if isinstance(load, PreloadLoad)]
        name = _TIGHTENING if not step else f"load step {step}"
        stages.append(Stage(name=name, amounts=amounts, setting=setting_of(assembly, True, tightened)))
        _refuse_unresisted(assembly, stages[-1])
    return stages


def _refuse_unresisted(assembly: Assembly, stage: Stage) -> None:
    loading, count = assembly.loading, len(assembly.floating.fields)
    idle = stage.setting.idle[len(stage.setting.idle) - count :, len(stage.setting.idle) - count :]
    pushes = idle @ assembly.unknowns.rigid_part(loading.columns * stage.amounts)
    loads = slice(len(assembly.loads))
    if (size := np.linalg.norm(push := pushes.sum(axis=1))) and size > MAX_IMBALANCE * (
        np.abs(stage.amounts[loads]) @ loading.sizes[loads] or np.inf
    ):
        (names, motion), load = (
            assembly.floating.in_words(push),
            list(assembly.loads)[np.argmax(push @ pushes)],
        )
        raise InputError(
            f"Nothing holds {names} against this load: it is free to {motion}",
            "Hold that motion with a support, or give its contact friction",
            f"load.{assembly.loads[load]}",
        )


def path_of(
    assembly: Assembly,
    stages: Sequence[Stage],
    increments: int,
    report: Callable[[str], None],
    is_eager: bool = False,
) -> Path:
    """`is_eager` takes each node's least gap for its mean, so that a coarse mesh finds a patch."""
    loading = assembly.loading
    if is_eager and assembly.mortars:
        least = np.concatenate([mortar.least(mortar.gaps) for mortar in assembly.mortars])
        loading = replace(loading, unloaded=np.r_[least, loading.unloaded[len(least) :]])
    path = follow(loading, stages, increments, report)
    if stages[0].name == _FIT and (slack := _slack_fits(assembly, path)):
        # Without friction, a taper that is drawn with its overlap is squeezed out of its seat.
        gripped = [replace(stages[0], setting=setting_of(assembly, True)), *stages[1:]]
        if _slack_fits(assembly, other := follow(loading, gripped, increments, report)) < slack:
            return other
    return path


def with_less_friction(assembly: Assembly, path: Path, divisor: float) -> Path:
    """The same steps again."""
    loading = assembly.loading
    system = replace(loading.system, friction=loading.system.friction / divisor)
    return follow(replace(loading, system=system), path.stages, 1, lambda _: None)


def _slack_fits(assembly: Assembly, path: Path) -> int:
    """How many contacts with friction are drawn to overlap, and press nowhere once the fits have closed."""
    gaps, found = assembly.loading.unloaded, 0
    closed = next((state for state in path.ends if not state.stage and state.share == 1), None)
    for mortar, (start, end) in zip(assembly.mortars, pairwise(assembly.unknowns.starts), strict=True):
        depth = -gaps[start:end].min(initial=0)
        if mortar.pair.friction and depth > 1e-5 * assembly.mesh.diagonal:
            least = 1e-6 * depth * assembly.loading.system.stiffness[start:end].max()
            found += closed is None or closed.x[start:end].sum() < least
    return int(found)


@dataclass(frozen=True, eq=False)
class Overload:
    """Some forces that rise on from the end of a stage, while all else stays."""

    stage: str
    forces: np.ndarray
    """Amounts, at a factor of 1."""

    def singly(self) -> list["Overload"]:
        """Each by itself, if there are several."""
        rows = np.diag(self.forces)[self.forces != 0]
        return [Overload(self.stage, each) for each in rows] if len(rows) > 1 else []


def overloads_of(assembly: Assembly, path: Path) -> list[Overload]:
    """From the end of each step: its own forces, and all so far, since its heat may have eased a grip."""
    is_force = np.array(
        [not isinstance(each, int | str | TemperatureLoad) for each in assembly.sources], bool
    )
    found, before = [], np.zeros(len(is_force))
    for stage in path.stages:
        forces = stage.amounts * is_force
        choices = (forces - before, forces) if before.any() else (forces,)
        found += [Overload(stage.name, each) for each in choices if each.any()]
        before = forces
    return found


def pushes_a_body(assembly: Assembly, overload: Overload) -> bool:
    """Whether the contacts are left to resist its resultant, and can."""
    loading, count = assembly.loading, len(assembly.floating.fields)
    push = assembly.unknowns.rigid_part(loading.columns @ overload.forces)
    size, idle = np.abs(overload.forces) @ loading.sizes, setting_of(assembly, True).idle
    unresisted = np.linalg.norm(idle[len(idle) - count :, len(idle) - count :] @ push)
    return bool(np.linalg.norm(push) > 1e-6 * size and unresisted <= MAX_IMBALANCE * size)


def overloaded(
    assembly: Assembly, path: Path, overload: Overload, factor: float, report: Callable[[str], None]
) -> Path | None:
    """From the end of its stage, which is the first state. None if nothing but its forces holds the body."""
    state = next(each for each in path.ends if path.stages[each.stage].name == overload.stage)
    if path.stages[0].name != _FIT and not (state.amounts - overload.forces).any():
        return None
    amounts = state.amounts + (factor - 1) * overload.forces
    stage = Stage(name="overload", amounts=amounts, setting=setting_of(assembly, True))
    found = follow(
        _without_stops(assembly, path, state),
        [stage],
        1,
        lambda _: report("raising the loads until a body gives"),
        state,
    )
    return replace(found, states=[replace(state, stage=0, share=0.0), *found.states])


def slipping_to_a_stop(assembly: Assembly, path: Path, report: Callable[[str], None]) -> Path | None:
    """The path up to where a clamped body starts to slide through a clearance, if one has on the way."""
    for before, after in pairwise(path.ends):
        loading = _without_stops(assembly, path, before)
        if not after.x[loading.unloaded > assembly.loading.unloaded].any():
            continue
        found = follow(loading, [path.stages[after.stage]], 4, report, before)
        # Sooner than that, it was loose and has only found its seat.
        if found.stop and found.stop.iterate.outcome == "runs away" and found.stop.share > 0.01:
            return Path(path.stages, [before, *found.states], replace(found.stop, stage=after.stage))
    return None


def _without_stops(assembly: Assembly, path: Path, state: State) -> Loading:
    """A friction joint has failed once it slides, though the bolt's shank or a key then stops it.

    So where a fit or a bolt clamps, the faces that are wholly apart are put out of reach.
    """
    loading = assembly.loading
    if not (len(loading.system.rough) and (assembly.bolts or path.stages[0].name == _FIT)):
        return loading
    unloaded = loading.unloaded.copy()
    for mortar, start in zip(assembly.mortars, assembly.unknowns.starts, strict=False):
        sheets = connected_components(mortar.neighbours, directed=False)[1]
        touching = sheets[state.w[start : start + len(sheets)] < 1e-5 * assembly.mesh.diagonal]
        unloaded[start + np.flatnonzero(~np.isin(sheets, touching))] += 100 * loading.system.far
    return replace(loading, unloaded=unloaded)
