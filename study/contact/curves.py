"""Each load against its own motion, over the whole loading."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...core.quantities import kinds as k
from ...core.quantities.plot import Curve, Plot
from ...core.tables.loads import BearingLoad, ForceLoad, Load, MomentLoad, TorqueLoad
from ...core.tables.supports import Displacement, is_moved
from ...fem import Assembly, Path


def load_curves(assembly: Assembly, path: Path, labels: Mapping[Load, str]) -> Iterator[Plot]:
    """A load's motion is the mean one that does work with it, and a support's force likewise."""
    loading = assembly.loading
    amounts = np.array([state.amounts for state in path.states])
    works = np.array([state.x for state in path.states]) @ loading.columns + amounts @ loading.mutual
    if amounts[0].any():
        amounts, works = (np.concatenate([0 * each[:1], each]) for each in (amounts, works))
    for index, source in enumerate(assembly.sources):
        if not amounts[:, index].any():
            continue
        own, work = amounts[:, index], works[:, index]
        if isinstance(source, ForceLoad | BearingLoad | TorqueLoad | MomentLoad):
            size, name = math.hypot(*np.atleast_1d(source.value)), labels[source]
            title = f"Load {name}" if source.name is None else name
            if size:
                yield _plot(title, isinstance(source, TorqueLoad | MomentLoad), work / size, own * size)
        elif isinstance(source, int):
            moved = [s for s in assembly.supports if isinstance(s, Displacement) and is_moved(s)]
            if len(moved := [each for each in moved if (each.step or 1) == source]) == 1:
                shift, turn = (
                    math.hypot(*filter(None, each)) for each in (moved[0].translations, moved[0].rotations)
                )
                if not (shift and turn):
                    size = shift or turn
                    yield _plot(f"The support on {moved[0].on}", bool(turn), own * size, -work / size)


def _plot(title: str, is_turning: bool, motion: np.ndarray, load: np.ndarray) -> Plot:
    x, y = tuple(motion.tolist()), tuple(load.tolist())
    curves = (Curve("FE", x, y), Curve("increments", x, y, "points"))
    if is_turning:
        return Plot(title, "rotation", k.TWIST, "torque", k.TORQUE, curves)
    return Plot(title, "displacement", k.LENGTH, "force", k.FORCE, curves)
