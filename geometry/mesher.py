"""From a part to meshes with named regions."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import psutil

from ..core.cad_section import CadSection
from ..core.errors import ComputeError, InputError
from ..core.machine.child_process import ONE_THREAD, ChildDiedError, ChildProcess, Failures, Meanwhile
from ..core.mesh.mesh import Mesh
from ..core.mesh.section import Frame, SectionMesh
from ..core.tables.schema import Vector
from .modelling.part import Part
from .part_model import FirstMesh
from .quality import element_sizes
from .regions.face_measures import face_samples
from .regions.face_survey import FaceSurvey
from .regions.faces import FaceInfo, list_faces
from .regions.selection import carry_regions, select_regions
from .regions.selectors import Selector
from .regions.surface_fits import Shape, recognise
from .sections.polygon_meshing import polygon_mesh
from .sections.profile import Curve, Loop, profile_of
from .sections.section_meshing import section_mesh

MEMORY_SHARE = 0.6
"""Of the machine's memory, that the child may use."""

_REMEDY = "Use a larger mesh.size, or leave out the part's smallest features."
_FAILURES = Failures(
    not_started="Cannot start the mesher: {error.strerror}",
    crashed="The mesher crashed ({last_words})",
    too_slow="The mesher did not finish in {seconds:g} s. " + _REMEDY,
    too_large="The mesher needs more than {gigabytes:.1f} GB. " + _REMEDY,
)


