"""Values read from a solution: at a point, on a region, a section or a line, or over the whole part."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.stress import von_mises
from ...core.submodelled import Submodelled
from ...core.tables.probes import LINEARISED, Z_AXIS, Axis, Place
from ...core.tables.schema import Vector
from ..model.solution import Solution
from .cells import Samples
from .locate import Located, bodies_at, locate
from .sampler import Sampler, linear_parts
from .section import Cut

_SEARCHED_CELLS = 300


@dataclass(frozen=True, eq=False)
class Reading:
    value: float
    at: Vector | None
    """Where it was found; None for a mean over more than a point."""
    jump: float
    """The solution's stress jump there, in MPa; 0 for a displacement or a rotation."""
    elements: np.ndarray
    """Those that decide the value."""
    submodel: Submodelled | None = None


def read(
    solution: Solution, quantity: str, place: Place | Cut, reduction: str, about: Axis = Z_AXIS
) -> Reading:
    """A place that misses the part is refused with the key "at", "on", "section" or "line"."""
    sampler = Sampler(
        solution.mesh, solution.split_nodes, quantity, place, reduction, solution.overlay, about
    )
    found = _extreme(solution, sampler) if sampler.is_extreme else _reduced(solution, sampler, place)
    if sampler.overlay is None:
        return found
    elements, submodel = sampler.overlay.deciding(found.elements)
    return replace(found, elements=elements, submodel=submodel)


def _reduced(solution: Solution, sampler: Sampler, place: Place | Cut) -> Reading:
    reduction = sampler.reduction
    linear_part = sampler.linear_part(solution.displacement, solution.split_stress)
    is_across = isinstance(place, Cut) or place.section is not None or reduction in LINEARISED[:3]
    if is_across and solution.sharp_stress is not None:
        # A cut through an assumed fillet lacks the share of the load that the fillet carries.
        sharp = sampler.linear_part(solution.displacement, solution.sharp_stress)
        linear_part = max(linear_part, sharp, key=lambda each: abs(sampler.value(each)))
    at, elements = None, sampler.cells.elements
    if isinstance(place, Place) and place.at is not None:
        at, elements = place.at, _around(solution, elements)
    elif isinstance(place, Place) and place.line is not None and reduction in LINEARISED[1:]:
        at = place.line[int(sampler.worse_end(sampler.measure(linear_part)))]
    jump = _jump(solution, sampler, sampler.samples).ravel()
    spread = max(jump[0], jump[-1]) if reduction == "peak" else sampler.weights @ jump
    return Reading(float(sampler.value(linear_part)), at, float(spread), np.unique(elements))


def overlaid_stress(solution: Solution) -> np.ndarray:
    """`split_stress`, with that of its overlay."""
    if solution.overlay is None:
        return solution.split_stress
    mesh, nodes = solution.mesh, solution.split_nodes.nodes
    return solution.overlay.stress(mesh.points[nodes], np.isin(nodes, mesh.triangles), solution.split_stress)


def stress_at(solution: Solution, points: np.ndarray, or_nearest: bool = False) -> np.ndarray:
    """(p, 6). A point outside the part has NaN, or else the stress of a place near it."""
    found = locate(solution.mesh, points)
    return np.where(found.inside[:, None] | or_nearest, stress_in(solution, found), np.nan)


def stress_in(solution: Solution, found: Located) -> np.ndarray:
    samples = Samples(found.elements, found.local[:, None])
    return samples.interpolate(solution.split_stress, solution.split_nodes.tets)[:, 0]


def linearise(solution: Solution, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each line's membrane stress (p, 6), and bending stress at its start. NaN if it leaves the part.

    A line that ends under an assumed fillet lacks the fillet's share, so that of sharp corners counts too.
    """
    found = _linearised(solution, starts, ends)
    if solution.sharp_stress is None:
        return found
    sharp = _linearised(replace(solution, split_stress=solution.sharp_stress), starts, ends)
    own, other = (np.maximum(*(von_mises(m + sign * b) for sign in (1, -1))) for m, b in (found, sharp))
    membrane, bending = np.where((other > own)[:, None], sharp, found)
    return membrane, bending


def _linearised(solution: Solution, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Gauss points crowd towards the ends, where a notch's stress is steep.
    along, weights = np.polynomial.legendre.leggauss(24)
    along, weights = (along + 1) / 2, weights / 2
    points = starts[:, None] + along[:, None] * (ends - starts)[:, None]
    stress = stress_at(solution, points).reshape(len(starts), len(along), solution.split_stress.shape[1])
    membrane, bending = linear_parts(stress, along, weights)
    if solution.envelope is None:
        return membrane, bending
    bodies = bodies_at(solution.mesh, points[:, 0])
    start, end = (solution.envelope.of((membrane + sign * bending)[:, 6:], bodies) for sign in (1, -1))
    return (start + end) / 2, (start - end) / 2


def _extreme(solution: Solution, sampler: Sampler) -> Reading:
    sense, cells = (1 if sampler.reduction == "max" else -1), sampler.cells

    def score(samples: Samples) -> np.ndarray:
        return sense * sampler.measure(sampler.sample(samples, solution.displacement, solution.split_stress))

    if cells.dimension == 3 and sampler.is_stress and sampler.about is None:
        at_nodes = sense * sampler.measure(overlaid_stress(solution))[solution.split_nodes.tets]
    else:
        at_nodes = score(cells)
    highest = at_nodes.max(axis=1)
    # Between its nodes a quadratic rises above them by less than half of their range.
    reach = highest + (highest - at_nodes.min(axis=1)) / 2
    rivals = np.flatnonzero(reach >= highest.max())
    best = cells.search(score, rivals[np.argsort(-highest[rivals])[:_SEARCHED_CELLS]])
    top = float(score(best)[0, 0])
    jump = _jump(solution, sampler, cells).mean(axis=1)
    could_be = highest + jump / 2 >= top
    # An extreme picks out the noise of all its near rivals, so their stress jump counts as well as its own.
    near = jump[highest + jump / 4 >= top]
    spread = max(_jump(solution, sampler, best)[0, 0], np.quantile(near, 0.9) if len(near) else 0.0)
    x, y, z = sampler.positions(best)[0].tolist()
    elements = np.union1d(cells.elements[could_be], _around(solution, best.elements))
    return Reading(sense * top, (x, y, z), float(spread), elements)


def _jump(solution: Solution, sampler: Sampler, samples: Samples) -> np.ndarray:
    """(c, q). A quadratic through positive values can dip below them all, so it is held at their least."""
    if not sampler.is_stress:
        return np.zeros((len(samples.elements), samples.local.shape[1]))
    tets, jump = (
        solution.split_nodes.tets,
        sampler.overlay.split_jump() if sampler.overlay else solution.split_jump,
    )
    least = jump[tets[samples.elements]].min(axis=1, keepdims=True)
    return np.maximum(samples.interpolate(jump[:, None], tets)[..., 0], least)


def _around(solution: Solution, elements: np.ndarray) -> np.ndarray:
    """The elements that share a corner with these: their stress is recovered together."""
    corners = solution.mesh.tets[:, :4]
    return np.flatnonzero(np.isin(corners, corners[elements]).any(axis=1))
