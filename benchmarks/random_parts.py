"""Meshes and solves seeded random variants of each parametric part, and checks that their loads balance.

    python benchmarks/random_parts.py --count 200 [--seed 1] [KIND...]

A variant is any draw that the part's own checks accept, from 0.5 mm to 5 m in size. The run fails if under
99 % of a kind mesh and balance, or if any other ends in anything but one of clutchfea's own errors.
"""

import argparse
import math
import random
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from clutchfea.core.errors import ClutchfeaError
from clutchfea.core.mesh.mesh import Mesh
from clutchfea.core.tables.loads import ForceLoad
from clutchfea.core.tables.materials import Material
from clutchfea.core.tables.supports import Fixed
from clutchfea.fem.structure import Structure
from clutchfea.geometry.catalogue import PARTS
from clutchfea.geometry.mesher import Mesher
from clutchfea.geometry.modelling.part import Part

Range = tuple[float, float]

# Lengths as shares of the part's size, drawn evenly on a log scale. A key with a ? is 0 in one draw of three.
LENGTHS: dict[str, dict[str, Range]] = {
    "box": {"length": (0.3, 1), "width": (0.02, 1), "height": (0.005, 1)},
    "tube": {"outer_diameter": (0.03, 1), "inner_diameter?": (0.03, 1), "length": (0.05, 1)},
    "stepped_shaft": {
        "large_diameter": (0.2, 0.6),
        "large_length": (0.05, 0.5),
        "small_diameter": (0.1, 0.5),
        "small_length": (0.1, 0.5),
        "fillet_radius?": (0.005, 0.2),
    },
    "grooved_shaft": {
        "diameter": (0.2, 0.6),
        "length": (0.3, 1),
        "groove_diameter": (0.1, 0.6),
        "groove_radius": (0.005, 0.1),
    },
    "drilled_shaft": {
        "diameter": (0.2, 0.6),
        "inner_diameter?": (0.05, 0.5),
        "length": (0.3, 1),
        "hole_diameter": (0.01, 0.3),
    },
    "keyed_shaft": {
        "diameter": (0.2, 0.5),
        "length": (0.5, 1),
        "keyway_width": (0.04, 0.15),
        "keyway_depth": (0.02, 0.1),
        "keyway_length": (0.1, 0.6),
        "keyway_radius?": (0.004, 0.02),
    },
    "finger": {
        "length": (0.4, 1),
        "width": (0.1, 0.6),
        "thickness": (0.05, 0.5),
        "diameter?": (0.1, 0.6),
        "ball_diameter?": (0.1, 0.6),
        "base_length?": (0.1, 0.4),
        "base_margin": (0.05, 0.3),
        "fillet_radius?": (0.01, 0.15),
    },
    "finger_hub": {
        "hub_diameter": (0.8, 1),
        "hub_length": (0.1, 0.5),
        "bore_diameter?": (0.1, 0.4),
        "finger_radius": (0.2, 0.4),
        "finger_length": (0.1, 0.5),
        "finger_width": (0.05, 0.2),
        "finger_thickness": (0.05, 0.2),
        "fillet_radius?": (0.01, 0.05),
    },
    "input_flange": {
        "shaft_diameter": (0.08, 0.35),
        "shaft_length": (0.2, 0.6),
        "fillet_radius?": (0.005, 0.08),
        "disc_diameter": (0.8, 1),
        "disc_thickness": (0.04, 0.2),
        "pitch_diameter": (0.4, 0.9),
        "ball_diameter": (0.04, 0.2),
        "bolt_diameter": (0.03, 0.1),
        "bolt_circle_diameter": (0.3, 0.9),
        "keyway_width?": (0.03, 0.1),
        "keyway_depth": (0.015, 0.06),
        "keyway_length": (0.08, 0.3),
        "keyway_radius?": (0.003, 0.01),
        "bore_diameter?": (0.03, 0.2),
    },
    "cylindrical_body": {
        "hub_outer_diameter": (0.2, 0.6),
        "hub_inner_diameter?": (0.08, 0.5),
        "hub_length": (0.1, 0.6),
        "fillet_radius?": (0.008, 0.08),
        "drum_diameter": (0.8, 1),
        "drum_length": (0.2, 0.5),
        "pitch_diameter": (0.4, 0.9),
        "ball_diameter": (0.06, 0.2),
        "pocket_depth": (0.04, 0.15),
        "spring_pocket_depth": (0.05, 0.25),
    },
}

OTHERS: dict[str, Callable[[random.Random], dict[str, float]]] = {
    "finger": lambda rng: {"taper": rng.choice([1, rng.uniform(0.2, 1)])},
    "finger_hub": lambda rng: {"fingers": rng.randint(1, 8)},
    "input_flange": lambda rng: {
        "seat_count": rng.randint(0, 8),
        "seat_angle": math.radians(rng.uniform(15, 75)),
        "bolt_count": rng.choice([0, rng.randint(1, 8)]),
        "bore_keyway": rng.random() < 0.5,
    },
    "cylindrical_body": lambda rng: {"pocket_count": rng.randint(0, 6), "bore_keyway": rng.random() < 0.5},
}


