"""`clutchfea mesh` and `clutchfea export`."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from ..core.errors import InputError
from ..core.mesh.mesh import Mesh
from ..geometry import write_mesh
from ..study.analysis.preview import first_mesh
from ..study.analysis.runner import faults_located
from ..study.case.model import CaseModel, PartModel
from ..study.case.reader import read_model
from .cases import case_from, chosen_parts, refuse_input_as_output
from .messages import show_warnings


def mesh(arguments: Namespace) -> int:
    suffixes = (".msh", ".vtu", ".inp")
    return _write(arguments, suffixes, lambda _m, _p, made, path: write_mesh(made, path), to_solve=False)


def export(arguments: Namespace) -> int:
    from ..study.analysis.export import export_deck

    return _write(arguments, (".inp",), export_deck, to_solve=True)


def _write(
    arguments: Namespace,
    suffixes: tuple[str, ...],
    writer: Callable[[CaseModel, PartModel, Mesh, Path], None],
    to_solve: bool,
) -> int:
    """One file for each part: FILE, or FILE with the part's name added."""
    output: Path = arguments.output
    if output.suffix.lower() not in suffixes:
        raise InputError(
            "This kind of file cannot be written", "End its name in " + " or ".join(suffixes), "-o"
        )
    case = case_from(arguments.case, arguments)
    model = read_model(case, plots=False, to_solve=to_solve)
    show_warnings(model.warnings)
    parts = chosen_parts(case, model, arguments.part)
    for part in parts:
        word = "".join(c if c.isalnum() else "_" for c in part.name)
        path = output if len(parts) == 1 else output.with_stem(f"{output.stem}_{word}")
        refuse_input_as_output(path, model)
        with faults_located(case):
            made, _ = first_mesh(part)
            writer(model, part, made, path)
        print(f"{path}: {len(made.tets):,} elements, {len(made.points):,} nodes, in mm")
    return 0
