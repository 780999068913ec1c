"""Time the two engines on the same meshes, from Python's start to stresses. For where `auto` changes."""

import argparse
from pathlib import Path

from peers.models import prepare
from peers.programs import Settings, run_ours

from clutchfea.core.machine.threads import thread_count
from clutchfea.fem.engines.kernels import compiled_kernels

SIZES = (25_000, 50_000, 80_000, 120_000, 160_000, 200_000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="the best of this many runs counts")
    parser.add_argument("--work", type=Path, default=Path("build/speed"), help="the folder for the meshes")
    options = parser.parse_args()
    compiled_kernels()
    settings = Settings(thread_count(), 120, options.repeats, "")
    print("| DOF | scikit-fem | matrix-free | ratio | differ by |\n|---|---|---|---|---|")
    for size in SIZES:
        model = prepare("flange", size, options.work.resolve(), None)
        (assembled, u), (free, v) = (run_ours(model, job, settings) for job in ("scikit-fem", "matrix-free"))
        ratio = assembled.seconds / free.seconds
        cells = [f"{row.seconds:.2f} s, {row.peak_bytes / 1e6:.0f} MB" for row in (assembled, free)]
        difference = abs(u - v).max() / abs(v).max()
        print(f"| {model.unknowns:,} | {' | '.join(cells)} | {ratio:.2f} | {difference:.0e} |", flush=True)


if __name__ == "__main__":
    main()
