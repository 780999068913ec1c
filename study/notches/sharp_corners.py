"""The sharp inside corners that have no submodel of their own: at the reference radius, and at any other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...core.errors import ComputeError
from ...fem import Solution, split_triangles
from ...verify.convergence import JUMP_FACTOR
from ...verify.strength.allowable import StrengthCriterion
from ...verify.strength.corners import reference_radius, sharpened, singular_power, triaxiality
from ...verify.strength.governing import CornerPeak, HotSpot
from ..peaks.singular_edges import SingularEdge
from ..peaks.stress_state import BOUND_LEEWAY
from .rings import Ring, ring_at
from .section import Cutter
from .sites import Radii, Site, sites_along
from .stations import Stations

# By the highest bound over what is allowed: the most rings, and other corners, that are solved on one mesh.
_MOST_SOLVED = ((1.0, (8, 8)), (0.1, (3, 1)), (0.03, (1, 0)), (0.0, (0, 0)))
# Between like corners of one part, stress over bound differs by less than this.
_SCATTER = 1.3
_TRIALS = 5


@dataclass(frozen=True, eq=False)
class _Corner:
    edge: int
    site: Site
    is_given: bool
    """Whether the case gives a radius, which no submodel could add."""

    @property
    def shrinking(self) -> float:
        """A fillet would fill a narrow V, whose real root is as deep as drawn. So a smaller one is solved."""
        return min(2 * math.sin(math.radians(360 - self.site.angle) / 2), 1.0)


class SharpCorners:
    def __init__(self, cutter: Cutter, edges: Sequence[SingularEdge]) -> None:
        self._cutter, self._corners = cutter, list[_Corner]()
        self._submodels: dict[tuple[int, float | None], Ring | Stations | None] = {}
        around, values = cutter.around, cutter.radii.values.copy()
        self._is_unknown = np.zeros(len(values), bool)
        sharp = {i: e for i, e in enumerate(edges) if e.kind == "sharp_corner" and not e.is_rounded}
        for edge in sharp.values():
            self._is_unknown[unknown := edge.sides[values[edge.sides] == 0]] = True
            values[unknown] = reference_radius(edge.thickness)
        self._radii = replace(cutter.radii, values=values)
        for index, edge in sharp.items():
            for site in sites_along(around, edge.sides, self._radii):
                self._corners.append(_Corner(index, site, not self._is_unknown[site.sides].all()))

    def peaks(
        self, solution: Solution, criterion: StrengthCriterion, floor: float, radius: float | None = None
    ) -> dict[int, CornerPeak]:
        """Of those that could be over the weighted stress `floor`.

        Each has a bound from the 3D mesh. The highest are solved, and show how far the bounds overshoot.
        """
        bounds, sizes = self._bounds(solution, criterion, radius), solution.mesh.element_sizes()
        found, shares, highest = dict[int, CornerPeak](), dict[bool, float](), floor
        usage = max((each.spot.value for each in bounds), default=0.0) / criterion.limit
        left = dict(
            zip((True, False), next(most for least, most in _MOST_SOLVED if usage >= least), strict=True)
        )
        for index, bound in sorted(enumerate(bounds), key=lambda each: -each[1].spot.value):
            if bound.spot.value <= highest:
                break
            submodel = self._submodel(index, radius)
            is_ring = isinstance(submodel, Ring)
            if submodel and is_ring in shares:
                share = shares[is_ring]
                bound = replace(bound, spot=bound.spot.times(min(_SCATTER * share, max(share, 1.0))))
            if bound.spot.value <= highest:
                continue
            found[index], body = bound, bound.spot.body
            if submodel and left[is_ring]:
                corner, measure = self._corners[index], criterion.measures[body]
                scale = corner.shrinking ** singular_power(corner.site.angle)
                rival = highest / (scale * criterion.weights[body])
                # Plane sections allow themselves that leeway.
                accuracy = criterion.accuracy * (1 + BOUND_LEEWAY * is_ring)
                try:
                    peak = submodel.peak(solution, sizes, measure, accuracy, _nowhere, rival)
                except ComputeError:
                    self._submodels[index, radius] = None
                else:
                    spot = peak.spot(body).times(scale * criterion.weights[body])
                    spot = replace(spot, tensor=scale * spot.tensor)
                    found[index], left[is_ring] = (
                        CornerPeak(bound.edge, peak.radius / corner.shrinking, spot),
                        left[is_ring] - 1,
                    )
                    shares[is_ring] = max(shares.get(is_ring, 0.0), spot.value / bounds[index].spot.value)
            highest = max(highest, found[index].spot.value)
        return found

    def least_radius(
        self, solution: Solution, criterion: StrengthCriterion, worst: CornerPeak
    ) -> float | None:
        """At which every corner meets the required factor, to two digits. None if none that fits does."""
        radius, stress, power = worst.radius, _top(worst.spot, criterion), 0.42
        passing, room = math.inf, solution.mesh.diagonal / 4
        for _ in range(_TRIALS):
            trial = min(_two_digits(radius * (stress / criterion.limit) ** (1 / power), math.ceil), room)
            if not radius * (stress > criterion.limit) < trial < 0.9 * passing:
                break
            peaks = self.peaks(solution, criterion, criterion.limit / _SCATTER, trial).values()
            fits = min((each.radius for each in peaks if each.spot.submodel), default=trial)
            if fits < 0.99 * trial:
                room = _two_digits(fits, math.floor)
                continue
            top = max((_top(each.spot, criterion) for each in peaks), default=criterion.limit / _SCATTER)
            power = float(np.clip(math.log(stress / top) / (math.log(trial / radius) or 1.0), 0.05, 0.5))
            radius, stress, passing = trial, top, trial if top <= criterion.limit else passing
        return passing if math.isfinite(passing) else None

    def covered(self, solution: Solution, peaks: Sequence[int]) -> np.ndarray:
        """A mask of the elements under their submodels."""
        nodes = np.zeros(len(solution.mesh.points), bool)
        for submodel in filter(None, (self._submodels.get((index, None)) for index in peaks)):
            nodes |= submodel.covered(solution.mesh)
        return np.logical_or.reduce(nodes[solution.mesh.tets], axis=1)

    def _bounds(
        self, solution: Solution, criterion: StrengthCriterion, radius: float | None
    ) -> list[CornerPeak]:
        mesh, bounds = solution.mesh, list[CornerPeak]()
        if not self._corners:
            return bounds
        nodes, on_surface = mesh.points[mesh.triangles], split_triangles(solution)
        sizes = np.linalg.norm(nodes[:, :3] - nodes[:, [1, 2, 0]], axis=-1).max(axis=1)
        tree = KDTree(nodes.reshape(-1, 3), balanced_tree=False)
        is_ductile = np.array([each in ("von_mises", "tresca") for each in criterion.measures])
        for corner in self._corners:
            # A node is there once for each of its triangles.
            triangles, places = np.divmod(np.unique(tree.query(corner.site.points, 6)[1]), 6)
            stress = solution.split_stress[on_surface[triangles, places]]
            bodies = mesh.tet_body[mesh.triangle_tet[triangles]]
            own = corner.site.radius if corner.is_given else radius or corner.site.radius
            factors = sharpened(sizes[triangles], own, corner.site.angle)
            true = solution.envelope.leading(stress) if solution.envelope else stress
            factors *= np.where(is_ductile[bodies], triaxiality(true), 1)
            top = int((values := factors * criterion.weighted(stress, bodies)).argmax())
            at = tuple(nodes[triangles[top], places[top]].tolist())
            spot = HotSpot(float(values[top]), at, factors[top] * stress[top], int(bodies[top]))
            bounds.append(CornerPeak(corner.edge, own, spot))
        return bounds

    def _submodel(self, index: int, radius: float | None) -> Ring | Stations | None:
        if (index, radius) not in self._submodels:
            corner, cutter, submodel = self._corners[index], self._cutter, None
            site, materials = (
                replace(corner.site, radius=(radius or corner.site.radius) * corner.shrinking),
                cutter.around.materials,
            )
            laws = {(materials[body].youngs_modulus, materials[body].poisson_ratio) for body in site.bodies}
            if cutter.may_cut and not corner.is_given and len(laws) == 1:
                values = np.where(self._is_unknown & bool(radius), radius or 0.0, self._radii.values)
                values[site.sides] = site.radius
                sides = np.union1d(cutter.rounded_sides, np.flatnonzero(self._is_unknown))
                cutter = replace(cutter, radii=Radii(values, self._radii.keys), rounded_sides=sides)
                submodel = ring_at(cutter, site, ()) or Stations(cutter, site)
            self._submodels[index, radius] = submodel
        return self._submodels[index, radius]


def _nowhere(points: np.ndarray) -> np.ndarray:
    return np.zeros(len(points), bool)


def _top(spot: HotSpot, criterion: StrengthCriterion) -> float:
    """With room for the band of a run that is given the radius, and for this mesh's own."""
    leeway = spot.submodel.leeway - spot.submodel.uplift if spot.submodel else 0.0
    return spot.value * (1 + 1.5 * criterion.accuracy) + 1.5 * leeway + JUMP_FACTOR * spot.jump


def _two_digits(value: float, rounding: Callable[[float], int]) -> float:
    digits = 1 - math.floor(math.log10(value))
    return round(rounding(value * 10**digits) / 10**digits, digits)
