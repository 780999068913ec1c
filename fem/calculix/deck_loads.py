"""Loads in a deck. Those that the other program has cards for are left for it to integrate."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...core.mesh.element import TET_FACES
from ...core.mesh.topology import face_keys
from ...core.tables.loads import GravityLoad, Load, PressureLoad, RotationLoad
from ..model.boundary import region_triangles, surface_patch
from ..structure import Structure
from .deck_text import comment, nodal_forces, number


def static_loads(
    structure: Structure, loads: Mapping[str, Load], factors: Mapping[str, float], is_heated: bool
) -> Iterator[str]:
    """They replace those of the step before. `is_heated` says that some step has a temperature."""
    mesh = structure.mesh
    forces, rise, pressure = (
        np.zeros_like(mesh.points),
        np.zeros(len(mesh.points)),
        np.zeros(len(mesh.triangles)),
    )
    gravity, spin = np.zeros(3), []
    for label, load in loads.items():
        factor = factors.get(label, 1.0)
        yield comment(f"{factor:g} x {load.kind} {label}")
        nodal = structure.nodal_load(label, load)
        if isinstance(load, GravityLoad):
            gravity += factor * np.array(load.value)
        # CalculiX takes one rotation in a step, and only outwards.
        elif isinstance(load, RotationLoad) and factor > 0 and not spin:
            spin = [factor * load.value**2, *load.through, *load.axis]
        elif nodal.temperature is not None:
            rise += factor * nodal.temperature
        elif isinstance(load, PressureLoad):
            pressure[region_triangles(mesh, load.on)] += factor * load.value
        else:
            forces += factor * nodal.forces
    # CalculiX integrates a pressure with three points, which on a curved triangle disturbs the stress by
    # several per cent. Those triangles get their exact nodal forces instead.
    positions = mesh.points[mesh.triangles]
    bulge = positions[:, 3:] - (positions[:, :3] + np.roll(positions[:, :3], -1, axis=1)) / 2
    curved = np.flatnonzero((pressure != 0) & (np.abs(bulge).max(axis=(1, 2)) > 1e-9 * mesh.diagonal))
    patch = surface_patch(mesh, curved)
    forces += patch.nodal_forces(-pressure[curved, None, None] * patch.normals, len(forces))
    pressure[curved] = 0
    yield "*CLOAD,OP=NEW"
    yield from nodal_forces(forces)
    yield "*DLOAD,OP=NEW"
    pressed = np.flatnonzero(pressure)
    elements = mesh.triangle_tet[pressed]
    keys = face_keys(mesh, mesh.tets[elements][:, TET_FACES])
    faces = (keys == face_keys(mesh, mesh.triangles[pressed])[:, None]).argmax(axis=1)
    for element, face, value in zip(elements, faces, pressure[pressed], strict=True):
        yield f"{element + 1},P{face + 1},{number(value)}"
    if size := float(np.linalg.norm(gravity)):
        yield "EALL,GRAV," + ",".join(map(number, [size, *gravity / size]))
    if spin and spin[0]:
        # With ten digits, so that the seven numbers fit in a line.
        yield "EALL,CENTRIF," + ",".join(f"{value:.9e}" for value in spin)
    if is_heated:
        yield "*TEMPERATURE"
        yield from (f"{node},{number(value)}" for node, value in enumerate(rise.tolist(), 1))
