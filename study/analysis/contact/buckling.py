"""A screen for buckling among solids in contact. It can withhold a pass, but never give a factor."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ....core.errors import ComputeError
from ....core.mesh.surface import area_vectors
from ....core.quantities.display import significant
from ....core.stress import principal_stresses
from ....core.tables.loads import Load
from ....fem import Assembly, Path, Solution, State, Touch, find_buckling
from ....verify.strength.buckling import unknown_buckling
from ....verify.strength.margin import Margin
from ..buckling import cautious, knock_down

_SWAY = 4.0
"""A free bar buckles like one with pinned ends. One that contact clamps at an end alone carries a quarter."""
_STOCKY = 0.01
"""Of (wall / length)^2. Euler's strain is 0.2 of that for a cantilever strip, and more for other bars."""
_LEEWAY = 1.25
"""On a wall's thickness and on the pressure beside it, both of which are known only roughly."""
_FIRM = 10.0
"""Times as stiff in bending as the ring in it, a housing keeps that ring round."""


def buckling_margins(
    assembly: Assembly, path: Path, labels: Mapping[Load, str], reach: float
) -> Iterator[Margin]:
    """One for the end of each step at which buckling is not shown to lie beyond the factor `reach`."""
    for state in path.ends:
        after = f", after {path.stages[state.stage].name}" * (state is not path.states[-1])
        for margin in _screened(assembly, state, labels, reach):
            yield replace(margin, what=margin.what + after)


def _screened(assembly: Assembly, state: State, labels: Mapping[Load, str], reach: float) -> Iterator[Margin]:
    """Each piece keeps its supports and its unbacked stress, and loses the hold of its contacts."""
    touches, walls, solid = assembly.touches(state), _walls(assembly), assembly.solid
    solution, displacement = assembly.solution_at(state, touches, labels), assembly.displacement_at(state)
    stress = solid.gauss_stress(displacement, solution.load.temperature)
    added = 0.0 if solution.load.stress is None else solution.load.stress
    means = (stress + added).mean(axis=1).T
    backed = _backed_shares(assembly, touches, means, walls, reach)
    if not _has_slender_piece(assembly, (1 - backed) * np.linalg.norm(means, axis=1), walls, reach):
        return
    load = replace(solution.load, traction=None, stress=added - backed * (stress + added))
    plain: Solution = replace(solution, displacement=displacement, load=load)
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


def _walls(assembly: Assembly) -> np.ndarray:
    """The mean thickness of each piece."""
    mesh, of_tet = assembly.mesh, assembly.floating.of_node[assembly.mesh.tets[:, 0]]
    areas = np.linalg.norm(area_vectors(mesh.points[mesh.triangles]), axis=1) / 2
    return 2 * np.bincount(of_tet, assembly.solid.volumes) / np.bincount(of_tet[mesh.triangle_tet], areas)


def _has_slender_piece(assembly: Assembly, stresses: np.ndarray, walls: np.ndarray, reach: float) -> bool:
    solid, floating = assembly.solid, assembly.floating
    of_tet, strains = floating.of_node[assembly.mesh.tets[:, 0]], stresses / solid.youngs_modulus
    usual = np.sqrt(np.bincount(of_tet, solid.volumes * strains**2) / np.bincount(of_tet, solid.volumes))
    return bool((reach * usual > _STOCKY * (walls / (2 * floating.sizes)) ** 2).any())


def _backed_shares(
    assembly: Assembly, touches: Sequence[Touch], stresses: np.ndarray, walls: np.ndarray, reach: float
) -> np.ndarray:
    """Of each element's stress: what a contact within a wall's thickness both causes and keeps from buckling.

    That is the pressure itself, as across a shim; and the hoop stress p R / t of a bush in a firm housing, up
    to the strain (t / D)^1.2 / 2 at which a ring in a rigid bore buckles (Glock, 1977).
    """
    mesh, moduli, of_node = assembly.mesh, assembly.solid.youngs_modulus, assembly.floating.of_node
    of_tet, centres, sizes = (
        of_node[mesh.tets[:, 0]],
        mesh.points[mesh.tets].mean(axis=1),
        mesh.element_sizes(),
    )
    held = np.zeros(len(mesh.tets))
    for touch in touches:
        mortar = touch.mortar
        elements = mesh.triangle_tet[mortar.triangles]
        thickness = walls[of_tet[elements]]
        bending = moduli[elements] * thickness**3
        curvatures = [np.linalg.eigvalsh(assembly.surface.curvatures_of(each)) for each in mortar.triangles]
        for side in range(1 if mortar.pair.is_rigid else 2):
            bends, hollow = curvatures[side][:, -1], curvatures[1 - side][:, 0]
            is_firm = (bending[1 - side] > _FIRM * bending[side]) & (-hollow > 0.9 * bends)
            ratios = (bends * thickness[side]).clip(1e-9)
            hoop = touch.pressure / ratios
            is_stable = reach * hoop < moduli[elements[side]] * (ratios / 2) ** 1.2 / 2
            own = touch.pressure + hoop * ((is_firm | mortar.pair.is_rigid) & is_stable)
            for piece in np.unique(of_tet[elements[side]]).tolist():
                points, tets = (
                    np.flatnonzero(of_tet[elements[side]] == piece),
                    np.flatnonzero(of_tet == piece),
                )
                distances, nearest = KDTree(mortar.points[points]).query(centres[tets])
                nearest, depth = points[nearest], _LEEWAY * walls[piece]
                heights = ((centres[tets] - mortar.points[nearest]) * mortar.normals[nearest]).sum(axis=1)
                is_near = (np.abs(heights) < depth) & (distances < depth + sizes[tets] / 2)
                held[tets] = np.maximum(held[tets], is_near * own[nearest])
    return np.minimum(_LEEWAY * held / (-principal_stresses(stresses)[:, 0]).clip(1e-30), 1.0)
