"""One timed run of clutchfea, from mesh to stresses: `run_clutchfea.py FOLDER JOB`.

JOB is static, meshing, modes, or the engine for a static solve.
"""

import gc
import json
import os
import pickle
import sys
import time
from pathlib import Path


def main(folder: Path, job: str) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # As the command does: the solver has its own threads.
    marks = [("", time.perf_counter())]

    def mark(stage: str) -> None:
        marks.append((stage, time.perf_counter()))

    if job == "meshing":
        from clutchfea.geometry.mesher import Mesher

        part, size, material, support, load = pickle.loads((folder / "part.pickle").read_bytes())
        with Mesher(part) as mesher:
            mesh = mesher.first(size)
        mark("meshing")

    import numpy as np

    from clutchfea.fem.structure import Structure

    mark("imports")
    if job != "meshing":
        mesh, material, support, load = pickle.loads((folder / "case.pickle").read_bytes())
    structure = Structure(mesh, [material], [support], engine=job if "-" in job else "auto")
    nodal = structure.nodal_load("load", load)
    mark("mesh, supports, loads")
    if job == "modes":
        omega, shapes = structure.system.modes(np.full(len(mesh.tets), material.density), 6)
        np.savez(folder / "answer.npz", frequencies=omega / (2 * np.pi), shapes=shapes)
        mark("modes")
    else:
        structure.prepare()
        mark("set-up of engine, solver and recovery")
        displacement = structure.deflect(nodal.forces)
        mark("iterating")
        solution = structure.solution(displacement, {"load": nodal}, {"load": 1.0})
        np.savez(folder / "answer.npz", displacement=displacement, stress=solution.stress)
        mark("stresses, errors, reactions")
    system = structure.system
    stages = {stage: end - marks[index][1] for index, (stage, end) in enumerate(marks[1:])}
    print(json.dumps({"stages": stages, "method": system.method, "iterations": system.iterations}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
    gc.freeze()  # Spares Python a last search for garbage as it exits.
