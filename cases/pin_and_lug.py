"""The quarter y > 0, z > 0 of a lug whose shank runs to -x, and of a pin along z that stands out of it."""

import gmsh


def build(pin_diameter: float, width: float, thickness: float, stub: float) -> None:
    occ, half = gmsh.model.occ, thickness / 2
    lug = occ.addBox(-2 * width, 0, 0, 3 * width, width / 2, half)
    occ.cut([(3, lug)], [(3, occ.addCylinder(0, 0, 0, 0, 0, half, pin_diameter / 2))])
    pin = occ.addCylinder(0, 0, 0, 0, 0, half + stub, pin_diameter / 2)
    occ.cut([(3, pin)], [(3, occ.addBox(-width, -width, 0, 2 * width, width, half + stub))])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [lug], name="lug")
    gmsh.model.addPhysicalGroup(3, [pin], name="pin")
