"""How much stiffer the assumed fillets make a part than its 3D model, which stays sharp.

Under a given motion the loads rise by that share, and between two paths for a load it can shift by as much.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from ...fem import CORE, Solution
from .released_energy import released
from .rings import Ring
from .section import NotchPeak
from .stations import Stations

# A lesser share is left out of the bands. Much of it never reaches a stress.
_NOTICEABLE = 0.01
# A fillet can raise another's load by more than its own. Fitted on shafts with two to twelve grooves.
_ACROSS = 1.25


def stiffening(
    submodels: Mapping[int, Ring | Stations], peaks: Mapping[int, NotchPeak], solution: Solution
) -> tuple[float, dict[int, float]]:
    """The share by which the 3D stress may be low; and that of the fillets which each submodel lacks.

    A corner that is too slight to have been solved adds little.
    """
    sites = {i: submodels[i].site for i in peaks if submodels[i].site.key and solution.energy}
    by_energy = {
        i: released(site, peaks[i]) / solution.energy / (1 + peaks[i].rise) for i, site in sites.items()
    }
    rises = {i: max(share, _ACROSS * peaks[i].rise) for i, share in by_energy.items()}

    def lacked_by(index: int) -> float:
        own, core = submodels[index], CORE * peaks[index].peak.field.submodel.reach
        outside = {i: float(np.mean(own.distances(sites[i].points) > core)) for i in sites if i != index}
        return _together((rises[i] * share for i, share in outside.items()), max(peaks[index].rise, 0.0))

    whole = _together(by_energy.values())
    if whole and solution.load.temperature is None:
        # Forces do not grow with the stiffness.
        whole *= 1 - float(np.vdot(solution.load.forces, solution.displacement)) / solution.energy
    whole = max(whole, _together(_ACROSS * max(peaks[i].rise, 0.0) for i in sites))
    lacked = {index: share for index in peaks if (share := lacked_by(index)) > _NOTICEABLE}
    return whole if whole > _NOTICEABLE else 0.0, lacked


def _together(rises: Iterable[float], counted: float = 0.0) -> float:
    """Of fillets in series, beyond a rise that is `counted`. It is their compliances that add up."""
    lost = (1 + counted) * sum(rise / (1 + rise) for rise in rises)
    return 1 / max(1 - lost, 0.2) - 1
