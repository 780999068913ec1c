"""The parts of the speed benchmark, meshed to a given number of unknowns and kept in the work folder."""

import hashlib
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from clutchfea.core.mesh.mesh import Mesh, Region
from clutchfea.core.tables.loads import ForceLoad, TorqueLoad
from clutchfea.core.tables.materials import Material
from clutchfea.core.tables.supports import Fixed
from clutchfea.fem.structure import Structure
from clutchfea.geometry.mesher import Mesher
from clutchfea.geometry.modelling.part import Part
from clutchfea.geometry.parts.box import Box
from clutchfea.geometry.parts.file import FilePart
from clutchfea.geometry.parts.input_flange import InputFlange

PARTS = ("flange", "leaf", "imported")
SIZES = (50_000, 200_000, 750_000)

STEEL = Material(youngs_modulus=210e3, poisson_ratio=0.3, density=7.85e-9)

_ELEMENT_SIZES = {
    "flange": {50_000: 4.4, 200_000: 2.45, 750_000: 1.5, 2_500_000: 0.97},
    "leaf": {50_000: 0.75, 200_000: 0.42, 750_000: 0.245},
}
"""To try first, which saves meshing twice."""


@dataclass(frozen=True)
class Model:
    """`folder` holds the problem twice: `case.pickle` for clutchfea, and `arrays.npz` for the others."""

    part: str
    nominal: int
    unknowns: int
    folder: Path


def prepare(name: str, nominal: int, work: Path, step: Path | None) -> Model:
    tag = hashlib.sha256(step.read_bytes()).hexdigest()[:8] if step and name == "imported" else name
    folder = work / f"{tag}-{nominal}"
    if not (folder / "arrays.npz").exists():
        folder.mkdir(parents=True, exist_ok=True)
        part, support, load = _problem(name, work, step)
        mesh, size = _mesh_of(part, nominal, _ELEMENT_SIZES.get(name, {}).get(nominal))
        if name == "imported":
            mesh = _with_ends(mesh)
        (folder / "case.pickle").write_bytes(pickle.dumps((mesh, STEEL, support, load)))
        (folder / "part.pickle").write_bytes(pickle.dumps((part, size, STEEL, support, load)))
        np.savez(
            folder / "partial.npz",
            points=mesh.points,
            tets=mesh.tets,
            fixed=mesh.region_nodes(support.on),
            forces=Structure(mesh, [STEEL], [support]).nodal_load("load", load).forces,
            material=np.array([STEEL.youngs_modulus, STEEL.poisson_ratio, STEEL.density]),
        )
        (folder / "partial.npz").replace(folder / "arrays.npz")
    with np.load(folder / "arrays.npz") as arrays:
        return Model(name, nominal, arrays["points"].size, folder)


def _problem(name: str, work: Path, step: Path | None) -> tuple[Part, Fixed, ForceLoad | TorqueLoad]:
    if name == "flange":
        return InputFlange(), Fixed(on="shaft_end"), TorqueLoad(on="seats", axis=(0, 0, 1), value=1e5)
    if name == "leaf":
        return Box(length=52, width=12, height=0.8), Fixed(on="root"), ForceLoad(on="tip", value=(0, 0, 10))
    part = FilePart(path=step or _write_bracket(work / "bracket.step"))
    return part, Fixed(on="near_end"), ForceLoad(on="far_end", value=(300, 500, 1000))


def _mesh_of(part: Part, nominal: int, size: float | None) -> tuple[Mesh, float]:
    """Within 7 % of `nominal`, or else the nearest of a few tries."""
    with Mesher(part, time_limit=1800) as mesher:
        if size is None:
            coarse = mesher.first()
            size = float(np.median(coarse.element_sizes())) * (coarse.unknowns / nominal) ** (1 / 3)
        tries = []
        for _ in range(5):
            tries.append((mesher.first(size), size))
            ratio = tries[-1][0].unknowns / nominal
            if abs(ratio - 1) < 0.07:
                break
            size *= ratio ** (1 / 2.6)
        return min(tries, key=lambda tried: abs(tried[0].unknowns - nominal))


def _with_ends(mesh: Mesh) -> Mesh:
    """Names the surface at each end of the part's longest direction."""
    along = mesh.points[mesh.triangles, np.ptp(mesh.points, axis=0).argmax()].mean(axis=1)
    share = (along - along.min()) / np.ptp(along)
    ends = {"near_end": share < 0.03, "far_end": share > 0.97}
    return replace(mesh, regions={name: Region(np.flatnonzero(chosen)) for name, chosen in ends.items()})


def _write_bracket(path: Path) -> Path:
    """A bearing bracket: a foot with four bolt holes, a web, a rib and a bored boss."""
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        cad = gmsh.model.occ
        foot, web = cad.addBox(-40, -30, 0, 80, 60, 12), cad.addBox(-18, -6, 12, 36, 12, 70)
        rib, boss = cad.addBox(-4, -24, 12, 8, 48, 30), cad.addCylinder(0, -18, 86, 0, 36, 0, 26)
        body, _ = cad.fuse([(3, foot)], [(3, web), (3, rib), (3, boss)])
        holes = [cad.addCylinder(x, y, -1, 0, 0, 14, 5) for x in (-29, 29) for y in (-19, 19)]
        cad.cut(body, [(3, hole) for hole in (*holes, cad.addCylinder(0, -19, 86, 0, 38, 0, 15))])
        cad.synchronize()
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path
