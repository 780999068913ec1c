"""Helpers of the geometry tests, and functions that the mesher's child builds parts from."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from clutchfea.geometry.catalogue import PARTS
from clutchfea.geometry.mesh_files.mesh_model import MeshGeometry
from clutchfea.geometry.mesher import Mesher
from clutchfea.geometry.quality.jacobian import volumes
from clutchfea.geometry.regions.face_measures import area_and_centre
from clutchfea.geometry.regions.selectors import Selector

ROUND = 5e-4
"""Twelve quadratic arcs lose 1.5e-4 of a circle's area, and eight across a fillet 8e-4 of the fillet's."""


def part(kind, **keys):
    return PARTS[kind](**keys)


def mesher(of, **regions):
    return Mesher(of, {name: Selector.model_validate(value) for name, value in regions.items()})


def mesh_of(of, size=None, **regions):
    with mesher(of, **regions) as open_mesher:
        return open_mesher.first(size)


def read_mesh_file(path, scale=1.0):
    """In this process where gmsh is not needed, which is quicker."""
    if path.suffix != ".msh" or "v2" in path.name:
        return MeshGeometry(path, scale).first(None, 0).mesh
    return mesh_of(part("file", path=path, unit="mm"))


def volume(mesh, body=None):
    each = volumes(mesh.points, mesh.tets)
    return each.sum() if body is None else each[mesh.tet_body == mesh.bodies.index(body)].sum()


def area(mesh, name):
    return area_and_centre(mesh.points[mesh.triangles[mesh.regions[name].triangles]])[0]


def assert_sound(mesh):
    """What `Mesh` promises."""
    assert np.array_equal(np.unique(mesh.tets), np.arange(len(mesh.points)))
    assert mesh.tets[:, :4].max() < mesh.tets[:, 4:].min()
    assert mesh.quality.min() > 0
    assert (mesh.triangles[:, :, None] == mesh.tets[mesh.triangle_tet][:, None, :]).any(axis=2).all()
    a, b, c = (mesh.points[mesh.triangles[:, i]] - mesh.points[0] for i in range(3))
    corners = mesh.points[mesh.tets[:, :4]]
    # The divergence theorem holds only if the surface is closed and faces outward.
    np.testing.assert_allclose(
        (np.cross(a, b) * c).sum(), np.linalg.det(corners[:, 1:] - corners[:, :1]).sum()
    )


def run_gmsh(folder, code):
    """Makes files in another process, since gmsh takes over the signals of its own."""
    start = (
        "import gmsh\ngmsh.initialize(readConfigFiles=False)\nocc, mesh = gmsh.model.occ, gmsh.model.mesh\n"
    )
    done = subprocess.run([sys.executable, "-c", start + code], cwd=folder, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


def _occ():
    import gmsh

    return gmsh.model.occ


def bar(length=100.0):
    _occ().addBox(0, -5, -5, length, 10, 10)


def two_blocks(gap, rise=0.0):
    _occ().addBox(0, -5, -5, 40, 10, 10)
    _occ().addBox(40 + gap, -5, rise - 5, 60 - gap, 10, 10)


def drilled_block(offset=0.0):
    """60 x 40 x 20 with two holes of 8, one countersunk to 14, and a blind hole with a drill's point."""
    occ = _occ()
    tools = [occ.addCylinder(x, 20, -1, 0, 0, 22, 4) for x in (15, 45)]
    tools += [occ.addCone(15, 20, 16, 0, 0, 5, 3, 8), occ.addCylinder(30, -1, 10, 0, 11, 0, 3)]
    tools += [occ.addCone(30, 10, 10, 0, 1.8, 0, 3, 0)]
    block = occ.cut([(3, occ.addBox(0, 0, 0, 60, 40, 20))], [(3, tool) for tool in tools])[0]
    occ.translate(block, offset, offset, offset)


def split_plate():
    """A quarter disc in two layers, as benchmarks that hold the mid-height line of a rim are modelled."""
    import gmsh

    occ = _occ()
    layers = [occ.addCylinder(0, 0, z, 0, 0, 3, 20, angle=np.pi / 2) for z in (-3, 0)]
    occ.synchronize()
    for name, tag in zip(("lower", "upper"), layers, strict=True):
        gmsh.model.addPhysicalGroup(3, [tag], name=name)
    for name, dimension, box in (("lid", 2, (-1, -1, 2, 30, 30, 4)), ("spine", 1, (-1, -1, -4, 1, 1, 4))):
        found = gmsh.model.getEntitiesInBoundingBox(*box, dimension)
        gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in found], name=name)


def hollow_block():
    """A cube of 10 with a cavity of 4, and a rebate of 2 along one edge."""
    occ = _occ()
    tools = [(3, occ.addBox(3, 3, 3, 4, 4, 4)), (3, occ.addBox(0, 0, 0, 2, 2, 10))]
    occ.cut([(3, occ.addBox(0, 0, 0, 10, 10, 10))], tools)


def tangent_boss():
    """The plate's top face runs out to points where the boss touches its sides."""
    occ = _occ()
    occ.fuse([(3, occ.addBox(-20, -10, 0, 40, 20, 5))], [(3, occ.addCylinder(0, 0, 5, 0, 0, 10, 10))])


def knife_edge():
    """A quarter round cut from a block leaves two edges of no angle."""
    occ = _occ()
    occ.cut([(3, occ.addBox(0, 0, 0, 10, 4, 10))], [(3, occ.addCylinder(10, -1, 10, 0, 6, 0, 10))])


def crashing_bar(marker):
    if not Path(marker).exists():
        Path(marker).touch()
        os._exit(134)
    bar()


def crash():
    os._exit(134)


def hang():
    time.sleep(600)
