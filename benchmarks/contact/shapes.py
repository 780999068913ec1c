"""The solids of the contact problems, as functions for a script part."""

import math

import gmsh

occ = gmsh.model.occ


def _named(**solids: int) -> None:
    occ.synchronize()
    for name, tag in solids.items():
        gmsh.model.addPhysicalGroup(3, [tag], name=name)


def _cut(solid: int, *tools: int) -> int:
    return occ.cut([(3, solid)], [(3, tool) for tool in tools])[0][0][1]


def _common(solid: int, tool: int) -> int:
    return occ.intersect([(3, solid)], [(3, tool)])[0][0][1]


def _rod(radius: float, low: float, high: float, sector: float = 2 * math.pi) -> int:
    return occ.addCylinder(0, 0, low, 0, 0, high - low, radius, angle=sector)


def _half_ball(radius: float, sector: float = 2 * math.pi) -> int:
    """It touches z = 0 from above, and ends at its equator."""
    return _common(occ.addSphere(0, 0, radius, radius), _rod(2 * radius, -radius, radius, sector))


def blocks(gap: float = 0) -> None:
    _named(low=occ.addBox(0, 0, 0, 10, 10, 5), high=occ.addBox(0, 0, 5 + gap, 10, 10, 5))


def feet() -> None:
    """The half y > 0 of a bar on a foot of radius 30 at x = 0, and one of 0.5 at x = 17."""
    wide = _common(occ.addSphere(0, 0, 30, 30), occ.addBox(-4, -4, -1, 8, 8, 2))
    bar = occ.fuse([(3, occ.addBox(-5, 0, 0.4, 25, 5, 5))], [(3, wide), (3, occ.addSphere(17, 0, 0.5, 0.5))])
    _named(
        bar=_common(bar[0][0][1], occ.addBox(-9, 0, -9, 40, 9, 20)), base=occ.addBox(-10, 0, -8, 35, 10, 8)
    )


def lap_joint() -> None:
    """The half y > 0 of two plates on a bolt of 10 mm, in holes of 11."""
    bolt = occ.fuse([(3, _rod(5, -8, 8, math.pi))], [(3, _rod(8, z, z + 6, math.pi)) for z in (-14, 8)])
    high, low = (_cut(occ.addBox(x, 0, z, 40, 12, 8), _rod(5.5, -9, 9)) for x, z in ((-12, 0), (-28, -8)))
    _named(high=high, low=low, bolt=bolt[0][0][1])


def bolt_in_sleeve() -> None:
    """A quarter of a stud of 6 mm with one head, in a sleeve of 7 by 12 that is 60 long."""
    quarter = math.pi / 2
    bolt = occ.fuse([(3, _rod(3, 0, 60, quarter))], [(3, _rod(6, 60, 66, quarter))])[0][0][1]
    _named(bolt=bolt, sleeve=_cut(_rod(6, 0, 60, quarter), _rod(3.5, -1, 61)))


def strut() -> None:
    _named(low=occ.addBox(0, 0, 0, 4, 4, 200), high=occ.addBox(0, 0, 200, 4, 4, 4))


def strut_on_block() -> None:
    _named(low=occ.addBox(0, 0, -4, 4, 4, 4), high=occ.addBox(0, 0, 0, 4, 4, 200))


def slit_block() -> None:
    high = _cut(occ.addBox(0, 0, 5, 10, 10, 5), occ.addBox(2, -1, 8, 9, 12, 0.02))
    _named(low=occ.addBox(0, 0, 0, 10, 10, 5), high=high)


def shouldered_blocks() -> None:
    high = occ.fuse([(3, occ.addBox(0, 0, 0, 10, 2, 10))], [(3, occ.addBox(0, 0, 10, 5, 2, 10))])[0][0][1]
    _named(low=occ.addBox(0, 0, -10, 10, 2, 10), high=high)


def shim() -> None:
    low, high = (occ.addBox(0, 0, z, 10, 10, 10) for z in (-10, 0.5))
    _named(low=low, shim=occ.addBox(0, 0, 0, 10, 10, 0.5), high=high)


