"""A quantity at a place, split into a part that is linear in the fields and a rule that gives the value.

A static reading applies the rule once. A history applies it to sums of the linear parts of the modes.
"""

import numpy as np

from ...core.arrays import perpendicular, unit
from ...core.mesh.mesh import Mesh
from ...core.stress import as_components, as_matrices, stress_measure
from ...core.tables.probes import LINEARISED, POLAR, STRESS_COMPONENTS, Z_AXIS, Axis, Place
from ..model.boundary import polar_tensor
from ..model.solution import Overlay, SplitNodes
from .cells import Samples
from .places import cells_at
from .section import Cut


class Sampler:
    def __init__(
        self,
        mesh: Mesh,
        split_nodes: SplitNodes,
        quantity: str,
        place: Place | Cut,
        reduction: str,
        overlay: Overlay | None = None,
        about: Axis = Z_AXIS,
    ) -> None:
        self.about, quantity = about if quantity in POLAR else None, POLAR.get(quantity, quantity)
        self.mesh, self.split_nodes, self.quantity, self.reduction = mesh, split_nodes, quantity, reduction
        self.cells = cells_at(mesh, place)
        self.is_stress = not quantity.startswith(("displacement", "rotation"))
        on_area = isinstance(place, Cut) or place.on is not None or place.section is not None
        self._fits_rotation = quantity.startswith("rotation") and (
            on_area or (reduction == "mean" and self.cells.dimension == 3)
        )
        self.is_extreme = reduction in ("max", "min") and not self._fits_rotation
        self.samples, weights = (self.cells, np.ones(1)) if self.is_extreme else self.cells.quadrature(mesh)
        self.weights = weights.ravel() / weights.sum()
        is_pointwise = self.is_extreme or len(self.weights) == 1 or reduction == "peak"
        self.overlay = overlay if self.is_stress and is_pointwise else None

    def positions(self, samples: Samples) -> np.ndarray:
        return samples.interpolate(self.mesh.points, self.mesh.tets).reshape(-1, 3)

    def sample(self, samples: Samples, displacement: np.ndarray, split_stress: np.ndarray) -> np.ndarray:
        """(c, q, components): the stress, displacement or rotation."""
        if self.is_stress:
            stress = samples.interpolate(split_stress, self.split_nodes.tets)
            return self._turned(
                samples, stress if self.reduction == "peak" else self._overlaid(samples, stress)
            )
        if self.quantity.startswith("rotation"):
            return samples.half_curl(self.mesh, displacement)
        return self._turned(samples, samples.interpolate(displacement, self.mesh.tets))

    def _turned(self, samples: Samples, values: np.ndarray) -> np.ndarray:
        """Into radial, hoop and axial components, if the quantity is one. On the axis any radius does."""
        if self.about is None:
            return values
        axis = np.array(self.about[0])
        arms = self.positions(samples).reshape(*values.shape[:-1], 3) - self.about[1]
        hoop = unit(np.cross(axis, arms) + 1e-10 * self.mesh.diagonal * perpendicular(axis))
        frames = np.stack([np.cross(hoop, axis), hoop, np.broadcast_to(axis, hoop.shape)], axis=-2)
        if not self.is_stress:
            return np.einsum("...ij,...j->...i", frames, values)
        return as_components(frames @ as_matrices(values) @ frames.mT)

    def _overlaid(self, samples: Samples, stress: np.ndarray) -> np.ndarray:
        if self.overlay is None:
            return stress
        on_surface = samples.on_surface(self.mesh).ravel()
        return self.overlay.stress(self.positions(samples), on_surface, stress.reshape(-1, 6)).reshape(
            stress.shape
        )

    def measure(self, components: np.ndarray) -> np.ndarray:
        """The quantity, from its tensor or vector."""
        if self.is_stress:
            return stress_measure(components, self.quantity)
        if self.quantity == "displacement":
            return np.linalg.norm(components, axis=-1)
        return components[..., "xyz".index(self.quantity[-1])]

    def linear_part(self, displacement: np.ndarray, split_stress: np.ndarray) -> np.ndarray:
        """(p, components), for any reduction but an extreme."""
        if self._fits_rotation and (rotation := self._rigid_rotation(displacement)) is not None:
            return rotation[None]
        values = self.sample(self.samples, displacement, split_stress).reshape(len(self.weights), -1)
        if self.reduction in LINEARISED:
            membrane, bending = linear_parts(values, np.linspace(0, 1, len(values)), self.weights)
            ends = np.array([bending, -bending])
            if self.reduction == "peak" and self.overlay is not None:
                stress = self.samples.interpolate(split_stress, self.split_nodes.tets)
                values = self._turned(self.samples, self._overlaid(self.samples, stress)).reshape(
                    values.shape
                )
            return {
                "membrane": np.array([membrane, membrane]),
                "bending": ends,
                "membrane_plus_bending": membrane + ends,
                "peak": values[[0, -1]] - membrane - ends,
            }[self.reduction]
        is_linear = self.quantity in STRESS_COMPONENTS or self.quantity[-2] == "_"
        return (self.weights @ values)[None] if is_linear else values

    def value(self, linear_part: np.ndarray) -> np.ndarray:
        """(...), from sums of linear parts (..., p, components)."""
        values = self.measure(linear_part)
        if self.reduction in LINEARISED:
            return np.take_along_axis(values, self.worse_end(values)[..., None], axis=-1)[..., 0]
        return values[..., 0] if values.shape[-1] == 1 else values @ self.weights

    def worse_end(self, values: np.ndarray) -> np.ndarray:
        """The end of greater magnitude. Within 5 % it is the tensile one, so that no mesh flips the sign."""
        if self.quantity in ("max_principal", "min_principal"):
            return values.argmax(axis=-1) if self.quantity == "max_principal" else values.argmin(axis=-1)
        return np.maximum(values, -0.95 * values).argmax(axis=-1)

    def _rigid_rotation(self, displacement: np.ndarray) -> np.ndarray | None:
        """By least squares. None at a point, or on a straight edge that cannot show this rotation."""
        arms = self.positions(self.samples)
        arms -= self.weights @ arms
        polar = polar_tensor(arms, self.weights)
        inverse = np.linalg.pinv(polar + 1e-30 * np.eye(3), rtol=1e-9, hermitian=True)
        if (
            np.trace(polar) < (1e-9 * self.mesh.diagonal) ** 2
            or self.measure(np.diag(inverse @ polar)) < 1 - 1e-6
        ):
            return None
        at_samples = self.samples.interpolate(displacement, self.mesh.tets).reshape(-1, 3)
        return inverse @ (self.weights @ np.cross(arms, at_samples))


def linear_parts(stress: np.ndarray, along: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of stress (..., q, 6) on a line, and the linear stress of like moment at the line's start.

    `along` runs from 0 to 1, and the weights add up to 1. The wall is taken as flat: all points count alike.
    """
    return weights @ stress, (6 * weights * (0.5 - along)) @ stress
