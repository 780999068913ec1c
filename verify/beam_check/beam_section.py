"""The constants and Saint-Venant stresses of a section of any outline.

Round and rectangular ones have closed forms. The rest go to sectionproperties, whose two-dimensional
solution shares nothing with the solver that it is set beside.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, cast

import numpy as np

from ...core.bar import Rectangle, Round
from ..formulas import sections
from ..formulas.sections import Shape

# With about this many, a rectangle's torsion constant and greatest shear stress are good to 0.5 %.
_ELEMENTS = 250


@dataclass(frozen=True, eq=False)
class BeamSection:
    """Lateral coordinates and resultants are as in `sections`. Moments are about the centroid."""

    method: str
    area: float
    centroid: np.ndarray
    inertia: np.ndarray
    """(2, 2): the integrals of u u, u v and v v."""
    torsion_constant: float
    shear_areas: np.ndarray
    shear_centre: np.ndarray
    """From the centroid."""
    perimeter: float
    points: np.ndarray
    """(n, 2), from the centroid."""
    unit_shear: np.ndarray
    """(n, 2, 3): the shear stress from each shear force through the shear centre, and from torque."""
    warping_constant: float = 0.0
    is_round: bool = False

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())

    @property
    def thinness(self) -> float:
        """About 1 for a solid section; for a tube, its radius over its wall."""
        return max(1.0, self.size * self.perimeter / (4 * self.area))

    @property
    def warping_length(self) -> float:
        """How far a restraint on warping is felt, by Vlasov's theory."""
        return math.sqrt(2.6 * max(self.warping_constant, 0) / self.torsion_constant)

    def twisting(self, resultant: np.ndarray) -> float:
        """The torque about the shear centre."""
        return float(resultant[3] - self.shear_centre[0] * resultant[2] + self.shear_centre[1] * resultant[1])

    def stresses(self, resultant: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At each point, the normal stress and the size of the shear stress."""
        gradient = np.linalg.solve(self.inertia, [-resultant[5], resultant[4]])
        shear = self.unit_shear @ [resultant[1], resultant[2], self.twisting(resultant)]
        return resultant[0] / self.area + self.points @ gradient, np.hypot(*shear.T)

    def von_mises(self, resultant: np.ndarray) -> np.ndarray:
        normal, shear = self.stresses(resultant)
        return np.sqrt(normal**2 + 3 * shear**2)

    def compliance(self, youngs_modulus: float, shear_modulus: float) -> np.ndarray:
        """(6, 6): the strains of the centroid's line, from a resultant."""
        matrix = np.zeros((6, 6))
        matrix[0, 0] = 1 / (youngs_modulus * self.area)
        matrix[[1, 2], [1, 2]] = 1 / (shear_modulus * self.shear_areas)
        quarter_rotation = np.array([[0, -1], [1, 0]])
        matrix[4:, 4:] = quarter_rotation.T @ np.linalg.inv(self.inertia) @ quarter_rotation / youngs_modulus
        twist = np.array([self.twisting(row) for row in np.eye(6)])
        return matrix + np.outer(twist, twist) / (shear_modulus * self.torsion_constant)


def closed_form(rings: Sequence[np.ndarray], nu: float) -> BeamSection | None:
    """If the outer ring and the holes, each (n, 2), make a circle, a tube or a rectangle along the axes."""
    outer = rings[0]
    centre, sides = (outer.min(axis=0) + outer.max(axis=0)) / 2, np.ptp(outer, axis=0)
    if len(rings) == 1 and math.isclose(_ring_area(outer), sides.prod(), rel_tol=1e-6):
        return _of_shape(Rectangle((float(sides[0]), float(sides[1]))), centre, nu)
    mean = outer.mean(axis=0)
    terms = np.c_[2 * (outer - mean), np.ones(len(outer))]
    centre = mean + np.linalg.lstsq(terms, ((outer - mean) ** 2).sum(axis=1), rcond=None)[0][:2]
    radii = [np.hypot(*(ring - centre).T) for ring in rings]
    wall = abs(radii[0].mean() - sum(r.mean() for r in radii[1:]))
    is_circle = [
        np.ptp(r) < min(2e-3 * r.mean(), 0.01 * wall) and _ring_area(ring) > 0.99 * math.pi * r.mean() ** 2
        for ring, r in zip(rings, radii, strict=True)
    ]
    if len(rings) <= 2 and all(is_circle):
        return _of_shape(Round(*(2 * float(r.mean()) for r in radii)), centre, nu)
    return None


def _ring_area(ring: np.ndarray) -> float:
    u, v = (ring - ring[0]).T
    return abs(float(u @ np.roll(v, 1) - v @ np.roll(u, 1))) / 2


def _of_shape(shape: Shape, centre: np.ndarray, nu: float) -> BeamSection:
    points, area = sections.grid(shape, 21)[0], sections.area(shape)
    if isinstance(shape, Round):
        perimeter = math.pi * (shape.outer_diameter + shape.inner_diameter)
    else:
        perimeter = 2 * sum(shape.sides)
    return BeamSection(
        f"Closed form, since the section is {'round' if isinstance(shape, Round) else 'rectangular'}",
        area,
        centre,
        np.diag(sections.second_moments(shape)[::-1]),
        sections.torsion_constant(shape),
        np.full(2, area * sections.shear_coefficient(shape, nu)),
        np.zeros(2),
        perimeter,
        points,
        np.stack([sections.shear_stress(shape, unit, points, nu) for unit in np.eye(6)[1:4]], axis=-1),
        is_round=isinstance(shape, Round),
    )


def analysed(rings: Sequence[np.ndarray], nu: float, max_corners: int) -> BeamSection:
    """By sectionproperties. The first ring is the outer one; the time goes with the corners that are kept."""
    section_class = _section_class()
    from sectionproperties.pre.geometry import Geometry
    from sectionproperties.pre.pre import Material
    from shapely import Polygon, get_num_coordinates

    # Its tolerances are absolute, so it is given a section of a handy size at the origin.
    offset, scale = rings[0].mean(axis=0), float(np.ptp(rings[0], axis=0).max()) / 100
    exact = Polygon((rings[0] - offset) / scale, [(ring - offset) / scale for ring in rings[1:]])
    wall = 2 * exact.area / exact.length
    outlines: Any = (exact.simplify(2e-4 * wall * 2**step) for step in range(9))
    simple_enough = (each for each in outlines if get_num_coordinates(each) <= max_corners)
    outline = next(simple_enough, None) or exact.simplify(wall / 20)
    geometry = Geometry(cast(Polygon, outline), Material("part", 1.0, nu, 1.0, 1.0, "grey"))
    geometry.create_mesh(min(exact.area / _ELEMENTS, max(wall**2 / 4, exact.area / (4 * max_corners))))
    section = section_class(geometry)
    section.calculate_geometric_properties()
    section.calculate_warping_properties()
    found, stress = section.section_props, section.calculate_stress(vx=1, vy=1, mzz=1).get_stress()[0]
    unit_shear = [[stress[f"sig_z{way}_{load}"] for load in ("vx", "vy", "mzz")] for way in "xy"]
    centroid = np.array([found.cx, found.cy])
    return BeamSection(
        "From the part's section, by sectionproperties",
        found.area * scale**2,
        offset + centroid * scale,
        np.array([[found.iyy_c, found.ixy_c], [found.ixy_c, found.ixx_c]]) * scale**4,
        found.j * scale**4,
        np.array([found.a_sx, found.a_sy]) * scale**2,
        np.array([found.x_se, found.y_se]) * scale,
        exact.length * scale,
        (np.array(section.mesh["vertices"]) - centroid) * scale,
        np.transpose(unit_shear, (2, 0, 1)) / scale ** np.array([2, 2, 3]),
        found.gamma * scale**6,
    )


@cache
def _section_class() -> Any:
    """Imported without numba's compiler, which would spend 25 s to save a tenth of a second on a section."""
    from numba import config

    settings: Any = config
    before, settings.DISABLE_JIT = settings.DISABLE_JIT, True
    try:
        from sectionproperties.analysis.section import Section
    finally:
        settings.DISABLE_JIT = before
    return Section
