"""Peaks that lie beside a clamp, in a thin wall or in a spinning disc."""

from dataclasses import replace

from numpy.random import Generator

from .model import DUCTILE, between, pick
from .outline import Corner
from .problem import Body, Problem
from .shapes import SECTORS, bar, shaft_loads, shoulder


def pad_by_clamp(rng: Generator) -> Problem:
    """Pressure on a band round a bar, or on a ring or disc on a plug's end. The peak is below the surface."""
    outer, material, turn = between(rng, 8, 60), pick(rng, *DUCTILE), pick(rng, 360.0, 360.0, 180.0, 90.0)
    width, gap, kind = outer * between(rng, 0.08, 0.2), outer * between(rng, 0.15, 0.45), rng.integers(5)
    top = outer * rng.uniform(2, 3)
    if kind < 2:
        band = [Corner(outer, gap, "pad"), Corner(outer, gap + width)]
        return Problem([bar(material, 0, band, 0, top, ("clamp", ""))], turn=turn, pressure=100)
    pad = [Corner(outer - gap, top, "pad"), Corner(outer - gap - width, top), Corner(0, top)]
    if kind == 4:
        pad = [Corner(width, top, "pad"), Corner(0, top)]
    body = Body([Corner(0, 0), Corner(outer, 0, "clamp"), Corner(outer, top), *pad], material)
    return Problem([body], turn=turn, pressure=100)


def weak_layer(rng: Generator) -> Problem:
    """A layer of the same stiffness and less strength, close to the clamp of a bar or tube."""
    outer, strong = (
        between(rng, 6, 60),
        replace(pick(rng, *DUCTILE[2:5]), strength=round(between(rng, 450, 900))),
    )
    weak = replace(strong, strength=round(strong.strength / between(rng, 2.4, 4)))
    bore = outer * pick(rng, 0, 0, rng.uniform(0.3, 0.6))
    start = (outer - bore) * between(rng, 0.15, 0.5)
    end = start + (outer - bore) * between(rng, 0.15, 0.4)
    layers = [
        (strong, 0, start, "clamp", "bond"),
        (weak, start, end, "bond", "bond"),
        (strong, end, end + outer * rng.uniform(2, 4), "bond", "tip"),
    ]
    bodies = [
        Body(
            [Corner(bore, low, below), Corner(outer, low), Corner(outer, high, above), Corner(bore, high)], m
        )
        for m, low, high, below, above in layers
    ]
    return Problem(bodies, **shaft_loads(rng))


def thin_wall(rng: Generator) -> Problem:
    """A cup under internal pressure, a disc on a hub under pressure, or a tube on a collar.

    None is thin enough to buckle before it yields, or to deflect by half its thickness.
    """
    wall, material, kind = between(rng, 0.8, 5), pick(rng, *DUCTILE), rng.integers(3)
    inner, radius, turn = (
        wall * between(rng, 6, 16),
        wall * between(rng, 0.3, 1.5),
        pick(rng, 360.0, *SECTORS),
    )
    if kind == 0:
        deep, floor = inner * rng.uniform(0.8, 1.5), max(wall * rng.uniform(1, 2), inner / 10)
        inside = [Corner(0, deep, "wetted"), Corner(inner, deep, "wetted", radius), Corner(inner, 0, "clamp")]
        brim = Corner(inner + wall, deep + floor, radius=pick(rng, 0, radius + wall))
        body = Body([*inside, Corner(inner + wall, 0), brim, Corner(0, deep + floor)], material)
        return Problem([body], turn=turn, pressure=1)
    if kind == 1:
        bore, high = inner * rng.uniform(0.3, 0.5), wall * rng.uniform(4, 8)
        rim = inner + wall * rng.uniform(4, 8)
        under = [Corner(inner, 0), Corner(inner, high, radius=radius), Corner(rim, high)]
        over = [Corner(rim, high + wall, "wetted"), Corner(bore, high + wall)]
        return Problem([Body([Corner(bore, 0, "clamp"), *under, *over], material)], turn=turn, pressure=1)
    collar, at = wall * rng.uniform(2, 3.5), inner * rng.uniform(0.5, 0.9)
    side = shoulder(inner + wall + collar, at, collar, radius)
    return Problem([bar(material, inner, side, 0, at + inner * rng.uniform(1, 2))], **shaft_loads(rng))


def spinning_disc(rng: Generator) -> Problem:
    """A bored hub, a web and a heavy rim: whole and free, or a sector of one half."""
    outer, material = between(rng, 30, 300), pick(rng, *DUCTILE)
    hub, rim, web = (
        outer * rng.uniform(0.3, 0.45),
        outer * rng.uniform(0.75, 0.88),
        outer * between(rng, 0.025, 0.06),
    )
    bore, hub_top, rim_top = hub * rng.uniform(0.2, 0.7), web * rng.uniform(2.5, 5), web * rng.uniform(2.5, 4)
    radius = web * between(rng, 0.3, 1.3)
    fillets = [Corner(x, web, radius=radius) for x in (rim, hub)]
    half = [
        Corner(outer, rim_top),
        Corner(rim, rim_top),
        *fillets,
        Corner(hub, hub_top),
        Corner(bore, hub_top),
    ]
    if rng.random() < 0.3:
        return Problem([Body([c._replace(y=-c.y) for c in half[::-1]] + half, material)], spin_squared=1e6)
    body = Body([Corner(bore, 0, "roller"), Corner(outer, 0), *half], material)
    return Problem([body], turn=pick(rng, *SECTORS), spin_squared=1e6)
