"""Small drawn fillets by plane sections, against 3D refinement: `python benchmarks/fillet_loops.py`.

A finer accuracy than the default refines such a fillet in 3D. Exit code 1: the two bands do not overlap.
"""

import re
import sys
import time

from corner_models import keyway, pin, recess
from corners import FINE, worst_notch

_LARGE = {"diameter": 48, "width": 14, "depth": 5.5, "run": 30}
MODELS = {
    "keyway_bending": keyway(0.16, "bending"),
    "keyway_torsion": keyway(0.16, "torsion", run=14),
    "keyway_tension": keyway(0.12, "tension", diameter=16, width=5, depth=3, run=12),
    "large_keyway_torsion": keyway(0.3, "torsion", **_LARGE),
    "recess_pulled": recess(0.3, (20000, 0, 0)),
    "pin": pin(0.3, shaft=50, diameter=12, height=20, along=600, across=800),
}


def main() -> int:
    missed = False
    print("| model | method | sections | 3D | difference | time | in 3D |\n" + "|---" * 7 + "|")
    for name, tables in MODELS.items():
        if not re.search("".join(sys.argv[1:]), name):
            continue
        started, notch = time.perf_counter(), worst_notch(tables)
        between, solid = time.perf_counter(), worst_notch({**tables, "mesh": FINE}).stress
        found = notch.stress
        missed |= abs(found.value - solid.value) > found.error + solid.error
        print(
            f"| {name} | {notch.method} | {found.value:.1f} ± {found.error:.1f} "
            f"| {solid.value:.1f} ± {solid.error:.1f} | {100 * (found.value / solid.value - 1):+.1f} % "
            f"| {between - started:.0f} s | {time.perf_counter() - between:.0f} s |",
            flush=True,
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
