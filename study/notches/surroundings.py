"""How far round a notch the part is one section, swept: the same shape, material, supports and loads."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import unit
from ...core.mesh.element import lattice, shape_values
from ...core.mesh.mesh import Mesh
from ...core.mesh.section import Frame
from ...core.mesh.surface import surface_normals
from ...core.tables.loads import Load, SurfaceLoad, TemperatureLoad
from ...core.tables.materials import Material
from ...core.tables.supports import Bearing, Cylindrical, Displacement, Elastic, Fixed, Roller, Support
from ...fem import region_triangles
from ..peaks.creases import creases_of, points_along

_LATTICE = shape_values(lattice(2, 6))


class Surroundings:
    """On the first mesh."""

    def __init__(
        self, mesh: Mesh, materials: Sequence[Material], supports: Sequence[Support], loads: Sequence[Load]
    ) -> None:
        self.mesh, self.materials = mesh, materials
        self.nodes, self.normals = mesh.points[mesh.triangles], surface_normals(mesh)
        self.creases = creases_of(mesh)
        self.heats = [
            each.value for each in loads if isinstance(each, TemperatureLoad) and not each.value.is_uniform
        ]
        """The temperatures that are uneven."""
        self._holds = np.zeros((*self.normals.shape, 3))
        self._is_sprung, self._is_moved = np.zeros((2, len(mesh.triangles)), bool)
        for support in supports:
            triangles = region_triangles(mesh, support.on)
            self._is_sprung[triangles] |= isinstance(support, Elastic)
            if isinstance(support, Displacement):
                self._is_moved[triangles] |= any((*support.translations, *support.rotations))
            for face in np.unique(mesh.triangle_face[triangles]):
                own = triangles[mesh.triangle_face[triangles] == face]
                self._holds[own] += _projectors(support, self.normals[own])
        regions = [each.on for each in (*supports, *(one for one in loads if isinstance(one, SurfaceLoad)))]
        acts = np.zeros((len(mesh.triangles) + 1, len(regions) + 1), bool)
        loose = [np.empty(0, dtype=int)]
        for column, region in enumerate(regions):
            acts[triangles := region_triangles(mesh, region), column] = True
            loose.append(np.setdiff1d(mesh.region_nodes(region), mesh.triangles[triangles]))
        self._loose = mesh.points[np.concatenate(loose)]
        self._acts = np.unique(acts, axis=0, return_inverse=True)[1].ravel()[:-1]
        self.is_held = np.asarray(self._holds.any(axis=(1, 2, 3)))
        self.face_acts = np.zeros(mesh.triangle_face.max() + 1, dtype=int)
        """For each face, a number that it shares with those under the same supports and loads; 0 if bare."""
        self.face_acts[mesh.triangle_face] = self._acts
        rigid = (each for each in supports if not isinstance(each, Elastic | Bearing))
        rollers = (region_triangles(mesh, each.on) for each in rigid)
        self.mirrors = frozenset(face for triangles in rollers for face in self._flat_rollers(triangles))

    def _flat_rollers(self, triangles: np.ndarray) -> list[int]:
        faces, found = self.mesh.triangle_face[triangles], []
        for face in np.unique(faces).tolist():
            normals, holds = self.normals[triangles[faces == face]], self._holds[triangles[faces == face]]
            sideways = np.trace(holds, axis1=2, axis2=3) - np.einsum(
                "tni,tnij,tnj->tn", normals, holds, normals
            )
            if np.ptp(normals, axis=(0, 1)).max() < 1e-3 and sideways.max() < 0.01:
                found.append(face)
        return found

    def mirrors_through(self, centre: np.ndarray, axis: np.ndarray) -> list[int]:
        """The planes of symmetry that hold an axis. One that is moved would part from its own image."""
        first = {face: int((self.mesh.triangle_face == face).argmax()) for face in self.mirrors}
        first = {face: triangle for face, triangle in first.items() if not self._is_moved[triangle]}
        ends = centre + np.outer([0, self.mesh.diagonal], axis)
        gaps = {
            face: np.abs((ends - self.nodes[i, 0]) @ self.normals[i, 0]).max() for face, i in first.items()
        }
        return [face for face, gap in gaps.items() if gap < 1e-4 * self.mesh.diagonal]

    def breaks(
        self,
        frame: Frame,
        low: np.ndarray,
        high: np.ndarray,
        slant: float,
        body: int,
        mirrors: Sequence[int] = (),
    ) -> np.ndarray:
        """Points where the part is no sweep along `frame`, among those from `low` to `high` in its axes.

        A surface or the rim of a support or load may cross the sweep by `slant`, in radians. The sweep goes
        on in its image behind the faces `mirrors`.
        """
        mesh, creases = self.mesh, self.creases
        places = (self.nodes - frame.origin) @ frame.axes.T
        bulge = np.ptp(places, axis=1) / 4
        is_near = ((places.min(axis=1) - bulge < high) & (places.max(axis=1) + bulge > low)).all(axis=1)
        is_near &= ~np.isin(mesh.triangle_face, mirrors)
        near = np.flatnonzero(is_near)
        along, holds = self._local_holds(frame, near)
        leans = (self.normals[near] * along).sum(axis=-1)
        is_askew = np.abs(holds * (1 - np.eye(3))).max(axis=(1, 2, 3)) > 0.1 + slant
        leans[is_askew | self._is_sprung[near]] = 1
        leaning = np.abs(leans).max(axis=1) > slant
        found = [(_LATTICE @ self.nodes[near[leaning]])[np.abs(leans[leaning] @ _LATTICE.T) > slant]]

        rims = np.flatnonzero(
            np.not_equal(*self._acts[creases.triangles.T])
            & is_near[creases.triangles].any(axis=1)
            & ~np.isin(mesh.triangle_face[creases.triangles], mirrors).any(axis=1)
        )
        start, end, middle = mesh.points[creases.nodes[rims].T]
        crossing = np.linalg.norm(np.cross(unit(end - start), _along(frame, middle)), axis=1) > slant + 0.01
        # A section's outline is split only where its face changes.
        crossing |= np.equal(*mesh.triangle_face[creases.triangles[rims].T])
        found.append(points_along(mesh, creases.nodes[rims[crossing]], 7).reshape(-1, 3))
        is_foreign = np.array([material != self.materials[body] for material in self.materials])
        return np.concatenate(
            [*found, self._loose, mesh.points[np.unique(mesh.tets[is_foreign[mesh.tet_body]])]]
        )

    def holds(self, frame: Frame, corners: np.ndarray) -> np.ndarray:
        """As `Submodel` takes them: of each face's triangle that is nearest to some points of the section."""
        faces, places = self.mesh.triangle_face, frame.placed(corners, np.zeros(1))[0]
        gaps = np.min([np.linalg.norm(self.nodes - place, axis=-1).min(axis=1) for place in places], axis=0)
        order = np.lexsort([gaps, faces])
        nearest = order[np.unique(faces[order], return_index=True)[1]]
        holds = np.zeros((faces.max() + 1, 3), bool)
        holds[faces[nearest]] = np.einsum("tnii->ti", self._local_holds(frame, nearest)[1]) / 6 > 0.5
        return holds

    def _local_holds(self, frame: Frame, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sweep's direction at their nodes, and the projectors in the axes that `Submodel` holds."""
        along, normals = _along(frame, self.nodes[triangles]), self.normals[triangles]
        holds, held = np.zeros((*normals.shape, 3)), self.is_held[triangles]
        across = np.cross(along[held], normals[held])
        across = np.where(across.any(axis=-1, keepdims=True), unit(across), frame.axes[1])
        triads = np.stack([normals[held], across, np.cross(normals[held], across)], axis=-2)
        holds[held] = triads @ self._holds[triangles[held]] @ triads.swapaxes(2, 3)
        return along, holds


def _along(frame: Frame, points: np.ndarray) -> np.ndarray:
    return frame.axes_at(frame.swept(points)[..., 2])[..., 2, :]


def _projectors(support: Support, normals: np.ndarray) -> np.ndarray:
    """Onto the directions that a support holds, at each node of one face."""

    def onto(directions: np.ndarray) -> np.ndarray:
        return directions[..., :, None] * directions[..., None, :]

    match support:
        case Fixed():
            return np.eye(3)
        case Roller():
            return onto(normals)
        case Displacement():
            return np.diag(np.array(support.held_axes, dtype=float))
        case Cylindrical():
            axis = np.linalg.eigh(onto(normals).sum(axis=(0, 1)))[1][:, 0]
            hoop = support.tangential * onto(np.cross(axis, normals))
            return support.radial * onto(normals) + support.axial * onto(axis) + hoop
    return np.zeros((3, 3))
