"""A part's CAD model, kept in gmsh between meshes. Runs in the child."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import gmsh
import numpy as np

from ...core.errors import ClutchfeaError, ComputeError, InputError
from ...core.mesh.mesh import Mesh, Region
from ...core.mesh.surface import centres, surface_normals
from ..modelling.part import Part
from ..part_model import FirstMesh, PartGeometry
from ..quality import element_sizes
from ..quality.element_sizes import Seed, SizeField
from ..quality.jacobian import USABLE, volumes
from ..quality.repair import straightened
from ..regions.face_measures import face_samples, find_edges, inner_triangles, place_text
from ..regions.face_survey import FaceSurvey
from ..regions.selection import Selection, edge_region
from ..regions.selectors import Selector
from ..sections.plane_cuts import Outline, cut_cad, spare_model
from . import cad_meshing
from .cad_bands import Split, split_by_bands
from .cad_bodies import gather_bodies
from .cad_contact import bonded_except, solids_apart
from .cad_sizes import Features, ask_for, measure_features, resolving
from .hollows import hollow_radius
from .step_export import step_of
from .strip_nodes import BLEND_ROUNDNESS, remove_strip_nodes

_METHODS = 4
_REMESHES = 3
_MOST_RESOLVED = 6
_MOST_STRAIGHTENING = 2e-3
"""Of the part's diagonal."""


