"""The user's own part, from a CAD file or a finished mesh."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...core.errors import InputError
from ...core.quantities import kinds as k
from ...core.quantities.units import unit_of
from ...core.tables.schema import InputFile, Length
from ..mesh_files.deck_files import MAX_FILE_BYTES
from ..modelling.part import Part
from ..solid_choice import SolidChoice

CAD_FORMATS = {
    ".step": "step",
    ".stp": "step",
    ".iges": "iges",
    ".igs": "iges",
    ".brep": "brep",
    ".brp": "brep",
}
MESH_SUFFIXES = (".msh", ".inp", ".med", ".bdf", ".nas", ".dat", ".unv", ".vtu")

_WITH_UNITS = ("step", "iges")
_FACETS = (".stl", ".obj", ".ply", ".3mf", ".off", ".amf", ".wrl", ".gltf", ".glb")
FOREIGN_SUFFIXES = (
    *_FACETS,
    *(".sldprt", ".sldasm", ".ipt", ".iam", ".prt", ".asm", ".par", ".catpart", ".catproduct", ".f3d"),
    *(".fcstd", ".x_t", ".x_b", ".sat", ".sab", ".jt", ".3dm", ".dxf", ".dwg", ".scad", ".geo", ".stpz"),
    *(".cdb", ".cae", ".odb", ".frd", ".op2", ".fem", ".vtk", ".xdmf", ".mesh", ".exo", ".cgns", ".hdf"),
)
"""Of other programs' models: a name that ends so means a file, even where there is none."""


def _unreadable(path: Path) -> InputError:
    """Why a file of another format is refused."""
    if (suffix := path.suffix.lower()) in _FACETS:
        return InputError(
            f"{path.name} is {suffix[1:].upper()}, a format that holds a skin of flat facets and no solid",
            "Export the part as STEP, or mesh its volume in another program and save that as .msh or .inp",
        )
    known = ", ".join([*CAD_FORMATS, *MESH_SUFFIXES])
    return InputError(
        f"{path.name} is not of a format that can be read", f"Export it as STEP, or use one of: {known}"
    )


def _read_names(raw: object) -> object:
    """A product's number may come without its quotes, which a shell strips."""
    if not (isinstance(raw, list | tuple) and raw and all(isinstance(name, str | int) for name in raw)):
        raise InputError("A list of names is needed here", 'Write it like ["solid_1"]')
    return [str(name) for name in raw]


class FilePart(Part):
    """A STEP, IGES or BREP file, or a mesh: .msh, .inp, .med, .bdf, .nas, .dat, .unv or .vtu."""

    kind: Literal["file"] = "file"
    path: InputFile = Field(description="The file, relative to the case.")
    unit: str | None = Field(
        default=None, description='Of its lengths, such as "mm". STEP and IGES state their own, and UNV may.'
    )
    solids: Annotated[tuple[str, ...], BeforeValidator(_read_names)] | None = Field(
        default=None, description="The solids to keep, by the names that `faces` lists."
    )
    sew_tolerance: Length | None = Field(
        default=None,
        gt=0,
        description="The widest seam that is closed, between faces or solids. "
        "Default: 0.05 % of the size between faces, and none between solids.",
    )
    bonded: bool = Field(
        default=False, description="True: solids that touch are meant to be bonded, so do not warn."
    )

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        name, suffix = self.path.name, self.path.suffix.lower()
        if suffix not in CAD_FORMATS and suffix not in MESH_SUFFIXES:
            raise _unreadable(self.path).under("path")
        if not self.path.is_file():
            raise InputError(f"There is no file {self.path}", "Check the path", "path")
        if not 0 < (size := self.path.stat().st_size) <= MAX_FILE_BYTES:
            fault = f"is over the limit of {MAX_FILE_BYTES // 10**6} MB" if size else "is empty"
            raise InputError(f"{name} {fault}", "Is it the right file?", "path")
        if self.unit is None and self._form not in _WITH_UNITS and suffix != ".unv":
            raise InputError(
                f"A {suffix} file does not say what unit it is in", 'Add unit = "mm", "m" or "in"', "unit"
            )
        try:
            self.scale()
        except InputError as error:
            raise error.under("unit") from None
        return self

    @property
    def _form(self) -> str | None:
        return CAD_FORMATS.get(self.path.suffix.lower())

    def scale(self) -> float:
        """The millimetres in one of `unit`."""
        return 1.0 if self.unit is None else unit_of(self.unit, k.LENGTH).factor

    def mesh_file(self) -> tuple[Path, float | None] | None:
        return None if self._form else (self.path, self.scale() if self.unit else None)

    def choice(self) -> SolidChoice:
        return SolidChoice(self.solids, self.sew_tolerance, self.path)

    def notes(self) -> tuple[str, ...]:
        if self.sew_tolerance and not self._form:
            return ("sew_tolerance is not used: the part is a finished mesh.",)
        if self.unit is not None and self._form in _WITH_UNITS:
            return (f'unit = "{self.unit}" is not used: {self.path.name} states its own.',)
        return ()

    def bonds_unasked(self) -> bool:
        return not self.bonded and self.mesh_file() is None

    def build(self) -> None:
        from ..cad.cad_import import import_cad

        import_cad(self.path, self._form or "", self.scale())
