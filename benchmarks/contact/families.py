"""Seeded random balls, rollers, fits and pins, with no setting touched. Seeds from 30000 are for checks.

The balls and fits are sectors and the rollers and pins slices, so that hundreds can be solved.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import clutchfea
from clutchfea.verify.convergence import Estimate

from .problems import STEEL, Table, case_of, contact, force, held, plane, pressed_ball, roller_slice, sides


@dataclass(frozen=True)
class Member:
    kind: str
    case: clutchfea.Case
    exact: dict[str, float] = field(default_factory=dict)
    """The peak pressure and the greatest von Mises stress, where a closed form is good to 0.2 %."""

    def bands(self, result: clutchfea.Result) -> Iterator[tuple[str, Estimate, float]]:
        assert result.governing
        found = {"pressure": result.contacts["c"].peak_pressure, "stress": result.governing}
        return ((name, found[name], value) for name, value in self.exact.items())


def _spread(rng: random.Random, low: float, high: float) -> float:
    return float(f"{low * (high / low) ** rng.random():.4g}")


def _material(modulus: float, ratio: float = 0.3) -> Table:
    return STEEL | {"youngs_modulus": f"{modulus} MPa", "poisson_ratio": ratio}


def _unlike(rng: random.Random, solid: str) -> tuple[Table, float]:
    """Steel on another metal, and Hertz's modulus. Poisson's ratio stays 0.3, for which 0.62 p0 holds."""
    modulus = _spread(rng, 70e3, 400e3)
    return {solid: _material(modulus)}, 1 / (0.91 / 210e3 + 0.91 / modulus)


def ball(rng: random.Random) -> Member:
    radius, (materials, modulus) = _spread(rng, 1.5, 25), _unlike(rng, "seat")
    cup, friction = (
        rng.choice([0, 0, radius * _spread(rng, 1.1, 3)]),
        rng.choice([0, 0, _spread(rng, 0.05, 0.4)]),
    )
    relative, patch = 1 / (1 / radius - (1 / cup if cup else 0)), radius * _spread(rng, 0.006, 0.025)
    load, peak = 4 * modulus * patch**3 / (3 * relative), 2 * modulus * patch / (math.pi * relative)
    shape = {"radius": radius, "cup": cup, "sector": math.radians(rng.choice([20, 30, 45]))}
    exact = {"pressure": peak} | ({} if cup else {"stress": 0.62004 * peak})
    case = pressed_ball("ball_on", shape, load, friction).set("probe", None).set("materials", materials)
    return Member("ball", case, {} if friction else exact)


def roller(rng: random.Random) -> Member:
    radius, (materials, modulus) = _spread(rng, 2, 80), _unlike(rng, "block")
    half = radius * _spread(rng, 0.005, 0.03)
    shape = {
        "radius": radius,
        "thickness": half * rng.uniform(0.5, 1.5),
        "width": 2 * radius,
        "depth": 2 * radius,
    }
    case = roller_slice(shape, math.pi * modulus * half**2 / (4 * radius), materials=materials)
    return Member("roller", case, {"pressure": modulus * half / (2 * radius)})


def fit(rng: random.Random) -> Member:
    """Half of them are pushed out against friction, some by more than they hold."""
    diameter, modulus, ratio = _spread(rng, 8, 200), _spread(rng, 70e3, 210e3), rng.uniform(0.25, 0.35)
    wall, bore, length = (
        rng.uniform(1.25, 3),
        rng.choice([0, rng.uniform(0.2, 0.6)]),
        diameter * rng.uniform(0.3, 1),
    )
    strain, sector = _spread(rng, 3e-4, 2e-3), math.radians(rng.choice([15, 20, 30]))
    hoop, inner = (wall**2 + 1) / (wall**2 - 1), (1 + bore**2) / (1 - bore**2)
    pressure = strain / ((hoop + ratio) / modulus + (inner - 0.3) / 210e3)
    stress = pressure * max(math.sqrt(hoop**2 + hoop + 1), 2 / (1 - bore**2) if bore else 1)
    friction, is_drawn = rng.choice([0, _spread(rng, 0.06, 0.3)]), rng.random() < 0.4
    push = rng.uniform(0.2, 1.3) * friction * pressure * sector * diameter / 2 * length
    shape = {"diameter": diameter, "outside": wall * diameter, "length": length, "bore": bore * diameter}
    given = {} if is_drawn else {"interference": f"{strain * diameter} mm"}
    case = case_of(
        "fit",
        shape | {"sector": sector, "drawn": strain * diameter * is_drawn},
        materials={"hub": _material(modulus, ratio)},
        regions={"cut": sides(sector), "foot": plane("z", "min", "hub"), "end": plane("z", "max", "shaft")},
        contact=[contact("shaft", "hub", friction=friction, **given)],
        support=[held("roller", "cut"), held("roller", "foot")],
        load=[force("end", 0, 0, -push)] * bool(friction),
    )
    return Member("fit", case, {} if friction else {"pressure": pressure, "stress": stress})


def pin(rng: random.Random) -> Member:
    radius, (materials, _) = _spread(rng, 2, 40), _unlike(rng, "plate")
    outside, thickness = radius * rng.uniform(1.6, 5), radius * rng.uniform(0.05, 0.15)
    clearance = radius * rng.choice([0, _spread(rng, 2e-4, 1e-2)])
    case = case_of(
        "pin_in_plate",
        {"radius": radius, "clearance": clearance, "outside": outside, "thickness": thickness},
        materials=materials,
        regions={
            "rim": {"cylinder": "z", "diameter": f"{2 * outside} mm"},
            "cut": [plane("y", 0), plane("z", "min"), plane("z", "max")],
            "end": plane("z", "max", "pin"),
        },
        contact=[contact("pin", "plate", friction=rng.choice([0, _spread(rng, 0.05, 0.4)]))],
        support=[held("fixed", "rim"), held("roller", "cut")],
        load=[force("end", _spread(rng, 20, 200) * radius * thickness, 0, 0)],
    )
    return Member("pin", case)


KINDS: tuple[Callable[[random.Random], Member], ...] = (ball, fit, pin, roller, ball, fit)


def member(seed: int) -> Member:
    return KINDS[seed % len(KINDS)](random.Random(seed))