class CadGeometry(PartGeometry):
    def __init__(
        self, part: Part, selectors: Mapping[str, Selector], contacts: Mapping[str, tuple[str, str]]
    ) -> None:
        """`contacts` has the two names of each, by its key."""
        bands = {band: name for name, each in selectors.items() for band in each.bands()}
        if bands and contacts:
            raise InputError(
                "A band cannot split the faces of solids that are in contact",
                "Split the face in the CAD system, or draw a slight step there",
                f"regions.{next(iter(bands.values()))}",
            )
        self._part = part
        self._split: Split | None = None
        try:
            part.build()
            self._bodies = gather_bodies(part.choice(), bool(contacts))
        except InputError as error:
            raise error.under("part") from None
        cad_meshing.undo_script_settings()
        self._measure()
        if contacts:
            self._bond_others(selectors, contacts)
        if bands:
            mesh = self.surface(None, 0).mesh
            is_hollow = self.hollow_radii(face_samples(mesh)) < 10 * mesh.diagonal
            gmsh.model.mesh.clear()
            remove_strip_nodes()
            self._split = split_by_bands(self._bodies, bands, mesh, is_hollow)
            self._bodies = self._split.bodies
            self._features = measure_features(self._bodies, self._size)

    def _measure(self) -> None:
        self._size = element_sizes.starting_size(self._bodies.volume, self._bodies.area)
        self._features = measure_features(self._bodies, self._size)

    def _bond_others(
        self, selectors: Mapping[str, Selector], contacts: Mapping[str, tuple[str, str]]
    ) -> None:
        names = self._bodies.names
        if all(name in names for pair in contacts.values() for name in pair):
            apart = {frozenset(map(names.index, pair)) for pair in contacts.values()}
        else:
            mesh = self.first(None, 0).mesh
            wanted = [name for pair in contacts.values() for name in pair if name in selectors]
            selection = Selection(FaceSurvey(mesh), selectors, {})
            regions = {**mesh.regions, **{name: selection.named(name) for name in wanted}}
            apart = solids_apart(
                contacts, replace(mesh, regions=dict.fromkeys(selectors, Region()) | regions)
            )
            gmsh.model.mesh.clear()
            remove_strip_nodes()
        try:
            self._bodies = bonded_except(self._bodies, apart, self._part.choice())
        except InputError as error:
            raise error.under("part") from None
        self._measure()

    def first(self, size: float | None, attempt: int) -> FirstMesh:
        size = self._size if size is None else size
        element_sizes.check_size(size, self._bodies.volume, self._bodies.area)
        mesh, notes = self._sound_mesh(size, attempt)
        return self._named(mesh, notes)

    def surface(self, size: float | None, attempt: int) -> FirstMesh:
        """With two elements across a blend, which give its area to 0.05 %."""
        try:
            strips = ask_for(size or self._size, self._features, BLEND_ROUNDNESS)
            mesh = cad_meshing.generate_surface(self._bodies, strips, attempt)
        except Exception:  # `first` tries other methods, and says why they fail.
            return self.first(size, attempt)
        return self._named(mesh, ())

    def _named(self, mesh: Mesh, notes: tuple[str, ...]) -> FirstMesh:
        # The meshed surface is a little off the true one, and the parts name their faces by exact position.
        near = zip(self._bodies.faces, centres(inner_triangles(mesh)), strict=True)
        points = np.array([gmsh.model.getClosestPoint(2, tag, point)[0][:3] for tag, point in near])
        mesh = replace(mesh, regions=self._regions(mesh, points), body_sets=self._bodies.aliases)
        notes = self._part.notes() + self._bodies.notes + notes
        if self._split is None:
            return FirstMesh(mesh, points, notes)
        bands = {band: _on_faces(mesh, pieces) for band, pieces in self._split.bands.items()}
        return FirstMesh(mesh, points, notes, self._split.whole, bands)

    def refine(
        self, request: tuple[float | SizeField, tuple[Seed, ...]], attempt: int
    ) -> tuple[Mesh, tuple[str, ...]]:
        sizes, seeds = request
        self._features = replace(self._features, seeds=seeds)
        mesh, notes = self._sound_mesh(sizes, attempt)
        return replace(mesh, body_sets=self._bodies.aliases), notes

    def step(self) -> tuple[bytes, float]:
        return step_of(self._bodies.solids), self._bodies.volume

    def outlines(self, points: Sequence[np.ndarray], normal: np.ndarray) -> list[Outline]:
        with spare_model(gmsh):
            return [cut_cad(gmsh, point, normal) for point in points]

    def snapped(self, sets: Sequence[tuple[tuple[int, ...], np.ndarray]]) -> list[np.ndarray]:
        moved = []
        for faces, points in sets:
            first, *others = (self._bodies.faces[face] for face in faces)
            places = [(2, first)]
            if others:
                own, other = (gmsh.model.getAdjacencies(2, tag)[1] for tag in (first, *others))
                places = [(1, edge) for edge in np.intersect1d(own, other).tolist()] or places
            found = (np.reshape(gmsh.model.getClosestPoint(*at, points.ravel())[0], (-1, 3)) for at in places)
            moved.append(min(found, key=lambda each, points=points: float(np.abs(each - points).sum())))
        return moved

    def hollow_radii(self, samples: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        faces = zip(self._bodies.faces, samples, strict=True)
        return np.array([hollow_radius(tag, *sample) for tag, sample in faces])

    def _regions(self, mesh: Mesh, points: np.ndarray) -> dict[str, Region]:
        faces: dict[str, list[int]] = defaultdict(list)
        for index, (x, y, z) in enumerate(points.tolist()):
            if name := self._part.face_at((x, y, z)):
                faces[name].append(index)
        if (promised := self._part.region_names()) is not None:
            if set(faces) != set(promised) or sum(map(len, faces.values())) != len(points):
                raise ComputeError(
                    "The part came out with other faces than it should. Change a dimension slightly."
                )
            faces = {name: faces[name] for name in promised}
        for name, members in self._bodies.groups.items():
            if found := [index for index, tag in enumerate(self._bodies.faces) if (2, tag) in members]:
                faces[name] = found
        regions = {name: _on_faces(mesh, f) for name, f in faces.items()}
        for name, members in self._bodies.groups.items():
            if name not in regions and (curves := [tag for dimension, tag in members if dimension == 1]):
                on = {
                    tuple(p) for c in curves for p in np.reshape(gmsh.model.mesh.getNodes(1, c)[1], (-1, 3))
                }
                edges = [
                    e for e in find_edges(mesh) if any(tuple(p) in on for p in mesh.points[e.segments[:, 2]])
                ]
                regions |= {name: edge_region(edges)} if edges else {}
        return regions

    def _sound_mesh(self, sizes: float | SizeField, attempt: int) -> tuple[Mesh, tuple[str, ...]]:
        """Where long elements cannot be made valid, every narrow face is resolved instead."""
        if self._features.strips:
            with suppress(ComputeError):
                return self._mended(sizes, self._features, attempt)
        return self._mended(sizes, replace(self._features, strips=[]), attempt)

    def _mended(
        self, sizes: float | SizeField, features: Features, attempt: int
    ) -> tuple[Mesh, tuple[str, ...]]:
        """Tries other methods where gmsh fails, and smaller elements round those that stay inverted."""
        causes, counts, asked, resolved = [], [], sizes, set[int]()
        while attempt < _METHODS:
            strips = ask_for(sizes, features)
            try:
                mesh = cad_meshing.generate(self._bodies, strips, attempt)
            except ClutchfeaError:
                raise
            except Exception as error:  # gmsh raises nothing more specific.
                causes.append(str(error).strip())
                # Coarse triangles of two faces can cut through one another, and gmsh then names the faces.
                named = set(map(int, re.findall(r"surface (\d+)", causes[-1]))) & set(features.faces)
                if "overlapping" in causes[-1] and named - resolved and len(resolved) < _MOST_RESOLVED:
                    features, resolved = resolving(features, named), resolved | named
                else:
                    attempt += 1
                continue
            mesh = replace(mesh, asked=element_sizes.as_asked(sizes))
            if not (bad := mesh.quality < USABLE).any():
                return self._checked(mesh), ()
            counts.append(int(bad.sum()))
            # At a knife edge, smaller elements only make more bad ones.
            if len(counts) > _REMESHES or (len(counts) > 1 and counts[-1] > max(counts[-2], 10)):
                if mended := self._straightened(mesh):
                    return mended
                # Another method draws other elements, and seldom fails at the same place.
                causes.insert(0, f"elements stay inverted near {_worst_place(mesh)}")
                sizes, counts, attempt = asked, [], attempt + (1 if self._is_built_in else 2)
                continue
            # As for a stress, so that a slender blend there gets elements of its own size.
            gradations = np.where(bad, 0.99, 1) * element_sizes.GRADATION
            sizes = element_sizes.size_field(mesh, np.where(bad, 0.5, 1.0), gradations)
        raise ComputeError(f"The part could not be meshed: {causes[0]}", self._remedy())

    def _straightened(self, mesh: Mesh) -> tuple[Mesh, tuple[str, ...]] | None:
        straighter = straightened(mesh)
        moves = np.abs(
            ((straighter.points - mesh.points)[mesh.triangles] * surface_normals(mesh)).sum(axis=2)
        )
        if straighter.quality.min() < USABLE or moves.max() > _MOST_STRAIGHTENING * mesh.diagonal:
            return None
        note = (
            f"Elements near {_worst_place(mesh)} could not follow the surface, as at a knife edge or a "
            f"point, and were straightened by up to {moves.max():.1g} mm. Do not rely on the stress there."
        )
        return self._checked(straighter), (note,)

    def _checked(self, mesh: Mesh) -> Mesh:
        volume = volumes(mesh.points, mesh.tets).sum()
        if abs(volume / self._bodies.volume - 1) > 0.01:
            raise ComputeError(
                f"The mesh holds {volume:.5g} mm^3 but the CAD model {self._bodies.volume:.5g} mm^3",
                self._remedy(),
            )
        return mesh

    @property
    def _is_built_in(self) -> bool:
        return self._part.region_names() is not None

    def _remedy(self) -> str:
        if self._is_built_in:
            return (
                "This is a fault in clutchfea, so please report it with the case. "
                "Meanwhile try another mesh.size, or change a dimension by 1 %"
            )
        if layers := [overlap for overlap in self._bodies.overlaps if overlap.thickness]:
            return f"{layers[0]}. Draw them flush, or for a file set part.sew_tolerance above that thickness"
        return (
            "Look for slivers, needle points or crossing faces in the CAD model, or try a smaller mesh.size"
        )


def _on_faces(mesh: Mesh, faces: Sequence[int]) -> Region:
    return Region(np.flatnonzero(np.isin(mesh.triangle_face, faces)))


def _worst_place(mesh: Mesh) -> str:
    return place_text(mesh.points[mesh.tets[mesh.quality.argmin()]])
