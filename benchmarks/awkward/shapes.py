"""The pieces that families build their problems from."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from .model import Material, UnfitError, between, pick
from .outline import Corner
from .problem import Body, Problem
from .reference import solve

SECTORS = (30.0, 45.0, 60.0, 90.0, 120.0)


def groove(outer: float, at: float, depth: float, radius: float, flat: float = 0.0) -> list[Corner]:
    """With straight walls, and a round bottom unless that has a `flat`."""
    low, high = at - radius - flat / 2, at + radius + flat / 2
    floor = [Corner(outer - depth, y, radius=radius) for y in (low, high)]
    return [Corner(outer, low), *floor, Corner(outer, high)]


def v_groove(outer: float, at: float, depth: float, radius: float, opening: float) -> list[Corner]:
    half = depth * math.tan(math.radians(opening) / 2)
    return [Corner(outer, at - half), Corner(outer - depth, at, radius=radius), Corner(outer, at + half)]


def shoulder(outer: float, at: float, depth: float, radius: float) -> list[Corner]:
    return [Corner(outer, at), Corner(outer - depth, at, radius=radius)]


def bar(
    material: Material,
    bore: float,
    side: Sequence[Corner],
    start: float,
    end: float,
    ends: tuple[str, str] = ("clamp", "tip"),
) -> Body:
    """From y = `start` to `end`, with the notches of `side` on its outside. `bore` is a radius."""
    root = [Corner(bore, start, ends[0]), Corner(side[0].x, start)]
    return Body([*root, *side, Corner(side[-1].x, end, ends[1]), Corner(bore, end)], material)


def shaft_loads(rng: Generator) -> dict[str, float]:
    """One or more of tension, bending and torsion, on the whole shaft or as little as they allow."""
    kinds = pick(rng, ["pull"], ["bend"], ["twist"], ["pull", "bend"], ["bend", "twist"], ["pull", "twist"])
    turns = (360.0,) if "twist" in kinds else (360.0, 180.0) if "bend" in kinds else (360.0, 180.0, 90.0)
    return {"turn": pick(rng, *turns), **{kind: between(rng, 30, 100) for kind in kinds}}


def on_rollers(problem: Problem, turn: float) -> Problem:
    """A sector, whose root can slide since its cut faces hold it."""
    bodies = [
        Body([c._replace(name="roller") if c.name == "clamp" else c for c in corners], material)
        for corners, material in problem.bodies
    ]
    return replace(problem, bodies=bodies, turn=turn)


def tuned(
    make: Callable[..., Problem], values: Sequence[float], power: float, wanted: Sequence[float]
) -> Problem:
    """`make(*values)`, with values that bring each later rival within 2 % of `wanted` times the first.

    A rival's peak goes roughly as its value to the `power`.
    """
    for _ in range(6):
        # Rounded, so that round-off in the reference does not change the model.
        problem = make(*(float(f"{value:.3g}") for value in values))
        first, *others = solve(problem, fineness=0.5).rivals
        misses = np.divide(wanted, others) * first
        if abs(misses - 1).max() < 0.02:
            return problem
        values = list(values * misses ** (1 / power))
    raise UnfitError("The rivals do not come close")
