"""How much stiffer a part is for the assumed fillets that its 3D model does not answer.

Under a given motion the loads rise by that share, and between two paths for a load it can shift by as much.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from ...fem import CORE, Solution
from .rings import Ring
from .section import NotchPeak
from .stations import Stations

# A lesser share is left out of the bands. Much of it never reaches a stress.
_NOTICEABLE = 0.01


def stiffening(
    submodels: Mapping[int, Ring | Stations], peaks: Mapping[int, NotchPeak], solution: Solution
) -> tuple[float, dict[int, float]]:
    """The share by which the 3D stress may be low; and that of the fillets which each submodel lacks.

    A corner that is too slight to have been solved adds little.
    """
    rises = {
        i: each.released / solution.energy for i, each in peaks.items() if each.released and solution.energy
    }

    def lacked_by(index: int) -> float:
        own = submodels[index]
        core = CORE * (own.reach if isinstance(own, Ring) else peaks[index].peak.field.submodel.reach)
        others = (i for i in rises if i != index)
        return _together(
            rises[i] * float(np.mean(own.distances(submodels[i].site.points) > core)) for i in others
        )

    whole = _together(rises.values())
    if whole and solution.load.temperature is None:
        # Forces do not grow with the stiffness.
        whole *= 1 - float(np.vdot(solution.load.forces, solution.displacement)) / solution.energy
    lacked = {index: share for index in peaks if (share := lacked_by(index)) > _NOTICEABLE}
    return whole if whole > _NOTICEABLE else 0.0, lacked


def _together(rises: Iterable[float]) -> float:
    """Of fillets in series. It is their compliances that add up."""
    return 1 / max(1 - sum(rise / (1 + rise) for rise in rises), 0.2) - 1