def draw(kind: str, rng: random.Random) -> Part:
    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    size = between(0.5, 5000)
    if kind == "shaft":
        return draw_shaft(size, rng, between)
    absent = {key for key in LENGTHS[kind] if key.endswith("?") and rng.random() < 1 / 3}
    while True:
        keys = {
            key.rstrip("?"): 0.0 if key in absent else size * between(*span)
            for key, span in LENGTHS[kind].items()
        }
        try:
            return PARTS[kind](**keys, **(OTHERS[kind](rng) if kind in OTHERS else {}))
        except ValidationError:
            absent |= {key for key in LENGTHS[kind] if key.endswith("?") and rng.random() < 0.002}


def draw_shaft(size: float, rng: random.Random, between: Callable[[float, float], float]) -> Part:
    """Plain steps, and then each of many random features that the shaft accepts."""
    d, count = size * between(0.08, 0.25), rng.randint(1, 6)
    steps = [
        {"diameter": d * between(0.7, 1.4), "length": size / count * between(0.4, 1.6)} for _ in range(count)
    ]
    length = sum(step["length"] for step in steps)
    keys: dict[str, Any] = {"steps": steps, "bore_diameter": rng.choice([0, 0, d * between(0.1, 0.5)])}
    try:
        shaft = PARTS["shaft"](**keys)
    except ValidationError:
        return draw_shaft(size, rng, between)
    for _ in range(4 * count):
        index, at, r = rng.randrange(count), rng.uniform(0, length), d * between(0.004, 0.1)
        angle, key = rng.choice([0, math.pi / 2, rng.uniform(0, 7)]), d * between(0.4, 1.5)
        sized = {"width": 0.28 * d, "depth": 0.12 * d, "radius": rng.choice([0, r / 4])}
        name, entry = rng.choice(
            [
                *[("steps", {"fillet_radius": r})] * 3,
                ("steps", {"chamfer": r}),
                (
                    "steps",
                    {
                        "end_diameter": rng.choice(
                            [d * between(0.7, 1.4), steps[index - count + 1]["diameter"]]
                        )
                    },
                ),
                ("steps", {"fillet_radius": r, "relief_depth": r / 2, "relief_width": 4 * r}),
                (
                    "grooves",
                    {"at": at, "width": r * rng.choice([2, 8]), "depth": d * between(0.02, 0.1), "radius": r},
                ),
                (
                    "keyways",
                    {"at": rng.choice([at, key / 2]), "length": key, "angle": angle}
                    | rng.choice([{}, sized]),
                ),
                ("holes", {"at": at, "diameter": d * between(0.05, 0.4), "angle": angle}),
            ]
        )
        entries = [*keys.get(name, []), entry]
        if name == "steps":
            entries = [step | entry if i == index else step for i, step in enumerate(keys[name])]
        with suppress(ValidationError):
            shaft, keys = PARTS["shaft"](**keys | {name: entries}), keys | {name: entries}
    return shaft


def imbalance(mesh: Mesh) -> float:
    """With the part's first face held and a face clear of it loaded, as a share of the load."""
    names = list(mesh.regions)
    held = names[0]
    loaded = next(
        n for n in reversed(names) if not np.isin(mesh.region_nodes(n), mesh.region_nodes(held)).any()
    )
    force = (1.0, 2.0, 3.0)
    steel = Material(youngs_modulus=210e3, poisson_ratio=0.3)
    solution = Structure(mesh, [steel], [Fixed(on=held)]).solve({"push": ForceLoad(on=loaded, value=force)})
    return float(np.linalg.norm(np.add(solution.reactions[held].force, force)) / np.linalg.norm(force))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", default=[*LENGTHS, "shaft"], metavar="KIND")
    parser.add_argument("--count", type=int, default=200, help="variants of each part")
    parser.add_argument("--seed", type=int, default=1)
    options, passed = parser.parse_args(), True
    for kind in options.kinds:
        started, unknowns = time.perf_counter(), []
        for number in range(options.count):
            part = draw(kind, random.Random(f"{options.seed} {kind} {number}"))
            try:
                with Mesher(part) as mesher:
                    mesh = mesher.first()
                # Conjugate gradients stop at a residual that leaves the reactions good to well under this.
                if (left := imbalance(mesh)) > 1e-5:
                    passed = False
                    print(f"OUT OF BALANCE by {left:.1e}: {part!r}")
                else:
                    unknowns.append(mesh.unknowns)
            except ClutchfeaError as error:
                print(f"refused: {part!r}\n  {error}")
        passed &= len(unknowns) >= 0.99 * options.count
        print(
            f"{kind}: {len(unknowns)} of {options.count} meshed and balanced "
            f"in {time.perf_counter() - started:.0f} s; "
            f"unknowns: median {np.median(unknowns or [0]):.0f}, most {max(unknowns, default=0)}",
            flush=True,
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
