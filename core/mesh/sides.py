"""The faces that the two names of a contact stand for."""

import numpy as np

from ..errors import InputError
from .mesh import Mesh
from .region_faces import region_faces


def contact_sides(mesh: Mesh, key: str, names: tuple[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """The triangles of each. A solid stands for all of its faces.

    A selector takes both of two faces that coincide, so a side gives up those that the other has alone.
    """
    body = mesh.tet_body[mesh.triangle_tet]

    def triangles(name: str) -> np.ndarray:
        if name in mesh.bodies:
            return np.flatnonzero(body == mesh.bodies.index(name))
        try:
            return region_faces(mesh, name, "A contact")
        except InputError as error:
            raise InputError(error.problems[0].message, "Select faces alone", f"{key}.between") from None

    first, second = map(triangles, names)
    if np.isin(first, second).any():
        first, second = (
            own if np.isin(body[own], body[other]).all() else own[~np.isin(body[own], body[other])]
            for own, other in ((first, second), (second, first))
        )
    if np.isin(first, second).any():
        raise InputError(
            f'"{names[0]}" and "{names[1]}" hold the same face',
            'Name the two solids instead, or add solid = "NAME" to each selector',
            f"{key}.between",
        )
    return first, second
