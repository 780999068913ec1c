"""One mesh in both programs: the time, and how far the displacements differ."""

import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import clutchfea
from clutchfea.core.mesh.mesh import Mesh
from clutchfea.fem import Assembly, write_contact_deck
from clutchfea.fem.contact.steps import setting_of
from clutchfea.study.analysis.contact.first_mesh import first_assembly
from clutchfea.study.analysis.part_study import PartStudy
from clutchfea.study.case.reader import read_model
from clutchfea.study.progress import silent

from .one_mesh import solved


@contextmanager
def seeded_study(case: clutchfea.Case) -> Iterator[tuple[PartStudy, Assembly]]:
    model = read_model(case)
    (part,) = model.parts
    with part.mesher() as mesher:
        yield first_assembly(PartStudy(model, part, mesher, mesher.first(part.mesh.size), 0, silent, False))


def arguments_on(study: PartStudy, first: Assembly, mesh: Mesh) -> tuple[Any, ...]:
    """Those of `solved`."""
    pairs, loading = [mortar.pair for mortar in first.mortars], study.part.load_cases[0]
    return (mesh, study.materials, study.part.supports, pairs), dict(loading.loads), dict(loading.factors)


def ours(case: clutchfea.Case, folder: Path) -> tuple[Assembly, np.ndarray, float]:
    """Writes job.inp. The last displacement, and the CPU seconds from the first mesh to its stresses."""
    with seeded_study(case) as (study, first):
        solids, loads, factors = arguments_on(study, first, first.mesh)
    write_contact_deck(folder / "job.inp", case.name, first, loads, factors)
    started = time.process_time()
    assembly, solution = solved(solids, loads, factors)
    return assembly, solution.displacement, time.process_time() - started


def theirs(folder: Path, nodes: int, limit: float) -> tuple[np.ndarray | None, float]:
    """Runs job.inp, for its CPU seconds. No displacement if it fails, or takes over `limit` seconds."""
    started, threads = os.times(), {"OMP_NUM_THREADS": os.environ.get("OMP_NUM_THREADS", "1")}
    try:
        done = subprocess.run(
            ["ccx", "job"],
            cwd=folder,
            env=os.environ | threads,
            capture_output=True,
            timeout=limit,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return None, limit
    seconds = sum(os.times()[2:4]) - sum(started[2:4])
    if done.returncode or b"*ERROR" in done.stdout:
        return None, seconds
    last = re.split(r"displacements .*\n", (folder / "job.dat").read_text(encoding="ascii"))[-1]
    return np.array(last.split(), float).reshape(-1, 4)[:nodes, 1:], seconds


def apart(assembly: Assembly, own: np.ndarray, other: np.ndarray) -> float:
    """The greatest difference, over the greatest displacement.

    It leaves out the rigid motions that only friction resists, which each program picks as it likes until
    friction acts; and the bolts, since ours spreads the cut's overlap along the shank.
    """
    is_whole = np.ones(len(own), bool)
    for bolt in assembly.bolts.values():
        is_whole &= bolt.evening == 0
    fields = assembly.floating.fields[:, is_whole]
    count, difference = len(fields), (other - own)[is_whole].ravel()
    if count:
        idle = fields.reshape(count, -1).T @ setting_of(assembly, False).idle[-count:, -count:]
        difference -= idle @ np.linalg.lstsq(idle, difference, rcond=1e-6)[0]
    return float(np.abs(difference).max() / np.abs(own[is_whole]).max())


def settings(deck: str) -> dict[str, str]:
    """The deck as exported, and two that trade accuracy or method for speed."""
    whole = re.sub(r"(?<=\*STATIC\n).*", "1.,1.", deck)
    softer = re.sub(r"(?<=OVERCLOSURE=LINEAR\n).*", lambda found: f"{float(found[0]) / 10:.6e}", whole)
    return {
        "as exported": deck,
        "whole steps, a tenth of the penalty": softer,
        "whole steps, mortar": whole.replace("TYPE=SURFACE TO SURFACE", "TYPE=MORTAR"),
    }
