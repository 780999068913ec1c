"""From one mesh to its stresses. As a script, it takes a file of those arguments and prints its CPU time."""

import pickle
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clutchfea.core.tables.loads import Load
from clutchfea.fem import Assembly, Solution, path_of, stages_of


def solved(
    solids: tuple[Any, ...], loads: Mapping[str, Load], factors: Mapping[str, float]
) -> tuple[Assembly, Solution]:
    """`solids` are the mesh, the materials, the supports and the pairs."""
    mesh, materials, supports, pairs = solids
    assembly = Assembly(mesh, materials, supports, pairs, list(loads.items()))
    path = path_of(assembly, stages_of(assembly, loads, factors), 4, lambda _: None)
    state = path.states[-1]
    solution = assembly.solution_at(state, assembly.touches(state), {v: n for n, v in loads.items()})
    assert path.stop is None and solution.stress.any()
    return assembly, solution


if __name__ == "__main__":
    solved(*pickle.loads(Path(sys.argv[1]).read_bytes()))
    print(time.process_time())
