"""The peak memory of a whole process from mesh to stresses, measured as that of the linear solver is."""

import pickle
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from peers.process import Run, timed

import clutchfea
from clutchfea.core.machine.threads import thread_count
from clutchfea.fem.engines.kernels import compiled_kernels

from . import one_mesh
from .against_calculix import arguments_on, seeded_study

LIBRARIES = 200e6
"""Bytes for Python and its libraries, as in docs/speed.md."""


def runs(case: clutchfea.Case, sizes: Sequence[int]) -> Iterator[tuple[int, Run]]:
    """On its seeded mesh, refined evenly to about each number of unknowns."""
    compiled_kernels()  # Into their cache, or the first run would pay for the compiler.
    with seeded_study(case) as (study, first), tempfile.TemporaryDirectory() as made:
        for size in sizes:
            factors = np.ones(len(first.mesh.tets))
            for _ in range(4):
                factors *= (study.mesher.predict_unknowns(first.mesh, factors) / size) ** (1 / 3)
            mesh, file = study.mesher.refine(first.mesh, factors), Path(made) / "arguments.pickle"
            file.write_bytes(pickle.dumps(arguments_on(study, first, mesh)))
            command = [sys.executable, one_mesh.__file__, str(file)]
            yield mesh.unknowns, timed(command, Path(made), thread_count(), 1200)
