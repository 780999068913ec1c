"""A rounded corner or a small fillet that is no ring, solved on plane sections at stations along it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, pairwise
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import arc_lengths, cubic_weights, unit
from ...core.errors import ComputeError
from ...core.mesh.element import shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ...core.mesh.topology import groups
from ...core.stress import StressMeasure, von_mises
from ...core.submodelled import Submodelled
from ...fem import SectionField, Solution, locate, stress_at
from ...verify.convergence import JUMP_FACTOR
from ..peaks.creases import wall_thickness
from .drive import Drive, drive_of
from .edge_ends import SLANT, crowded_factor, end_factor, kind_of_end, to_the_face
from .section import Cutter, NotchPeak, Section, SectionPeak, refined_peak, section_peak
from .sites import Site

# The reach is at most so many walls, and so many radii of the edge's own curve.
_REACH_IN_WALLS, _REACH_IN_CURVE = 3.0, 0.8
# No station is nearer to an end than this share of the wall, or than its least reach.
_NEAREST_IN_WALLS = 1 / 25
_MOST_STATIONS = 48
# More are added where the stress peaks: by over this ratio, at so many places, and so many walls apart.
_LEVEL, _MOST_CRESTS, _CLOSEST = 1.1, 4, 0.25
_OFF_THE_EDGE = 0.3
# Of the part's range of temperature: a lesser spot needs no station.
_LEAST_SPOT = 0.05
# In reaches.
_ASIDE = (0.05, -0.05)
# In accuracies. A plane section is itself a few percent off, so a narrower band would only cost time.
_LEEWAY = 2.0

# These are fitted on benchmarks/corners.py. For the first see `drive_of`. The second covers the mesh's noise.
_DRIVE, _MARGIN = 0.5, 1.02
# What they read high by, away from the ends.
_UPLIFT = 0.03
# What they err by either way on a drawn fillet, which has no ends. From benchmarks/fillet_loops.py.
_ON_A_LOOP = 0.015


@dataclass(frozen=True, eq=False)
class _Station:
    along: float
    frame: Frame
    clearance: float
    """From the nearest place where the sweep ends."""
    reach: float


class Stations:
    def __init__(self, cutter: Cutter, site: Site) -> None:
        self.site, self._cutter, self._lengths = site, cutter, arc_lengths(site.points)
        middle = len(site.points) // 2
        walls = (
            wall_thickness(cutter.around.mesh, site.points[middle], each) for each in site.normals[middle]
        )
        self._wall, length = min(walls), float(self._lengths[-1])
        self._is_loop = bool(np.allclose(site.points[0], site.points[-1]))
        self._sections: dict[_Station, Section] = {}
        self._stand_ins: dict[_Station, _Station] = {}
        self._covered = WeakKeyDictionary[Mesh, np.ndarray]()
        # An edge through a plate is as long as the plate is thick.
        self._nearest = max(site.least_reach, _NEAREST_IN_WALLS * min(self._wall, length))

    @cached_property
    def _stations(self) -> list[_Station]:
        """Closer where the reach is less, as it is towards an end."""
        length = float(self._lengths[-1])
        inset = 0.0 if self._is_loop else min(self._nearest, length / 4)
        places = np.linspace(inset, length - inset, 5 if self._is_loop else 3)
        stations = [self._station(along) for along in places]
        while more := [along for a, b in pairwise(stations) for along in self._wanted_between(a, b)]:
            stations = sorted([*stations, *map(self._station, more)], key=lambda each: each.along)
        return stations[:-1] if self._is_loop else stations

    def _wanted_between(self, a: _Station, b: _Station) -> list[float]:
        """Half way if they are far apart, or else at a bend of the edge that is tighter than either knows."""
        reach, gap = min(a.reach, b.reach), b.along - a.along
        if gap > max(reach, 2 * self._lengths[-1] / _MOST_STATIONS * (reach > 2 * self._nearest)):
            return [a.along + gap / 2]
        places, bends = self._bends
        rows = np.flatnonzero((places > a.along + self.site.radius) & (places < b.along - self.site.radius))
        known = max(2 * a.frame.curvature, 2 * b.frame.curvature, _REACH_IN_CURVE / reach)
        return [float(places[rows[bends[rows].argmax()]])] if (bends[rows] > known).any() else []

    @cached_property
    def _bends(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each of the edge's sides, and its curvature."""
        tangents = unit(np.cross(*self.site.normals[::8].swapaxes(0, 1)))
        turns = np.linalg.norm(np.diff(tangents, axis=0), axis=1)
        return self._lengths[4::8], turns / np.diff(self._lengths[::8])

    def _station(self, along: float, width: float = np.inf) -> _Station:
        site, length = self.site, self._lengths[-1]
        origin = (cubic_weights(np.array([along]), self._lengths) @ site.points)[0]
        # Every eighth point is a node, and so on the true edge, with the true normals.
        nodes = self._lengths[::4]
        weights = cubic_weights(
            np.array([along, max(along - 1e-3 * length, 0), min(along + 1e-3 * length, length)]), nodes
        )
        normals = unit(np.tensordot(weights, site.normals[::4], 1))
        tangents = unit(np.cross(normals[:, 0], normals[:, 1]))
        chord = np.subtract(*(weights[:0:-1] @ site.points[::4]))
        bend = (tangents[2] - tangents[1]) * np.sign(chord @ tangents[0]) / np.linalg.norm(chord)
        curvature = float(np.linalg.norm(bend)) * bool(np.linalg.norm(bend) * self._wall > 0.01)
        x = -bend if curvature else normals[0].sum(axis=0)
        x = unit(x - (x @ tangents[0]) * tangents[0])
        frame = Frame(origin, np.array([x, np.cross(tangents[0], x), tangents[0]]), curvature)
        most = min(_REACH_IN_WALLS * self._wall, _REACH_IN_CURVE / (curvature + 1e-300), width)
        breaks = self._cutter.around.breaks(frame, np.full(3, -most), np.full(3, most), SLANT, site.bodies[0])
        ends = np.empty((0, 3)) if self._is_loop else site.points[[0, -1]]
        clearance = float(np.linalg.norm(np.concatenate([breaks, ends]) - origin, axis=1).min(initial=np.inf))
        doublings = max(np.floor(np.log2(1.2 * min(clearance, most) / self._nearest + 1e-300)), 0)
        return _Station(along, frame, clearance, float(self._nearest * 2**doublings))

    def _section_at(self, station: _Station) -> Section:
        """Stations with the same outline share one, and with it its meshes and factors."""
        if station not in self._sections:
            section = Section(self._cutter, station.frame, {self.site: station.reach})
            self._sections[station] = next(
                (s for s in self._sections.values() if s.is_like(section)), section
            )
        return self._sections[station]

    def _sound(self, station: _Station) -> _Station:
        """A plane that grazes a face gives no outline that can be meshed, so one a little aside is taken."""
        if station not in self._stand_ins:
            places = np.clip(station.along + station.reach * np.array(_ASIDE), 0, self._lengths[-1])
            for each in chain([station], map(self._station, places)):
                self._stand_ins[station] = each
                with suppress(ComputeError):
                    self._section_at(each).model(0)
                    break
        return self._stand_ins[station]

    @property
    def radius(self) -> float:
        """That it gets where it has least room."""
        return min(self._section_at(station).radius for station in self._stations)

    @property
    def least_reach(self) -> float:
        return min(station.reach for station in self._stations)

    def nearness(self, points: np.ndarray) -> np.ndarray:
        """Below 1 within a radius of the corner or the drawn fillet, which stands for its worst point."""
        radius = self.site.radius
        toe = 0.0 if self.site.key else np.tan(np.radians(self.site.angle - 180) / 2)
        distances = np.ravel(self._samples.query(points, distance_upper_bound=(3 + toe) * radius)[0])
        return np.clip(distances / radius - toe, 0, 3)

    def covered(self, mesh: Mesh) -> np.ndarray:
        if mesh not in self._covered:
            self._covered[mesh] = self.nearness(mesh.points) < 1
        return self._covered[mesh]

    @cached_property
    def _samples(self) -> KDTree:
        along = np.linspace(0, self._lengths[-1], int(min(2 * self._lengths[-1] / self.site.radius, 1e5)) + 2)
        return KDTree(self._points_at(along))

    def _points_at(self, along: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(along, self._lengths, axis) for axis in self.site.points.T], axis=1)

    def distances(self, points: np.ndarray) -> np.ndarray:
        return np.ravel(self._samples.query(points)[0])

    def peak(
        self,
        solution: Solution,
        sizes: np.ndarray,
        measure: StressMeasure,
        accuracy: float,
        is_clear: Callable[[np.ndarray], np.ndarray],
        rival: float = 0.0,
    ) -> NotchPeak:
        """A station that is poorly driven may yet turn out to be the highest, so it widens the band too."""
        found = dict[_Station, SectionPeak]()

        def solved(station: _Station, level: int) -> tuple[SectionField, np.ndarray]:
            model = (section := self._section_at(station)).model(level)
            field = model.at_station(solution, station.frame, min(station.reach / 3, 0.4 * self._lengths[-1]))
            return field, section.judged(model, self.site, lambda points: np.zeros(len(points), bool))

        more, stations, values = self._first_stations(solution), [], np.zeros(0)
        while more:
            found |= {
                station: section_peak(*solved(station, 0), measure) for station in map(self._sound, more)
            }
            stations = sorted(found, key=lambda each: each.along)
            values = np.array([found[station].value for station in stations])
            more = [self._station(along) for along in self._beside_top(stations, values)]
        peaks = [found[station] for station in stations]
        factors = self._end_factors(stations, peaks, measure)
        values *= factors
        drives = _drives(solution, sizes, stations)
        top = int(values.argmax())
        margin, high, either_way = (_MARGIN, _UPLIFT, 0.0) if self.site.key else (1.0, 0.0, _ON_A_LOOP)
        left = max((1 + _LEEWAY) * accuracy - either_way, accuracy)
        peak, own_error = refined_peak(
            peaks[top], lambda level: solved(stations[top], level), measure, left, rival
        )
        jumps, shortfall = values * [drive.jump for drive in drives], values[top] - values
        spread = max(float((jumps - shortfall / JUMP_FACTOR).max()), 1e-300)
        allowance = (1 + _LEEWAY) * accuracy * values[top] + 1e-300
        out_of_reach = np.maximum(shortfall - JUMP_FACTOR * jumps, 0)
        shares = np.zeros(len(sizes))
        for drive, share in zip(
            drives, jumps / spread * allowance / (allowance + out_of_reach / 3), strict=True
        ):
            shares[drive.elements] = np.maximum(shares[drive.elements], min(share, 1.0))
        elements = np.union1d(np.flatnonzero(shares > 0.05), drives[top].elements)
        scale = margin * float(factors[top]) * self._between(stations, values, top)
        peak = replace(peak, value=scale * peak.value, tensor=scale * peak.tensor)
        uplift, own_error = high * peak.value, scale * own_error + (high + either_way) * peak.value
        band = Submodelled(own_error, _LEEWAY * accuracy * peak.value + uplift, uplift)
        course = np.array([station.frame.origin for station in stations]), _scaled(peaks, factors, top, peak)
        return NotchPeak(
            peak,
            self._section_at(stations[top]).radius,
            band,
            spread,
            elements,
            shares[elements],
            bool(factors[top] > 1.03),
            course,
        )

    def _crests(self, solution: Solution) -> list[float]:
        """Where the 3D stress on the flanks peaks between two stations, as it does beside a local load."""
        site = self.site
        along = np.arange(0, self._lengths[-1], max(self._wall / 4, self._lengths[-1] / 4000))
        # A sharp edge's own stress goes by its elements' size, so the flanks are read a little way off it.
        ways = site.ways[np.searchsorted(self._lengths, along)]
        stress = stress_at(solution, self._points_at(along)[:, None] + _OFF_THE_EDGE * self._wall * ways)
        values = von_mises(np.nan_to_num(stress)).reshape(-1, 2).max(axis=1)
        places = np.array([station.along for station in self._stations])
        at_stations, gaps, crests = np.interp(places, along, values), np.searchsorted(places, along), []
        for rows in groups(gaps):
            best = rows[values[rows].argmax()]
            is_apart = np.abs(places - along[best]).min() > _CLOSEST * self._wall
            is_inside = self._is_loop or 0 < gaps[best] < len(places)
            beside = at_stations[[gaps[best] - 1, gaps[best] % len(places)]].max()
            if is_apart and is_inside and values[best] > max(_LEVEL * beside, 0.6 * values.max()):
                crests.append(best)
        return along[sorted(crests, key=lambda row: -values[row])[:_MOST_CRESTS]].tolist()

    def _first_stations(self, solution: Solution) -> list[_Station]:
        """A hot or cold spot on the edge gets one that reaches no further than the spot is wide."""
        stations = [*self._stations, *map(self._station, self._crests(solution))]
        along = np.linspace(0, self._lengths[-1], 4000)
        for term in solution.envelope.terms if solution.envelope else (solution,):
            if (heat := term.load.temperature) is None or not np.ptp(heat):
                continue
            from scipy.signal import find_peaks  # Slow to import.

            place = locate(solution.mesh, self._points_at(along), is_near=True)
            rises = (shape_values(place.local) * heat[solution.mesh.tets[place.elements]]).sum(axis=1)
            for sense in (1, -1):
                tops, shape = find_peaks(sense * rises, prominence=_LEAST_SPOT * np.ptp(heat), width=0)
                for row in np.argsort(-shape["prominences"])[:_MOST_CRESTS]:
                    spot = self._station(along[tops[row]], shape["widths"][row] * along[1] / 2)
                    is_apart = (abs(each.along - spot.along) > spot.reach / 2 for each in stations)
                    stations = [*compress(stations, is_apart), spot]
        return stations

    def _beside_top(self, stations: list[_Station], values: np.ndarray) -> list[float]:
        """Half way to each neighbour of the highest, if the stress is too peaked for a parabola."""
        top, length = int(values.argmax()), self._lengths[-1]
        if not (self._is_loop or 0 < top < len(stations) - 1):
            return []
        turns, rows = np.divmod([top - 1, top + 1], len(stations))
        steps = [
            stations[row].along + turn * length - stations[top].along
            for turn, row in zip(turns, rows, strict=True)
        ]
        is_peaked = values[top] > _LEVEL * values[rows].min()
        wide = (step for step in steps if is_peaked and abs(step) > 4 * _CLOSEST * self._wall)
        return [(stations[top].along + step / 2) % length for step in wide]

    def _end_factors(
        self, stations: list[_Station], peaks: list[SectionPeak], measure: StressMeasure
    ) -> np.ndarray:
        """No section tells the stress nearer to an end, so the last station stands for it."""
        further = self._nearest / self.site.least_reach
        is_crowded = np.array([station.clearance < 0.9 * self._nearest for station in stations])
        factors = np.where(is_crowded, crowded_factor(further), 1.0)
        for row in () if self._is_loop else (0, -1):
            last, before = peaks[row], peaks[1 + 3 * row]
            spacing = abs(stations[1 + 3 * row].along - stations[row].along) / stations[0].along
            ratio = max(last.value / (before.value + 1e-300), 1.0)
            end = kind_of_end(self._cutter.around, self.site, self._wall, row)
            factors[row] = max(factors[row], end_factor(end, further, ratio, spacing))
            if stations[0].along < 0.99 * self._nearest:
                factors[row] = max(factors[row], to_the_face(last, before, spacing, measure))
        return factors

    def _between(self, stations: list[_Station], values: np.ndarray, top: int) -> float:
        """How much higher the parabola through the highest station and its neighbours rises."""
        count, places = len(values), np.array([station.along for station in stations])
        if count < 3 or values[top] <= 0 or not (self._is_loop or 0 < top < count - 1):
            return 1.0
        turns, rows = np.divmod(top + np.arange(-1, 2), count)
        bend, slope, _ = np.polyfit(places[rows] + turns * self._lengths[-1] - places[top], values[rows], 2)
        return float(1 - slope**2 / (4 * bend * values[top])) if bend < 0 else 1.0


