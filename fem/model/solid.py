"""A mesh with its materials: stress from displacement, and the loads that act throughout it."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import chunks, invert, sum_at
from ...core.errors import InputError
from ...core.machine.threads import in_parallel
from ...core.mesh.element import shape_gradients, shape_values
from ...core.mesh.mesh import Mesh
from ...core.tables.materials import Material
from .quadrature import STIFFNESS_ORDER, quadrature

GAUSS_POINTS, GAUSS_WEIGHTS = quadrature(3, STIFFNESS_ORDER)
GAUSS_SHAPE = shape_values(GAUSS_POINTS)
GAUSS_GRADIENTS = shape_gradients(GAUSS_POINTS)
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def symmetric_product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of two vectors, in the six components of a stress."""
    return (first[..., _ROWS] * second[..., _COLUMNS] + first[..., _COLUMNS] * second[..., _ROWS]) / 2


def lame_constants(youngs_modulus: np.ndarray, poisson_ratio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lambda, and the shear modulus."""
    shear = youngs_modulus / (2 + 2 * poisson_ratio)
    return shear * 2 * poisson_ratio / (1 - 2 * poisson_ratio), shear


def local_gradients(field: np.ndarray, tets: np.ndarray, shapes: np.ndarray = GAUSS_GRADIENTS) -> np.ndarray:
    """(local direction, component, point, element) of a nodal vector field.

    Here and below elements are on the last axis, where numpy is quickest.
    """
    # (component, node, element), taken from the flat field, which spares a transposed copy.
    nodal = np.take(field, 3 * tets.T.astype(np.intp, order="C") + np.arange(3)[:, None, None])
    gradients = shapes.swapaxes(0, 1).reshape(-1, 10) @ (nodal - nodal[:, :1])
    return gradients.reshape(3, 3, len(shapes), -1).swapaxes(0, 1)


def determinants(points: np.ndarray, tets: np.ndarray, shapes: np.ndarray = GAUSS_GRADIENTS) -> np.ndarray:
    """(point, element): of the Jacobian."""
    a, b, c = local_gradients(points, tets, shapes)
    return np.sum([a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3)], axis=0)


def inverse_jacobians(points: np.ndarray, tets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(Gauss point, element, direction, local direction), and the determinants."""
    return invert(local_gradients(points, tets).transpose(2, 3, 0, 1))


def gauss_volumes(mesh: Mesh) -> np.ndarray:
    """(4, m): the volume that each Gauss point stands for."""
    parts = in_parallel(lambda part: determinants(mesh.points, mesh.tets[part]), chunks(len(mesh.tets), 2048))
    return GAUSS_WEIGHTS[:, None] * np.concatenate(parts, axis=1)


class Solid:
    def __init__(self, mesh: Mesh, materials: Sequence[Material]) -> None:
        self.mesh, self.materials = mesh, tuple(materials)
        self.youngs_modulus = self.per_element("youngs_modulus", "Stiffness")
        self.poisson_ratio = self.per_element("poisson_ratio", "Stiffness")
        self.gauss_volumes = gauss_volumes(mesh)
        self.volumes = self.gauss_volumes.sum(axis=0)

    @property
    def _parts(self) -> list[slice]:
        return chunks(len(self.mesh.tets), 2048)

    def per_element(self, key: str, user: str) -> np.ndarray:
        """A property of the material, which `user` needs."""
        values = [getattr(material, key) for material in self.materials]
        if None in values:
            body = f' of "{self.mesh.bodies[values.index(None)]}"' if len(values) > 1 else ""
            raise InputError(
                f"{user} needs the {key.replace('_', ' ')}{body}",
                "Give it, or name a material from `clutchfea list`",
                f"material.{key}",
            )
        return np.array(values, dtype=float)[self.mesh.tet_body]

    def material_groups(self) -> np.ndarray:
        """For each element, a number that it shares with those across which stress is continuous."""
        laws = [(m.youngs_modulus, m.poisson_ratio, m.thermal_expansion) for m in self.materials]
        return np.array([laws.index(law) for law in laws])[self.mesh.tet_body]

    def gauss_stress(self, displacement: np.ndarray, temperature: np.ndarray | None) -> np.ndarray:
        """(6, 4, m): each element's own stress at its Gauss points, less that of a nodal temperature rise."""
        stress = np.empty((6, 4, len(self.mesh.tets)))
        lame, shear = lame_constants(self.youngs_modulus, self.poisson_ratio)

        def fill(part: slice) -> None:
            gradients = local_gradients(displacement, self.mesh.tets[part])
            gradient = np.einsum("qeik,kjqe->ijqe", self._inverse_jacobians(part), gradients)
            stress[..., part] = shear[part] * (gradient[_ROWS, _COLUMNS] + gradient[_COLUMNS, _ROWS])
            stress[:3, :, part] += lame[part] * np.trace(gradient)

        in_parallel(fill, self._parts)
        if temperature is not None:
            stress[:3] -= self._thermal_pressure(temperature)
        return stress

    def body_forces(self, density: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        """(n, 3), of a nodal force for each unit of mass."""
        tets, masses = self.mesh.tets.T, density * self.gauss_volumes
        forces = (GAUSS_SHAPE.T @ (masses * (GAUSS_SHAPE @ component[tets])) for component in acceleration.T)
        return np.stack([np.bincount(tets.ravel(), component.ravel()) for component in forces], axis=1)

    def thermal_forces(self, temperature: np.ndarray) -> np.ndarray:
        """(n, 3), by the stiffness's own quadrature, so that a free expansion leaves no stress."""
        push = self._thermal_pressure(temperature) * self.gauss_volumes
        forces = np.empty((len(self.mesh.tets), 10, 3))
        for part in self._parts:
            weighted = self._inverse_jacobians(part) * push[:, part, None, None]
            forces[part] = np.einsum("qeij,qja->eai", weighted, GAUSS_GRADIENTS, optimize=True)
        return sum_at(self.mesh.tets, forces, len(self.mesh.points))

    def _thermal_pressure(self, temperature: np.ndarray) -> np.ndarray:
        expansion = self.per_element("thermal_expansion", "A temperature load")
        per_kelvin = expansion * self.youngs_modulus / (1 - 2 * self.poisson_ratio)
        return per_kelvin * (GAUSS_SHAPE @ temperature[self.mesh.tets.T])

    def _inverse_jacobians(self, part: slice) -> np.ndarray:
        return inverse_jacobians(self.mesh.points, self.mesh.tets[part])[0]
