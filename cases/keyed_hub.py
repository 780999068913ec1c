"""Half the length of a hub, a shaft and a parallel key on +x, along z from their middle plane."""

import gmsh


def build(
    diameter: float, hub_diameter: float, length: float, key_width: float, key_height: float, depth: float
) -> None:
    occ, floor, half = gmsh.model.occ, diameter / 2 - depth, length / 2

    def bar(height: float) -> int:
        return occ.addBox(floor, -key_width / 2, 0, height, key_width, half)

    def rod(size: float) -> int:
        return occ.addCylinder(0, 0, 0, 0, 0, half, size / 2)

    shaft, hub, key = rod(diameter), rod(hub_diameter), bar(key_height)
    occ.cut([(3, shaft)], [(3, bar(key_height))])
    occ.cut([(3, hub)], [(3, rod(diameter)), (3, bar(1.05 * key_height))])
    occ.synchronize()
    for name, tag in {"shaft": shaft, "hub": hub, "key": key}.items():
        gmsh.model.addPhysicalGroup(3, [tag], name=name)
