"""The stress below a notch's peak: its gradient, and the section for a picture."""

import numpy as np

from ...core.arrays import unit
from ...core.errors import InputError
from ...core.mesh.element import TRIANGLE_NODES
from ...core.mesh.surface import QUARTERS
from ...core.stress import StressMeasure, stress_measure
from ...fem import Solution, cut, stress_at
from ...verify.strength.notch import SectionStress
from .section import SectionPeak
from .sites import Site

# In radii: where the gradient is read, and how far a picture reaches.
_DEPTHS, _SHOWN = np.array([0.0, 0.1, 0.2]), 5.0


def gradient_on_section(peak: SectionPeak, radius: float, measure: StressMeasure) -> float | None:
    surface = peak.field.submodel.surface
    points = surface.points[peak.row] - radius * _DEPTHS[:, None] * surface.normals[peak.row]
    stress = peak.field.stress_at(np.column_stack([points, np.full(3, peak.s)]), _DEPTHS == 0)
    return _gradient(stress_measure(stress, measure), radius)


def gradient_in_solid(solution: Solution, site: Site, at: np.ndarray, measure: StressMeasure) -> float | None:
    stress = stress_at(solution, at - site.radius * _DEPTHS[:, None] * _axes(site, at)[1])
    return None if np.isnan(stress).any() else _gradient(stress_measure(stress, measure), site.radius)


def _gradient(values: np.ndarray, radius: float) -> float | None:
    """By the parabola through their logarithms, which fall more evenly than they do."""
    return max(float(-np.polyfit(radius * _DEPTHS, np.log(values), 2)[1]), 0.0) if values.min() > 0 else None


def picture_of_section(
    solution: Solution, peak: SectionPeak, radius: float, measure: StressMeasure
) -> SectionStress:
    """Scaled to the peak, which near an edge's end is more than the section shows. Beyond, the 3D stress."""
    field, mesh, surface = peak.field, peak.field.submodel.mesh, peak.field.submodel.surface
    x, y = surface.normals[peak.row]
    nodes = (mesh.points[mesh.triangles] - surface.points[peak.row]) @ np.array([[y, x], [-x, y]])
    shown = np.flatnonzero(np.abs(nodes).max(axis=2).min(axis=1) < _SHOWN * radius)
    terms = field.stress_in(shown.repeat(6), np.tile(TRIANGLE_NODES, (len(shown), 1)))
    own, values = (
        stress_measure(field.summed(each, np.array([peak.s])), measure)
        for each in (field.surface_stress[:, [peak.row]], terms)
    )
    # On the axis the hoop strain is zero over zero.
    on_axis = (1 + field.frame.curvature * mesh.points[mesh.triangles[shown], 0]).min(axis=1) < 1e-3
    values, is_far = values.reshape(-1, 6), on_axis | ~field.submodel.is_driven[shown]
    far = field.frame.placed(mesh.points[mesh.triangles[shown[is_far]]].reshape(-1, 2), np.array([peak.s]))[0]
    values[is_far] = stress_measure(stress_at(solution, far, or_nearest=True), measure).reshape(-1, 6)
    return _flat(nodes[shown], values * peak.value / own.item())


def picture_of_solid(
    solution: Solution, site: Site, at: np.ndarray, measure: StressMeasure
) -> SectionStress | None:
    axes, mesh = _axes(site, at), solution.mesh
    try:
        # A hair inside, since the peak may be where the notch ends.
        cells = cut(mesh, at + 0.01 * site.radius * axes[2], axes[2]).cells
    except InputError:
        return None
    nodes = (cells.interpolate(mesh.points, mesh.tets) - at) @ axes[:2].T
    values = stress_measure(cells.interpolate(solution.split_stress, solution.split_nodes.tets), measure)
    shown = np.abs(nodes).max(axis=2).min(axis=1) < _SHOWN * site.radius
    return _flat(nodes[shown], values[shown])


def _flat(nodes: np.ndarray, values: np.ndarray) -> SectionStress:
    return SectionStress(nodes[:, QUARTERS].reshape(-1, 3, 2), values[:, QUARTERS].reshape(-1, 3))


def _axes(site: Site, at: np.ndarray) -> np.ndarray:
    """Across a drawn notch, out of it, and along it towards its middle."""
    distances = np.linalg.norm(site.points - at, axis=1)
    near = distances <= 1.5 * site.radius + np.partition(distances, 8)[8]
    points, normals = site.points[near] - at, site.normals[near, 0]
    # The normal changes by the shape operator, whose greatest direction is across the notch.
    weights = 1 / (distances[near] + 0.1 * site.radius)[:, None] ** 2
    fit = np.linalg.lstsq(
        weights * np.column_stack([np.ones(len(points)), points / site.radius]), weights * normals, 0.02
    )[0]
    outward = unit(fit[0])
    across = np.linalg.svd(fit[1:] - np.outer(fit[1:] @ outward, outward))[2][0]
    along = np.cross(across, outward)
    return np.array([across, outward, along * (1 if points.mean(axis=0) @ along > 0 else -1)])
