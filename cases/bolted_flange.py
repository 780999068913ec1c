"""Two flanged tubes along z that meet at z = 0: the sector from a bolt on +x to half way to the next."""

import math

import gmsh


def build(
    bore: float, tube: float, bolt_circle: float, outside: float, thickness: float, bolt: float, bolts: float
) -> None:
    occ, angle = gmsh.model.occ, math.pi / bolts

    def rod(diameter: float, start: float, length: float, x: float = 0.0) -> list[tuple[int, int]]:
        return [(3, occ.addCylinder(x, 0, start, 0, 0, length, diameter / 2))]

    def named(name: str, solid: list[tuple[int, int]]) -> None:
        wedge = occ.addCylinder(0, 0, -4 * thickness, 0, 0, 8 * thickness, outside, angle=angle)
        kept = occ.intersect(solid, [(3, wedge)])[0][0][1]
        occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [kept], name=name)

    x, head = bolt_circle / 2, 0.7 * bolt
    for name, way in (("upper", thickness), ("lower", -thickness)):
        solid = occ.fuse(rod(outside, 0, way), rod(tube, 0, 3 * way))[0]
        named(name, occ.cut(solid, rod(bore, 0, 3 * way) + rod(1.1 * bolt, 0, way, x))[0])
    heads = rod(1.5 * bolt, thickness, head, x) + rod(1.5 * bolt, -thickness, -head, x)
    named("bolt", occ.fuse(rod(bolt, -thickness, 2 * thickness, x), heads)[0])
