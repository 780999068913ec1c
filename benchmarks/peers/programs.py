"""The programs that the speed benchmark compares, and one row of its results."""

import json
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from . import calculix
from .models import PARTS, SIZES, Model
from .process import timed

OURS = "clutchfea"


@dataclass(frozen=True)
class Program:
    title: str
    family: str
    """`calculix`, or the rest of the name of the script that runs it."""
    method: str
    largest: tuple[int, int, int]
    """For the flange, the leaf and the imported part: the size above which it is skipped by default."""
    agreement: float = 1e-6
    """How far its answer may lie from ours, as a share of the largest value."""

    def is_hopeless(self, model: Model) -> bool:
        return model.nominal > self.largest[PARTS.index(model.part)]


_SMALL, _MEDIUM, _LARGE = SIZES
PEERS = {
    # CalculiX writes six digits. Its iterative solver has a fixed and loose test of convergence.
    "ccx-spooles": Program("CalculiX, SPOOLES", "calculix", "SPOOLES", (_MEDIUM, _MEDIUM, _MEDIUM), 1e-5),
    "ccx-iterative": Program(
        "CalculiX, iterative Cholesky", "calculix", "ITERATIVE CHOLESKY", (_LARGE, _MEDIUM, _MEDIUM), 1e-3
    ),
    "ngsolve-bddc": Program("NGSolve, BDDC", "ngsolve", "bddc", (_LARGE, _LARGE, _LARGE)),
    "ngsolve-direct": Program("NGSolve, direct", "ngsolve", "direct", (_MEDIUM, _LARGE, _MEDIUM)),
    "ngsolve-scripted": Program(
        "NGSolve, scripted two-level", "ngsolve", "scripted", (_LARGE, _LARGE, _LARGE)
    ),
    "skfem": Program("scikit-fem", "skfem", "", (_SMALL, _SMALL, _SMALL)),
}


@dataclass(frozen=True)
class Settings:
    threads: int
    time_limit: float
    repeats: int
    ccx: str


@dataclass(frozen=True)
class Row:
    job: str
    """`static`, `meshing` (static, with our meshing counted), `modes` or `command`."""
    part: str
    unknowns: int
    program: str
    seconds: float = 0.0
    peak_bytes: int = 0
    fault: str = ""
    difference: float | None = None
    agrees: bool = True
    details: dict = field(default_factory=dict)


def best_of(command: list[str], folder: Path, settings: Settings, row: Row) -> tuple[Row, str]:
    """The quickest of a few runs, and its output. A run of over five seconds is not repeated."""
    runs = [timed(command, folder, settings.threads, settings.time_limit)]
    while len(runs) < settings.repeats and runs[0].seconds < 5 and not runs[-1].fault:
        runs.append(timed(command, folder, settings.threads, settings.time_limit))
    run = runs[-1] if runs[-1].fault else min(runs, key=lambda run: run.seconds)
    if run.fault.startswith("failed"):
        print(run.output[-1000:], file=sys.stderr)
    return replace(row, seconds=run.seconds, peak_bytes=run.peak_bytes, fault=run.fault), run.output


def run_ours(model: Model, job: str, settings: Settings) -> tuple[Row, np.ndarray | None]:
    row = Row(job, model.part, model.unknowns, OURS)
    row, output = best_of(_script("clutchfea", model, job), model.folder, settings, row)
    if row.fault:
        return row, None
    return replace(row, details=json.loads(output.splitlines()[-1])), _answer(model, job)


def run_peer(model: Model, job: str, peer: Program, settings: Settings, ours: np.ndarray | None) -> Row:
    row, is_calculix = Row(job, model.part, model.unknowns, peer.title), peer.family == "calculix"
    if is_calculix:
        calculix.write_deck(model.folder, peer.method, job == "modes")
        command = [settings.ccx, "-i", calculix.JOB]
    else:
        command = _script(peer.family, model, peer.method, str(settings.threads))
    row, output = best_of(command, model.folder, settings, row)
    try:
        if is_calculix and "*ERROR" in output:
            return replace(row, fault="failed")
        if row.fault or ours is None:
            return row
        if not is_calculix:
            theirs = _answer(model, job)
        else:
            theirs = (calculix.read_frequencies if job == "modes" else calculix.read_displacement)(
                model.folder
            )
    finally:
        for path in model.folder.glob(f"{calculix.JOB}.*"):
            path.unlink()
    difference = float(np.abs(theirs - ours).max() / np.abs(ours).max())
    # CalculiX integrates the mass with four points, which is not exact.
    allowed = 1e-3 if job == "modes" else peer.agreement
    return replace(row, difference=difference, agrees=difference <= allowed)


def _script(family: str, model: Model, *arguments: str) -> list[str]:
    return [
        sys.executable,
        str(Path(__file__).with_name(f"run_{family}.py")),
        str(model.folder),
        *arguments,
    ]


def _answer(model: Model, job: str) -> np.ndarray:
    """It is deleted once read, so that no program is credited with another's."""
    path = model.folder / "answer.npz"
    with np.load(path) as answer:
        values = answer["frequencies" if job == "modes" else "displacement"]
    path.unlink()
    return values
