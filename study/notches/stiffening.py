"""How much stiffer the assumed fillets make a part than its 3D model, which stays sharp.

Under a given motion the loads rise by that share, and between two paths for a load it can shift by as much.
"""

import math
from collections.abc import Mapping

import numpy as np

from ...core.arrays import arc_lengths, unit
from ...core.stress import von_mises
from ...fem import CORE, Solution
from ...verify.strength.corners import singular_power
from .rings import Ring
from .section import NotchPeak
from .sites import Site
from .stations import Stations

# A lesser share is left out of the bands. Much of it never reaches a stress.
_NOTICEABLE = 0.01
# In degrees. A fillet fills a narrower V with material that carries little.
_MOST_TURN = 150.0


def stiffening(
    submodels: Mapping[int, Ring | Stations], peaks: Mapping[int, NotchPeak], solution: Solution
) -> tuple[float, dict[int, float]]:
    """The share by which the 3D stress may be low; and that of the fillets which each submodel lacks.

    A corner that is too slight to have been solved adds little.
    """
    sites = {i: submodels[i].site for i in peaks if submodels[i].site.key and solution.energy}
    shares = {i: _released(site, peaks[i]) / solution.energy for i, site in sites.items()}

    def lacked_by(index: int) -> float:
        own, core = submodels[index], CORE * peaks[index].peak.field.submodel.reach
        return sum(
            shares[i] * float(np.mean(own.distances(sites[i].points) > core)) for i in sites if i != index
        )

    whole = sum(shares.values())
    if whole and solution.load.temperature is None:
        # Forces do not grow with the stiffness.
        whole *= 1 - float(np.vdot(solution.load.forces, solution.displacement)) / solution.energy
    lacked = {index: share for index in peaks if (share := lacked_by(index)) > _NOTICEABLE}
    return whole if whole > _NOTICEABLE else 0.0, lacked


def _released(site: Site, found: NotchPeak) -> float:
    """Twice the energy, by Griffith's balance: a growing fillet releases that of the surface it sweeps.

    Its stress is taken to fall with the radius as in the singular field, which holds to about half the wall.
    """
    field, half = found.peak.field, math.radians(min(site.angle - 180, _MOST_TURN)) / 2
    model = field.submodel
    rows = np.flatnonzero(model.mesh.on_notch[model.surface.point_side])
    squares = von_mises(field.summed(field.surface_stress[:, rows], np.linspace(*field.span, 13))) ** 2
    # The middle moves most, and the toes not at all.
    speeds = (normals := model.surface.normals[rows]) @ unit(normals.mean(axis=0))
    mean = np.average(squares.mean(axis=0), weights=speeds - speeds.min() + 1e-300)
    if found.course is not None:
        mean *= np.mean(von_mises(found.course[1]) ** 2) / (squares.max() + 1e-300)
    volume = found.radius**2 * (math.tan(half) - half) * arc_lengths(site.points)[-1]
    return float(volume * mean / model.solid.material.youngs_modulus / (1 - singular_power(site.angle)))
