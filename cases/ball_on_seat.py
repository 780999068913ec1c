"""A sector about z of the lower half of a ball, in a spherical seat. They touch at the origin."""

import gmsh


def build(ball_diameter: float, seat_radius: float, angle: float) -> None:
    occ, radius = gmsh.model.occ, ball_diameter / 2
    ball = occ.addCylinder(0, 0, -radius, 0, 0, 2 * radius, 2 * radius, angle=angle)
    ball = occ.intersect([(3, ball)], [(3, occ.addSphere(0, 0, radius, radius))])[0][0][1]
    seat = occ.addCylinder(0, 0, -2 * radius, 0, 0, 2.2 * radius, 2 * radius, angle=angle)
    occ.cut([(3, seat)], [(3, occ.addSphere(0, 0, seat_radius, seat_radius))])
    occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [ball], name="ball")
    gmsh.model.addPhysicalGroup(3, [seat], name="seat")