def leaf_over_stop() -> None:
    """It lies on its base for 20 of its 100 mm, and the rest of the base is 6 lower."""
    base = _cut(occ.addBox(0, 0, -10, 100, 3, 10), occ.addBox(20, -1, -6, 90, 5, 7))
    _named(leaf=occ.addBox(0, 0, 0, 100, 3, 1), base=base)


def leaves() -> None:
    _named(low=occ.addBox(0, 0, 0, 100, 10, 4), high=occ.addBox(0, 0, 4, 100, 10, 4))


def ball_on(radius: float, cup: float = 0, groove: float = 0, sector: float = 2 * math.pi) -> None:
    """A flat, or a hollow of the radius given. A groove runs along y."""
    seat = _rod(2 * radius, -2 * radius, 0.2 * radius if cup or groove else 0, sector)
    if cup:
        seat = _cut(seat, occ.addSphere(0, 0, cup, cup))
    if groove:
        seat = _cut(seat, occ.addCylinder(0, -3 * radius, groove, 0, 6 * radius, 0, groove))
    _named(ball=_half_ball(radius, sector), seat=seat)


def ball_on_case(depth: float) -> None:
    """A quarter of a ball of 10 mm, on a core that has a hard case of this depth."""
    case, core = (_rod(5, *each, math.pi / 2) for each in ((-depth, 0), (-5, -depth)))
    _named(ball=_half_ball(5, math.pi / 2), case=case, core=core)


def ball_on_cone_side(radius: float, off_axis: float) -> None:
    """A cone of 90 degrees, tilted so that the ball touches it at the origin, with the normal z."""
    reach = off_axis * math.sqrt(2)
    hollow = occ.addCone(-reach, 0, 0, 4 * reach, 0, 4 * reach, 0, 4 * reach * math.sqrt(2))
    seat = _cut(_rod(2 * radius, -2 * radius, 0.2 * radius), hollow)
    _named(ball=_half_ball(radius), seat=seat)


def ball_in_cone(radius: float, half_angle: float, sector: float) -> None:
    apex, rim = radius - radius / math.sin(half_angle), radius * (1 - math.sin(half_angle) / 2)
    hollow = occ.addCone(0, 0, apex, 0, 0, 2 * (rim - apex), 0, 2 * (rim - apex) * math.tan(half_angle))
    seat = _cut(_rod(2 * radius, -2 * radius, rim), hollow)
    ball = _half_ball(radius, sector)
    _named(ball=ball, seat=_common(seat, _rod(3 * radius, -3 * radius, 3 * radius, sector)))


def roller(
    radius: float, thickness: float, width: float, depth: float, whole: bool = False, halved: bool = True
) -> None:
    """A slice along y, of the half x > 0 if `halved`. The roller ends at its axis, unless it is `whole`."""
    disc, start = occ.addCylinder(0, 0, radius, 0, thickness, 0, radius), 0 if halved else -width
    kept = occ.addBox(start, 0, -radius, 2 * radius - start, thickness, (2.99 if whole else 2) * radius)
    _named(roller=_common(disc, kept), block=occ.addBox(start, 0, -depth, width - start, thickness, depth))


def fit(
    diameter: float,
    outside: float,
    length: float,
    bore: float = 0,
    drawn: float = 0,
    overhang: float = 0,
    sector: float = 2 * math.pi,
) -> None:
    """`drawn` is an interference that the shaft is drawn with."""
    shaft = _rod((diameter + drawn) / 2, -overhang, length + overhang, sector)
    shaft = _cut(shaft, _rod(bore / 2, -2 * overhang - 1, 2 * (length + overhang))) if bore else shaft
    _named(shaft=shaft, hub=_cut(_rod(outside / 2, 0, length, sector), _rod(diameter / 2, -1, length + 1)))


def relieved_fit(sector: float, edge: float = 0) -> None:
    """A shaft of 40 mm in a hub of 80 by 40, whose bore is 42 but for a land of 8 at each end.

    With an `edge` radius there is no relief, and the shaft is longer.
    """
    hub = _cut(_rod(40, 0, 40), _rod(20, -1, 41), *([] if edge else [_rod(21, 8, 32)]))
    if edge:
        occ.synchronize()
        curves = [tag for _, tag in occ.getEntitiesInBoundingBox(-21, -21, -1, 21, 21, 41, 1)]
        hub = occ.fillet([hub], [each for each in curves if occ.getMass(1, each) > 100], [edge])[0][1]
    _named(shaft=_rod(20, -5 * edge, 40 + 5 * edge, sector), hub=_common(hub, _rod(50, -1, 41, sector)))


