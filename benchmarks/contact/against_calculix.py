"""One mesh in both programs: the time, and how far the displacements differ."""

import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np

import clutchfea
from clutchfea.fem import Assembly, path_of, stages_of, write_contact_deck
from clutchfea.fem.contact.steps import setting_of
from clutchfea.study.analysis.contact.first_mesh import first_assembly
from clutchfea.study.analysis.part_study import PartStudy
from clutchfea.study.case.reader import read_model
from clutchfea.study.progress import silent


def ours(case: clutchfea.Case, folder: Path) -> tuple[Assembly, np.ndarray, float]:
    """Writes job.inp. The last displacement, and the CPU seconds from the first mesh to its stresses."""
    model = read_model(case)
    (part,), loading = model.parts, model.parts[0].load_cases[0]
    with part.mesher() as mesher:
        study, first = first_assembly(
            PartStudy(model, part, mesher, mesher.first(part.mesh.size), 0, silent, False)
        )
    write_contact_deck(folder / "job.inp", case.name, first, loading.loads, loading.factors)
    started, assembly = time.process_time(), study.structure_on(first.mesh)
    assert isinstance(assembly, Assembly)
    state = path_of(assembly, stages_of(assembly, loading.loads, loading.factors), 4, silent).states[-1]
    solution = assembly.solution_at(state, assembly.touches(state), {v: n for n, v in loading.loads.items()})
    assert solution.stress.any()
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
