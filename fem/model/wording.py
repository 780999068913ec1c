"""Points and directions as messages name them."""

import numpy as np

from ...core.mesh.mesh import Mesh


def vector_text(vector: np.ndarray, negligible: float) -> str:
    return "(" + ", ".join(f"{x:.5g}" if abs(x) > negligible else "0" for x in vector) + ")"


def point_text(mesh: Mesh, point: np.ndarray) -> str:
    decimals = 4 - int(np.floor(np.log10(mesh.diagonal)))
    return vector_text(np.round(point, decimals), 1e-4 * mesh.diagonal) + " mm"


def direction_text(direction: np.ndarray) -> str:
    """An axis's name, or else the unit vector. Its sense is not kept."""
    nearest = int(np.abs(direction).argmax())
    direction = direction * np.sign(direction[nearest]) / np.linalg.norm(direction)
    return "xyz"[nearest] if direction[nearest] > 1 - 1e-5 else vector_text(np.round(direction, 3), 0)
