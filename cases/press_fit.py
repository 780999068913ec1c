"""A hub on a shaft of its own length, along z from 0. Both are drawn at the fit's nominal diameter."""

import gmsh


def build(diameter: float, hub_diameter: float, length: float) -> None:
    occ = gmsh.model.occ
    shaft, bore, hub = (
        occ.addCylinder(0, 0, 0, 0, 0, length, each / 2) for each in (diameter, diameter, hub_diameter)
    )
    occ.cut([(3, hub)], [(3, bore)])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [shaft], name="shaft")
    gmsh.model.addPhysicalGroup(3, [hub], name="hub")
