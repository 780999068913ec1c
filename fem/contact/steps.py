"""The steps in which an assembly is loaded: its fits, its bolts, its loads, and an overload."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from ...core.tables.loads import Load, PreloadLoad, TemperatureLoad
from ..model.imbalance import MAX_IMBALANCE
from .assembly import Assembly
from .holds import step_of
from .load_path import Path, Stage, State, follow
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
    held = np.sqrt(assembly.unknowns.starts[-1] + 1) * system.matrix[ties, rigid:]
    unfelt = assembly.floating.unfelt(
        np.concatenate([system.matrix[resisting, rigid:], held]),
        np.concatenate([*(rows @ motions for rows in assembly.unknowns.directions), held]),
    )
    idle = np.zeros((len(bolts) + motions.shape[1],) * 2)
    idle[len(bolts) :, len(bolts) :] = unfelt @ unfelt.T
    unknown = np.r_[ties, bolts, rigid : len(system.matrix)].astype(int)
    return Setting(has_friction=has_friction, unknown=unknown, idle=idle)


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
    return follow(loading, stages, increments, report)


def overloaded(assembly: Assembly, state: State, factor: float, report: Callable[[str], None]) -> Path | None:
    """On from `state` to `factor` times its forces, with the fits, bolts, motions and heat as they are.

    None if no body could give: the forces push none, or there is nothing but themselves to overcome.
    """
    is_force = np.array(
        [not isinstance(each, int | str | TemperatureLoad) for each in assembly.sources], bool
    )
    loading, forces = assembly.loading, state.amounts * is_force
    is_fitted = loading.unloaded.min(initial=0) < -1e-7 * assembly.mesh.diagonal
    push = np.linalg.norm(assembly.unknowns.rigid_part(loading.columns @ forces))
    if push <= 1e-6 * (np.abs(forces) @ loading.sizes) or not (is_fitted or state.amounts[~is_force].any()):
        return None
    stage = Stage(
        name="overload", amounts=state.amounts + (factor - 1) * forces, setting=setting_of(assembly, True)
    )
    return follow(loading, [stage], 1, lambda _: report("raising the loads until a body gives"), state)
