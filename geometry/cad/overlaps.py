"""Measures the volumes that solids share, and tells an interference fit from the rest. Runs in the child."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import gmsh
import numpy as np

from ..solid_choice import solids_error
from .sewing import centre_of, rounded_up

_FIT = (1e-5, 0.02)
"""Interference over diameter: from what stresses steel by 2 MPa, to beyond any fit in plastics."""
_BROAD = 5
"""In thicknesses: the least width of the two sides of a layer."""


@dataclass(frozen=True)
class Overlap:
    first: str
    second: str
    volume: float
    place: str
    thickness: float | None
    """If it is a thin layer."""
    radius: float
    """Of its largest face."""

    def __str__(self) -> str:
        layer = f", in a layer {self.thickness:.2g} mm thick" if self.thickness else ""
        return f"{self.first} and {self.second} overlap by {self.volume:.4g} mm^3 at {self.place}{layer}"


def measure_overlap(piece: int, first: str, second: str) -> Overlap:
    occ = gmsh.model.occ
    volume, areas, widths = occ.getMass(3, piece), {}, {}
    for face in map(int, gmsh.model.getAdjacencies(3, piece)[1]):
        areas[face] = occ.getMass(2, face)
        widths[face] = (
            2 * areas[face] / (sum(occ.getMass(1, c) for c in gmsh.model.getAdjacencies(2, face)[1]) + 1e-30)
        )
    sides = sum(areas[face] for face in areas if widths[face] > _BROAD * 2 * volume / sum(areas.values()))
    largest = max(areas, key=lambda face: areas[face])
    middle = np.mean(gmsh.model.getParametrizationBounds(2, largest), axis=0)
    radius = 1 / max(gmsh.model.getCurvature(2, largest, middle)[0], 1e-30)
    return Overlap(first, second, volume, centre_of(piece), 2 * volume / sides if sides else None, radius)


def refuse_fits(
    overlaps: Sequence[Overlap], volumes: Mapping[str, float], in_file: bool, widest: float
) -> None:
    """To bond a fit would drop its stress, which is often the largest in the part.

    `widest` is the most that `sew_tolerance` can bond across.
    """
    fits = [each for each in overlaps if _FIT[0] < (each.thickness or 0) / each.radius < _FIT[1]]
    if not fits:
        return
    fit, smaller = fits[0], {min(each.first, each.second, key=lambda name: volumes[name]) for each in fits}
    message = (
        f"{fit}: an interference fit of {2 * (fit.thickness or 0):.2g} mm on a diameter of "
        f"{2 * fit.radius:.3g} mm. Bonding them would leave out the stress of the fit"
    )
    pair = f'between = ["{fit.first}", "{fit.second}"]'
    remedy = f"For that stress, add [[contact]] with {pair}. To bond them all the same, "
    if in_file and 1.2 * (thickest := max(each.thickness or 0 for each in fits)) < widest:
        remedy += f"set sew_tolerance = {rounded_up(thickest)} in [part]"
    else:
        remedy += "give both the same diameter"
    raise solids_error(message, remedy, (name for name in volumes if name not in smaller), in_file)
