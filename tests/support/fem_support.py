"""Small structured meshes with named faces, made without gmsh, and short ways to load and read them."""

from dataclasses import replace
from functools import cache

import numpy as np
from skfem import MeshTet1, MeshTet2

from clutchfea.core.mesh.element import TET_FACES
from clutchfea.core.mesh.mesh import TET_EDGES, Mesh, Region
from clutchfea.core.quantities import kinds
from clutchfea.core.quantities.formula import Varying
from clutchfea.core.quantities.kinds import Quantity
from clutchfea.core.tables.loads import TemperatureLoad
from clutchfea.core.tables.materials import Material
from clutchfea.core.tables.probes import Place, Section
from clutchfea.fem.probes.readings import read
from clutchfea.fem.structure import Structure

E, NU, RHO, ALPHA = 210e3, 0.3, 7.85e-9, 12e-6
G = E / (2 + 2 * NU)
STEEL = Material(youngs_modulus=E, poisson_ratio=NU, density=RHO, thermal_expansion=ALPHA)


def grid(xs, ys, zs, warp=None, keep=None):
    """A block with the faces x0, x1, y0, y1, z0 and z1, moved by `warp`. Nodes that meet are merged.

    `keep` chooses elements by their centres before the warp.
    """
    axes = [np.asarray(axis, dtype=float) for axis in (xs, ys, zs)]
    quadratic = MeshTet2.from_mesh(MeshTet1.init_tensor(*axes))
    flat, tets = quadratic.doflocs.T, quadratic.dofs.element_dofs.T.astype(np.int64)
    if keep is not None:
        tets = tets[keep(flat[tets[:, :4]].mean(axis=1))]
    moved = flat if warp is None else warp(flat)
    inverted = np.linalg.det(moved[tets[:, 1:4]] - moved[tets[:, :1]]) < 0
    tets[inverted] = tets[inverted][:, [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]]
    _, first, twin = np.unique(moved.round(8) + 0.0, axis=0, return_index=True, return_inverse=True)
    used, merged = np.unique(first[twin][tets], return_inverse=True)
    faces = merged[:, TET_FACES].reshape(-1, 6)
    _, index, uses = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    outer = index[uses == 1]
    corners = flat[tets[:, TET_FACES].reshape(-1, 6)[outer, :3]]
    axis = np.ptp(corners, axis=1).argmin(axis=1)
    level = corners[np.arange(len(outer)), 0, axis]
    regions = {
        f"{name}{end}": Region(np.flatnonzero((axis == i) & (level == axes[i][-end])))
        for i, name in enumerate("xyz")
        for end in (0, 1)
    }
    face = np.unique(np.c_[axis, level], axis=0, return_inverse=True)[1]
    body = np.zeros(len(tets), dtype=int)
    return Mesh(moved[used], merged, body, ("block",), faces[outer], outer // 4, face, regions, body + 1.0)


@cache
def bar(divisions=(10, 1, 1), length=100.0, width=10.0, height=10.0):
    """Along x from 0, centred on that axis."""
    nx, ny, nz = (count + 1 for count in divisions)
    return grid(
        np.linspace(0, length, nx), np.linspace(-0.5, 0.5, ny) * width, np.linspace(-0.5, 0.5, nz) * height
    )


@cache
def ring(inner=10.0, outer=20.0, length=10.0, divisions=(2, 16, 2), degrees=360.0, taper=0.0):
    """About z from 0. The bore is x0, the outside x1; a sector's flat sides are y0 and y1."""

    def warp(p):
        radius = p[:, 0] + taper * p[:, 2]
        return np.c_[radius * np.cos(p[:, 1]), radius * np.sin(p[:, 1]), p[:, 2]]

    nr, na, nz = (count + 1 for count in divisions)
    return grid(
        np.linspace(inner, outer, nr),
        np.linspace(0, np.radians(degrees), na),
        np.linspace(0, length, nz),
        warp,
    )


def with_edge(mesh, name, where):
    """With a region of the element edges whose three nodes all satisfy `where`."""
    edges = np.concatenate([mesh.tets[:, TET_EDGES], mesh.tets[:, 4:, None]], axis=2).reshape(-1, 3)
    edges = edges[np.unique(edges[:, 2], return_index=True)[1]]
    return replace(
        mesh, regions={**mesh.regions, name: Region(edges=edges[where(mesh.points)[edges].all(axis=1)])}
    )


def with_nodes(mesh, name, where):
    return replace(mesh, regions={**mesh.regions, name: Region(nodes=np.flatnonzero(where(mesh.points)))})


def with_bodies(mesh, is_second):
    centres = mesh.points[mesh.tets[:, :4]].mean(axis=1)
    return replace(mesh, bodies=("first", "second"), tet_body=is_second(centres).astype(int))


def straightened(mesh):
    """As a mesh of 4-node elements is after it has been raised to 10."""
    points = mesh.points.copy()
    points[mesh.tets[:, 4:]] = points[mesh.tets[:, TET_EDGES]].mean(axis=2)
    return replace(mesh, points=points)


def meshed(part, size):
    from clutchfea.geometry.mesher import Mesher

    with Mesher(part) as mesher:
        return mesher.first(size)


def solve(mesh, supports, *loads, material=STEEL, allow_free=False):
    structure = Structure(mesh, [material] * len(mesh.bodies), supports, allow_free)
    return structure.solve({f"load{number}": load for number, load in enumerate(loads, 1)})


def value(solution, quantity, reduction="mean", section=None, **place):
    cut = None if section is None else Section(plane=section[0], at=section[1])
    return read(solution, quantity, Place(section=cut, **place), reduction).value


def formula_of_position(formula, dT, L):
    constants = (("dT", Quantity(dT, kinds.TEMPERATURE)), ("L", Quantity(L, kinds.LENGTH)))
    return TemperatureLoad(value=Varying(formula, constants))


def formula_of_time(formula, T):
    return Varying(formula, (("T", Quantity(T, kinds.TIME)),))