def stepped_fit(sector: float) -> None:
    """A hub of 40 by 80 that is 20 long, on a shaft that is 40 for the first 9 of that and 39 beyond."""
    shaft = _cut(_rod(20, 0, 20, sector), _cut(_rod(21, 9, 21), _rod(19.5, 8, 22)))
    _named(shaft=shaft, hub=_cut(_rod(40, 0, 20, sector), _rod(20, -1, 21)))


def taper(sector: float) -> None:
    """Of 1 in 10, and 39 mm in the mean. It is drawn 0.04 mm too large for its hub of 80 by 20."""
    hub = _cut(_rod(40, 0, 20, sector), occ.addCone(0, 0, 0, 0, 0, 20, 20, 19))
    _named(shaft=occ.addCone(0, 0, 0, 0, 0, 20, 20.02, 19.02, angle=sector), hub=hub)


def hub_between_journals() -> None:
    """A hub of 22 by 50 by 20, on a shaft that is 60 long and has a journal of 20 at each end."""
    shaft = occ.fuse([(3, _rod(11, 10, 50))], [(3, _rod(10, 0, 60))])[0][0][1]
    _named(shaft=shaft, hub=_cut(_rod(25, 20, 40), _rod(11, 0, 60)))


def thin_washer() -> None:
    """A quarter of one that is 0.3 thick, on a plate whose hole is a little wider than its own."""
    washer, plate = (
        _cut(_rod(outside, low, high, math.pi / 2), _rod(bore, -1, 16))
        for bore, outside, low, high in ((4.2, 8, 15, 15.3), (4.5, 18, 0, 15))
    )
    _named(washer=washer, plate=plate)


def pin_in_plate(radius: float, clearance: float, outside: float, thickness: float) -> None:
    """The half y > 0. The pin is drawn in the middle of its hole."""
    plate = _cut(_rod(outside, 0, thickness, math.pi), _rod(radius + clearance, -1, thickness + 1))
    _named(pin=_rod(radius, 0, thickness, math.pi), plate=plate)


def ramp(radius: float, angle: float) -> None:
    """A ball at the origin, with a flat on top. A flank holds it from -y, and a wall from +y."""
    ball = _cut(occ.addSphere(0, 0, 0, radius), _rod(radius, 0.8 * radius, 2 * radius))
    flank = occ.addBox(-radius, -0.6 * radius, -2 * radius, 2 * radius, 1.2 * radius, radius)
    occ.rotate([(3, flank)], 0, 0, 0, 1, 0, 0, -angle)
    _named(
        ball=ball,
        flank=flank,
        wall=occ.addBox(-radius, radius, -0.6 * radius, 2 * radius, radius, 1.6 * radius),
    )


def stud_in_sleeve(diameter: float, bore: float, outside: float, length: float) -> None:
    """A stud between two thick plates, which are bonded to it, with a sleeve between them."""
    sleeve = _cut(_rod(outside / 2, 0, length), _rod(bore / 2, -1, length + 1))
    low, high = _rod(outside * 0.6, -outside / 2, 0), _rod(outside * 0.6, length, length + outside / 2)
    _named(stud=_rod(diameter / 2, 0, length), sleeve=sleeve, low=low, high=high)


def punch(radius: float, height: float, edge: float, sector: float) -> None:
    """With a rounded edge, on a cylinder of twice its size."""
    solid = _rod(radius, 0, height)
    occ.synchronize()
    rims = [
        tag
        for _, tag in occ.getEntitiesInBoundingBox(-2 * radius, -2 * radius, -1, 2 * radius, 2 * radius, 1, 1)
    ]
    rounded = occ.fillet([solid], rims, [edge])[0][1]
    wedge = _common(rounded, _rod(2 * radius, -1, 2 * height, sector))
    _named(punch=wedge, base=_rod(2 * radius, -2 * height, 0, sector))