def _drives(solution: Solution, sizes: np.ndarray, stations: list[_Station]) -> list[Drive]:
    mesh, drives = solution.mesh, []
    centres, origins = mesh.points[mesh.tets[:, :4]].mean(axis=1), [each.frame.origin for each in stations]
    # No node is further from its element's centre than this.
    reaches = np.linalg.norm(mesh.points[mesh.tets[:, :4]] - centres[:, None], axis=-1).max(axis=1) * 1.2
    most = max(each.reach for each in stations)
    among = np.flatnonzero(KDTree(origins).query(centres)[0] - reaches < most)
    for station, origin in zip(stations, origins, strict=True):
        gaps = np.linalg.norm(centres[among] - origin, axis=1) - reaches[among]
        near = among[gaps <= max(station.reach, gaps.min())]
        distances = np.linalg.norm(mesh.points[mesh.tets[near]] - origin, axis=-1)
        drives.append(drive_of(solution, sizes, near, distances, station.reach, _DRIVE))
    return drives


def _scaled(peaks: list[SectionPeak], factors: np.ndarray, top: int, finest: SectionPeak) -> np.ndarray:
    """The worst tensor at each station."""
    tensors = factors[:, None] * [peak.tensor for peak in peaks]
    tensors *= finest.value / (factors[top] * peaks[top].value + 1e-300)
    tensors[top] = finest.tensor
    return tensors
