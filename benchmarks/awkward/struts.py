"""Struts and beam-columns, by second-order beam theory with Engesser's correction for shear.

They are perfect and elastic, and their loads keep their direction (Timoshenko and Gere, Theory of Elastic
Stability, chapters 1 and 2). Each is a cantilever, or half of a pin-ended strut with a roller at mid-span.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .model import DUCTILE, Material, Model, Tables, UnfitError, between, pick, true_factor, with_unit

UNCERTAINTY = 0.003
"""Mostly the stiffness that a clamp adds by preventing Poisson contraction."""


@dataclass(frozen=True)
class Bar:
    part: Tables
    material: Material
    is_pinned: bool
    length: float
    area: float
    inertia: float
    """The least."""
    fibre: float
    shear_share: float
    """Cowper's coefficient, near enough for a correction of under 0.2 %."""
    along: np.ndarray
    across: np.ndarray
    """The direction in which it bends most easily."""

    @property
    def shear_stiffness(self) -> float:
        return self.shear_share * self.area * self.material.modulus / (2 + 2 * self.material.poisson)

    @property
    def critical(self) -> float:
        euler = self.material.modulus * self.inertia * (math.pi / (2 * self.length)) ** 2
        return euler / (1 + euler / self.shear_stiffness)

    def moment(self, thrust: float) -> float:
        """At the root, for a unit force across it: spread evenly if it is pinned, or else at the tip."""
        softening = 1 / (1 - thrust / self.shear_stiffness)
        k = math.sqrt(softening * thrust / (self.material.modulus * self.inertia))
        if self.is_pinned:
            return softening * (1 / math.cos(k * self.length) - 1) / (k**2 * self.length)
        return softening * math.tan(k * self.length) / k

    def tables(self, thrust: float, sideways: float) -> Tables:
        support: list[Tables] = [{"kind": "roller" if self.is_pinned else "fixed", "on": "root"}]
        force = -thrust * self.along + (0 if self.is_pinned else sideways * self.across)
        load = [{"kind": "force", "on": "tip", "value": with_unit("N", *force)}]
        if self.is_pinned:
            held = {axis: "0 mm" for axis, share in zip("xyz", self.along, strict=True) if not share}
            support.append({"kind": "displacement", "on": "tip", **held})
        if self.is_pinned and sideways:
            weight = sideways * self.across / (self.material.density * self.area * self.length)
            load.append({"kind": "gravity", "value": with_unit("mm/s^2", *weight)})
        return {"part": self.part, "material": self.material.table(), "support": support, "load": load}


def draw_bar(rng: Generator) -> Bar:
    size, material, is_pinned = between(rng, 3, 40), pick(rng, *DUCTILE), rng.random() < 0.5
    if is_pinned:
        # A held end face would resist Poisson expansion, and the stress of that lowers the load by 0.5 %.
        material = replace(material, poisson=0.0)
    x, y, z = np.eye(3)
    if rng.random() < 0.5:
        # A square has two equal buckling loads.
        wide = size * pick(rng, 1, rng.uniform(1.02, 2))
        length = wide * between(rng, 25, 50)
        width, height, across = pick(rng, (wide, size, z), (size, wide, y))
        kind, sizes = "box", {"width": width, "height": height}
        section = (wide * size, wide * size**3 / 12, size / 2, 0.85, x, across * pick(rng, 1, -1))
    else:
        # A clamp bends a tube's wall, which beam theory leaves out.
        bore, angle = size * is_pinned * pick(rng, 0, rng.uniform(0.5, 0.8)), rng.uniform(0, math.tau)
        length = size * between(rng, 20, 45)
        kind, sizes = "tube", {"outer_diameter": size, "inner_diameter": bore}
        area, inertia = math.pi * (size**2 - bore**2) / 4, math.pi * (size**4 - bore**4) / 64
        section = (
            area,
            inertia,
            size / 2,
            0.58 if bore else 0.89,
            z,
            x * math.cos(angle) + y * math.sin(angle),
        )
    part = {"kind": kind, **{key: f"{value} mm" for key, value in {**sizes, "length": length}.items()}}
    return Bar(part, material, is_pinned, length, *section)


def strut(rng: Generator) -> Model:
    """Pure thrust. It buckles well before it yields."""
    bar, factor = draw_bar(rng), true_factor(rng) * pick(rng, 1, 1, 0.1)
    if 2 * bar.critical / bar.area > bar.material.strength:
        raise UnfitError("The stress beside the support might govern")
    tables = bar.tables(bar.critical / factor, 0)
    return Model(tables, factor, "buckling", None, bar.material.strength, UNCERTAINTY)


def beam_column(rng: Generator) -> Model:
    """Thrust and a load across, which together reach yield at 30 to 90 % of the buckling load."""
    bar, factor = draw_bar(rng), true_factor(rng)
    thrust, strength = bar.critical * rng.uniform(0.3, 0.9), bar.material.strength
    if 2 * thrust / bar.area > strength:
        raise UnfitError("The stress beside the support might govern")
    sideways = (strength - thrust / bar.area) * bar.inertia / bar.fibre / bar.moment(thrust)
    return Model(bar.tables(thrust / factor, sideways / factor), factor, "yield", None, strength, UNCERTAINTY)
