"""A screen for buckling among solids in contact. It can withhold a pass, but never give a factor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....core.errors import ComputeError
from ....core.mesh.surface import area_vectors
from ....core.quantities.display import significant
from ....fem import Assembly, Solution, State, find_buckling
from ....verify.strength.buckling import unknown_buckling
from ....verify.strength.margin import Margin
from ..buckling import cautious, knock_down

_SWAY = 4.0
"""A free bar buckles like one with pinned ends. One that contact clamps at an end alone carries a quarter."""
_STOCKY = 0.01
"""Of (wall / length)^2. Euler's strain is 0.2 of that for a cantilever strip, and more for other bars."""


def buckling_margins(assembly: Assembly, state: State, solution: Solution, reach: float) -> Iterator[Margin]:
    """One, unless buckling is shown to lie beyond the factor `reach` on the stresses.

    Each piece keeps its stress and its supports, and loses the hold of its contacts.
    """
    if not _has_slender_piece(assembly, solution, reach):
        return
    load = replace(solution.load, traction=None)
    plain = replace(solution, displacement=assembly.displacement_at(state), load=load)
    try:
        found = find_buckling(assembly, plain, {}, {}, 1, 5 * _SWAY * reach, rough=True)
    except ComputeError as error:
        yield unknown_buckling(str(error))
        return
    if not len(found.factors):
        return
    piece = int(assembly.floating.of_node[np.linalg.norm(found.shapes[0], axis=1).argmax()])
    least = knock_down(assembly, solution, found) * cautious(assembly, found)
    least /= _SWAY if piece in assembly.loose.of_motion else 1
    if least < reach:
        reason = (
            f"Without the hold of its contacts, {assembly.floating.names_of(piece)} buckles at a factor of "
            f"about {significant(found.factors[0], 2)}. Check it by itself, in a buckling analysis."
        )
        yield Margin(mode="buckling", what="buckling", at_least=least, reason=reason)


def _has_slender_piece(assembly: Assembly, solution: Solution, reach: float) -> bool:
    mesh, solid, floating = assembly.mesh, assembly.solid, assembly.floating
    of_tet, count = floating.of_node[mesh.tets[:, 0]], len(floating.sizes)
    areas = np.linalg.norm(area_vectors(mesh.points[mesh.triangles]), axis=1) / 2
    volumes = np.bincount(of_tet, solid.volumes)
    walls = 2 * volumes / np.bincount(of_tet[mesh.triangle_tet], areas, count)
    strains = np.linalg.norm(solution.stress[mesh.tets].mean(axis=1), axis=1) / solid.youngs_modulus
    usual = np.sqrt(np.bincount(of_tet, solid.volumes * strains**2) / volumes)
    return bool((reach * usual > _STOCKY * (walls / (2 * floating.sizes)) ** 2).any())
