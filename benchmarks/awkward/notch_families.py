"""Notches that a verdict can miss: among rivals, in a plane of symmetry, or drawn sharp."""

from dataclasses import replace

from numpy.random import Generator

from .model import DUCTILE, GREY_IRON, Material, UnfitError, between, pick
from .outline import Corner
from .problem import Body, Heat, Hole, Problem
from .reference import solve
from .shapes import SECTORS, bar, groove, on_rollers, shaft_loads, shoulder, tuned, v_groove

REFERENCE_RADIUS = 0.05
"""What a corner of unknown radius is judged at, in walls of 5 mm or more."""


def rival_grooves(rng: Generator) -> Problem:
    """Two or three grooves and shoulders of different depth and radius, within 5 % of one another."""
    outer, material, loads = between(rng, 5, 60), pick(rng, *DUCTILE), shaft_loads(rng)
    bore, pitch, count = (
        outer * pick(rng, 0, rng.uniform(0.2, 0.5)),
        outer * rng.uniform(1, 2),
        pick(rng, 2, 3),
    )
    depths = outer * rng.uniform(0.13, 0.25, count)
    places = [pitch * (i + 1) for i in range(count)]
    kinds = [groove] * (count - 1) + [pick(rng, groove, shoulder)]

    def make(*radii: float) -> Problem:
        notches = zip(kinds, places, depths, (first, *radii), strict=True)
        side = [corner for kind, *sizes in notches for corner in kind(outer, *sizes)]
        body = bar(material, bore, side, 0, places[-1] + 1.5 * outer)
        return Problem([body], rivals=[complex(outer, y) for y in places], **loads)

    first = depths[0] * between(rng, 0.12, 0.5)
    return tuned(make, [first] * (count - 1), -0.35, rng.uniform(0.975, 1.025, count - 1))


def _plate(rng: Generator, width: float, height: float) -> Body:
    """Between two planes of symmetry. Some have no Poisson contraction, and so can have a free face."""
    material = pick(rng, *DUCTILE)
    corners = [
        Corner(0, 0, "roller"),
        Corner(width, 0),
        Corner(width, height, "tip"),
        Corner(0, height, "roller"),
    ]
    return Body(corners, replace(material, poisson=pick(rng, material.poisson, material.poisson, 0.0)))


def rival_holes(rng: Generator) -> Problem:
    """A large hole or ellipse, and one or two smaller ellipses within 5 % of it."""
    width, count = between(rng, 20, 200), pick(rng, 2, 3)
    body, depth = _plate(rng, width, (count + 1) * 0.6 * width), width * between(rng, 0.015, 0.06)
    places = [width * complex(rng.uniform(0.3, 0.7), 0.6 * (i + 1)) for i in range(count)]
    sizes = [width * between(rng, 0.08, 0.16), *(width * between(rng, 0.025, 0.07) for _ in places[1:])]
    first = pick(rng, 1.0, between(rng, 0.4, 0.9))

    def make(*aspects: float) -> Problem:
        each = zip(places, sizes, (first, *aspects), strict=True)
        holes = [Hole(at.real, at.imag, size, size * aspect) for at, size, aspect in each]
        return Problem([body], holes, depth, pull=100, rivals=places)

    return tuned(make, [0.8 * first] * (count - 1), -0.75, rng.uniform(0.975, 1.025, count - 1))


def mirrored_ellipse(rng: Generator) -> Problem:
    """A slender elliptical hole or edge notch, whose smooth tip lies in a plane of symmetry."""
    width = between(rng, 15, 150)
    body, size = _plate(rng, width, width * rng.uniform(1, 2)), width * between(rng, 0.1, 0.35)
    hole = Hole(pick(rng, 0, width, width / 2), 0, size, size / between(rng, 2, 10))
    return Problem([body], [hole], hole.along_y * between(rng, 0.3, 1.5), pull=100)


def _half_notched(rng: Generator, outer: float, notch: list[Corner], thickness: float) -> Problem:
    """Half of a pulled strip, or a sector of half a shaft. `notch` starts in the plane of symmetry."""
    end, is_strip = outer * rng.uniform(1.5, 2.5), rng.random() < 0.4
    inner = 0 if is_strip else outer * pick(rng, 0, rng.uniform(0.15, 0.3))
    back = [Corner(outer, end, "tip"), Corner(inner, end, "roller" if is_strip else "")]
    body = Body(
        [Corner(inner, 0, "roller" if notch[0].x == notch[1].x else "mirror"), *notch, *back],
        pick(rng, *DUCTILE),
    )
    if is_strip:
        return Problem([body], depth=thickness, pull=100)
    return Problem([body], turn=pick(rng, *SECTORS), pull=100)


def mirrored_groove(rng: Generator) -> Problem:
    """A U or V groove with a radius, whose root lies in a plane of symmetry."""
    outer = between(rng, 6, 60)
    depth = outer * between(rng, 0.1, 0.35)
    radius = depth * between(rng, 0.04, 0.4)
    u_shaped = [Corner(outer - depth, 0), *groove(outer, 0, depth, radius)[2:]]
    v_shaped = v_groove(outer, 0, depth, radius, rng.uniform(30, 100))[1:]
    return _half_notched(rng, outer, pick(rng, u_shaped, v_shaped), radius * between(rng, 2, 8))


