"""`clutchfea mesh` and `clutchfea export`."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ..core.errors import InputError
from ..core.io.files import refuse_foreign, write_output
from ..core.mesh.mesh import Mesh
from ..geometry import write_mesh
from ..study.analysis.preview import first_mesh
from ..study.analysis.runner import faults_located
from ..study.case.model import CaseModel, PartModel
from ..study.case.reader import read_model
from .cases import case_from, chosen_parts, refuse_input_as_output
from .messages import show_warnings

_STEP = (".step", ".stp")
_STEP_MARK = b"/* Written by clutchfea */"


def mesh(arguments: Namespace) -> int:
    writer = partial(_meshed, lambda _m, _p, made, path: write_mesh(made, path))
    return _write(arguments, (".msh", ".vtu", ".inp"), writer, to_solve=False)


def export(arguments: Namespace) -> int:
    if arguments.output.suffix.lower() in _STEP:
        return _write(arguments, _STEP, _step, to_solve=False)
    from ..study.analysis.export import export_deck

    return _write(arguments, (".inp", *_STEP), partial(_meshed, export_deck), to_solve=True)


def _meshed(
    writer: Callable[[CaseModel, PartModel, Mesh, Path], Mesh | None],
    model: CaseModel,
    part: PartModel,
    path: Path,
) -> str:
    made, _ = first_mesh(part)
    made = writer(model, part, made, path) or made
    return f"{len(made.tets):,} elements, {len(made.points):,} nodes"


def _step(_: CaseModel, part: PartModel, path: Path) -> str:
    refuse_foreign(path, _STEP_MARK)
    with part.mesher(with_regions=bool(part.contacts)) as mesher:
        text, volume = mesher.step()
    write_output(path, text.replace(b"HEADER;", b"HEADER;\n" + _STEP_MARK, 1))
    return f"the solid alone, {volume:.6g} mm^3"


def _write(
    arguments: Namespace,
    suffixes: tuple[str, ...],
    writer: Callable[[CaseModel, PartModel, Path], str],
    to_solve: bool,
) -> int:
    """One file for each part: FILE, or FILE with the part's name added. `writer` says what it holds."""
    output: Path = arguments.output
    if output.suffix.lower() not in suffixes:
        raise InputError(
            "This kind of file cannot be written", "End its name in " + " or ".join(suffixes), "-o"
        )
    case = case_from(arguments.case, arguments)
    model = read_model(case, plots=False, to_solve=to_solve)
    show_warnings(model.warnings)
    parts = chosen_parts(case, model, arguments.part)
    for part, word in zip(parts, _file_words([part.name for part in parts]), strict=True):
        path = output if len(parts) == 1 else output.with_stem(f"{output.stem}_{word}")
        refuse_input_as_output(path, model)
        with faults_located(case):
            contents = writer(model, part, path)
        print(f"{path}: {contents}, in mm" + (f', of "{part.name}"' if len(parts) > 1 else ""))
    return 0


def _file_words(names: Sequence[str]) -> list[str]:
    """Each fit for a file's name, and unlike the others even where letter case does not count."""
    plain = ["".join(c if c.isalnum() else "_" for c in name) for name in names]
    alike = [word.casefold() for word in plain]
    # No plain word has a hyphen.
    return [f"{word}-{n}" if alike.count(word.casefold()) > 1 else word for n, word in enumerate(plain, 1)]