class Mesher:
    """Meshes one part, as often as asked. Use it in a `with` block: it owns a child process.

    `time_limit` is in seconds, for each mesh. `contacts` has, by its key in the case, the two solids or
    regions of each pair that is not to be bonded.
    """

    def __init__(
        self,
        part: Part,
        regions: Mapping[str, Selector] | None = None,
        time_limit: float = 300.0,
        contacts: Mapping[str, tuple[str, str]] | None = None,
    ) -> None:
        self._part, self._selectors, self._time_limit = part, dict(regions or {}), time_limit
        job = (part, self._selectors, dict(contacts or {}))
        self._needs_solids = bool(contacts) or any(each.names_a_solid() for each in self._selectors.values())
        self._seeds: tuple[element_sizes.Seed, ...] = ()
        # One thread makes the same input give the same mesh, and leaves the other cores to the caller.
        self._child = ChildProcess[tuple[Any, ...], Any](f"{__package__}.worker", job, _FAILURES, ONE_THREAD)
        self._turn = threading.Lock()
        self._first: FirstMesh | None = None
        self._surface_notes: tuple[str, ...] = ()
        self._refinement_notes: tuple[str, ...] = ()

    def __enter__(self) -> Self:
        self._child.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._child.stop()

    @property
    def can_refine(self) -> bool:
        return self._part.mesh_file() is None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the user's model that they should know of. Read it after meshing."""
        return (self._first.notes if self._first else self._surface_notes) + self._refinement_notes

    def first(self, size: float | None = None, meanwhile: Meanwhile = None) -> Mesh:
        """A coarse but sound mesh. `size` is its largest element size."""
        self._first = self._with_regions(self._mesh("first", size, meanwhile))
        return self._first.mesh

    def surface(self) -> tuple[Mesh, tuple[FaceInfo, ...]]:
        """The user's faces and regions at little cost, on a mesh that may have no tetrahedra."""
        method = "surface" if self.can_refine and not self._needs_solids else "first"
        found = self._with_regions(self._mesh(method, None))
        survey, self._surface_notes = FaceSurvey(found.mesh, found.whole), found.notes
        return survey.mesh, list_faces(survey, found.face_points)

    def _with_regions(self, first: FirstMesh) -> FirstMesh:
        if not self._selectors:
            return first
        regions = select_regions(FaceSurvey(first.mesh, first.whole), self._selectors, first.bands)
        return replace(first, mesh=replace(first.mesh, regions=regions))

    def refine(
        self,
        mesh: Mesh,
        factors: np.ndarray,
        gradations: np.ndarray | None = None,
        meanwhile: Meanwhile = None,
    ) -> Mesh:
        """A new mesh from the CAD model. `factors` is wanted over present size, by element or by corner."""
        if not self.can_refine:
            raise ComputeError("A mesh file cannot be refined: there is no CAD model behind it")
        if self.predict_unknowns(mesh, factors, gradations) > 4.5 * element_sizes.MAX_ELEMENTS:
            raise ComputeError(
                f"The finer mesh would pass the limit of {element_sizes.MAX_ELEMENTS:,} elements"
            )
        return self._remeshed(element_sizes.size_field(mesh, factors, gradations), meanwhile)

    def seeded(self, seeds: Sequence[element_sizes.Seed]) -> Mesh:
        """The first mesh again, with small elements at `seeds`. Every later mesh keeps them."""
        asked, self._seeds = self._surveyed().mesh.asked, tuple(seeds)
        assert asked is not None
        return self._remeshed(asked.first)

    def _remeshed(self, sizes: float | element_sizes.SizeField, meanwhile: Meanwhile = None) -> Mesh:
        first = self._surveyed().mesh
        finer, self._refinement_notes = self._mesh("refine", (sizes, self._seeds), meanwhile)
        return replace(finer, regions=carry_regions(first, finer))

    def predict_unknowns(self, mesh: Mesh, factors: np.ndarray, gradations: np.ndarray | None = None) -> int:
        """Of the mesh that `refine` would give, within about 30 %."""
        return element_sizes.predicted_unknowns(mesh, factors, gradations)

    def faces(self) -> tuple[FaceInfo, ...]:
        """Every outer face, in the order of `Mesh.triangle_face`. Each piece of a split one repeats it."""
        first = self._surveyed()
        faces = list_faces(FaceSurvey(first.mesh, first.whole), first.face_points)
        return faces if first.whole is None else tuple(faces[face] for face in first.whole)

    def sections(self, origin: Vector, normal: Vector, positions: Iterable[float]) -> list[CadSection]:
        """The cuts at `positions` from `origin` along `normal`: of the CAD model, or else of the mesh."""
        direction = np.array(normal) / np.linalg.norm(normal)
        return self._call("sections", np.array(origin, dtype=float), direction, list(map(float, positions)))

    def step(self) -> tuple[bytes, float]:
        """The part's solids as a STEP file, and their volume."""
        if not self.can_refine:
            raise InputError("A mesh file has no CAD solid to write as STEP", "End the name in .inp", "-o")
        return self._call("step")

    def shape(self, face: int) -> Shape:
        mesh = self._surveyed().mesh
        return recognise(mesh.points[mesh.triangles[mesh.triangle_face == face]], mesh.diagonal)

    def hollow_radii(self) -> np.ndarray:
        """For each CAD face, the radius of the fillet, groove or hole that it is; else infinite."""
        return self._call("hollow_radii", face_samples(self._surveyed().mesh))

    def profile(self, frame: Frame, size: float) -> list[Loop]:
        """The part's outline in a frame's plane: see `profile_of`."""
        return profile_of(self._surveyed().mesh, frame, size, partial(self._call, "snapped"))

    def section_mesh(
        self,
        loops: Sequence[Loop],
        notches: Sequence[Sequence[Curve]],
        fine_points: np.ndarray,
        fineness: float,
        reach: float,
    ) -> SectionMesh:
        return section_mesh(loops, notches, fine_points, fineness, reach, partial(self._call, "triangulated"))

    def polygon_mesh(self, rings: Sequence[np.ndarray], max_corners: int) -> tuple[np.ndarray, np.ndarray]:
        return polygon_mesh(rings, max_corners, partial(self._call, "triangulated"))

    def _surveyed(self) -> FirstMesh:
        if self._first is None:
            self.first()
        assert self._first is not None
        return self._first

    def _mesh(self, method: str, sizes: object, meanwhile: Meanwhile = None) -> Any:
        """After a crash, a new child tries again: a little finer, and by other algorithms."""
        for attempt in (0, 1):
            try:
                return self._call(method, sizes, attempt, meanwhile=meanwhile)
            except ChildDiedError:
                continue
        return self._call(method, sizes, 2)

    def _call(self, method: str, *arguments: object, meanwhile: Meanwhile = None) -> Any:
        memory = MEMORY_SHARE * psutil.virtual_memory().total
        with self._turn:
            return self._child.ask((method, *arguments), self._time_limit, memory, meanwhile=meanwhile)