def _sharp(rng: Generator, radius: float) -> Problem:
    """Every wall is over 5 mm."""
    outer, material, kind = between(rng, 12, 50), pick(rng, *DUCTILE), rng.integers(4)
    depth = max(3 * radius, outer * between(rng, 0.06, 0.3))
    if kind == 0:
        notch = v_groove(outer, 0, max(depth, 0.2 * outer), radius, rng.uniform(60, 120))
        return _half_notched(rng, outer, notch[1:], rng.uniform(5.5, 10))
    if kind == 1:
        wall, floor, deep = (
            max(5.5, outer * rng.uniform(*shares)) for shares in ((0.25, 0.5), (0.25, 0.6), (1, 2))
        )
        inside = [Corner(0, deep, "wetted"), Corner(outer - wall, deep, "wetted", radius)]
        outside = [Corner(outer, 0), Corner(outer, deep + floor), Corner(0, deep + floor)]
        body = Body([*inside, Corner(outer - wall, 0, "clamp"), *outside], material)
        return Problem([body], turn=pick(rng, 360.0, 180.0, 90.0), pressure=10)
    at, flat = outer * rng.uniform(1.2, 2), depth * rng.uniform(0.8, 2)
    side = groove(outer, at, depth, radius, flat) if kind == 2 else shoulder(outer, at, depth, radius)
    return Problem([bar(material, 0, side, 0, at + 2 * outer)], **shaft_loads(rng))


def sharp_corner(rng: Generator) -> Problem:
    """A sharp shoulder, groove, blind bore or mirrored V, with no radius given."""
    return replace(_sharp(rng, REFERENCE_RADIUS), is_drawn_sharp=True)


def given_radius(rng: Generator) -> Problem:
    """The same, with `corner_radius`."""
    radius = round(between(rng, 0.08, 0.5), 2)
    return replace(_sharp(rng, radius), is_drawn_sharp=True, corner_radius=radius)


def _two_grooved_bodies(rng: Generator, materials: list[Material], loads: dict[str, float]) -> Problem:
    """End to end. The second one's strength is set so that it nearly governs, or just does."""
    outer = between(rng, 6, 50)
    bore, length, bodies = outer * pick(rng, 0, rng.uniform(0.2, 0.4)), outer * rng.uniform(2, 3), []
    order = pick(rng, (0, 1), (1, 0))
    for material, i in zip(materials, order, strict=True):
        depth = outer * rng.uniform(0.18, 0.3)
        side = groove(outer, (i + 0.5) * length, depth, depth * between(rng, 0.15, 0.7))
        ends = (("clamp", "bond"), ("bond", "tip"))[i]
        bodies.append(bar(material, bore, side, i * length, (i + 1) * length, ends))
    problem = Problem(bodies, rivals=[complex(outer, (i + 0.5) * length) for i in order], **loads)
    first, second = solve(problem, fineness=0.5).rivals
    strength = round(materials[1].strength * second / first * between(rng, 0.95, 1.3))
    if not 80 < strength < 1300:
        raise UnfitError("No metal has that strength")
    other = Body(bodies[1].corners, replace(materials[1], strength=strength))
    return replace(problem, bodies=[bodies[0], other])


def mixed_materials(rng: Generator) -> Problem:
    """Two ductile bodies of the same or different stiffness, each with a groove."""
    return _two_grooved_bodies(rng, [pick(rng, *DUCTILE), pick(rng, *DUCTILE)], shaft_loads(rng))


def grey_iron(rng: Generator) -> Problem:
    """A brittle body and a ductile one. There is always tension, so that it is what breaks the iron."""
    loads = shaft_loads(rng) | {"pull": between(rng, 60, 120)}
    return _two_grooved_bodies(rng, [GREY_IRON, pick(rng, *DUCTILE)], loads)


def hot_spot(rng: Generator) -> Problem:
    """A heated spot on the axis or ring on the surface of a pulled shaft, and a milder shoulder."""
    outer, material, is_ring = between(rng, 8, 60), pick(rng, *DUCTILE), rng.random() < 0.5
    at, depth = outer * rng.uniform(2.5, 3.5), outer * rng.uniform(0.2, 0.35)
    body = bar(material, 0, shoulder(outer, at, depth, depth * rng.uniform(0.4, 0.9)), 0, at + 1.5 * outer)
    centre, width = (
        complex(outer * is_ring, at * rng.uniform(0.3, 0.5)),
        outer * between(rng, 0.06 if is_ring else 0.02, 0.15),
    )
    turn = pick(rng, *SECTORS[:4]) if is_ring else pick(rng, 360.0, 90.0)

    def make(peak: float) -> Problem:
        problem = Problem(
            [body], pull=100, heat=Heat(centre, width, peak), rivals=[complex(outer, at), centre]
        )
        return problem if turn == 360 else on_rollers(problem, turn)

    return tuned(make, [400 / (material.modulus * material.expansion)], 0.9, [rng.uniform(1.08, 1.6)])
