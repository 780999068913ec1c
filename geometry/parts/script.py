"""A part that a Python function builds."""

import runpy
import sys
import tempfile
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from ...core.errors import InputError
from ...core.tables.schema import InputFile, read_value
from ..modelling.part import Part


def _read_argument(raw: object, info: ValidationInfo) -> float:
    return raw if isinstance(raw, int) else read_value(raw, None, info.context).value


def _read_function(raw: Any) -> str | Callable[..., object]:
    if isinstance(raw, str) and raw.isidentifier():
        return raw
    if not callable(raw):
        raise InputError("The name of a function is needed here", 'Write it like "build"')
    if getattr(raw, "__module__", "__main__") == "__main__" or "<" in getattr(raw, "__qualname__", "<"):
        raise InputError(
            "The mesher's process cannot import this function",
            "Define it at the top level of a module other than the running script",
        )
    return raw


Argument = Annotated[
    float,
    PlainValidator(_read_argument),
    WithJsonSchema({"type": ["string", "number", "boolean"], "x-kind": "value or formula"}),
]
Function = Annotated[
    str | Callable[..., object], PlainValidator(_read_function), WithJsonSchema({"type": "string"})
]


class ScriptPart(Part):
    """A Python function that builds the part in mm with gmsh.model.occ, or returns a build123d shape.

    Its named physical groups become regions and the names of solids.
    """

    kind: Literal["script"] = "script"
    path: InputFile | None = Field(default=None, description="The Python file, relative to the case.")
    function: Function = Field(default="build", description="Its name in that file.")
    arguments: dict[str, Argument] = Field(
        default_factory=dict, description="Passed by name, in mm, N, s and rad."
    )
    bonded: bool = Field(
        default=False, description="True: solids that touch are meant to be bonded, so do not warn."
    )

    @model_validator(mode="after")
    def _has_a_function(self) -> Self:
        if isinstance(self.function, str) and (self.path is None or not self.path.is_file()):
            raise InputError("The Python file is missing", 'Give it like path = "bracket.py"', "path")
        return self

    def bonds_unasked(self) -> bool:
        return not self.bonded

    def build(self) -> None:
        import gmsh

        try:
            shape = self._load()(**self.arguments)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(
                f"The script failed{self._line(error)}: {type(error).__name__}: {error}", key="function"
            ) from None
        if not gmsh.isInitialized():
            raise InputError("The script has shut gmsh down", "Leave out gmsh.finalize()", "function")
        shape = getattr(shape, "part", shape)  # A builder holds its shape.
        if hasattr(shape, "wrapped"):
            from ..cad.cad_import import import_cad

            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "shape.brep"
                import_module("build123d").export_brep(shape, str(path))
                import_cad(path, "brep", 1.0)

    def _load(self) -> Callable[..., object]:
        if callable(self.function):
            return self.function
        assert self.path is not None
        sys.path.append(str(self.path.resolve().parent))
        function = runpy.run_path(str(self.path)).get(self.function)
        if not callable(function):
            raise InputError(
                f'{self.path.name} has no function "{self.function}"', "Check its name", "function"
            )
        return function

    def _line(self, error: BaseException) -> str:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(self.path)]
        return f" in line {frames[-1].lineno}" if frames else ""
