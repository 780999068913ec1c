"""From benchmarks/: python -m contact COMMAND, which is one of

known [NAME ...] | limiter | family FIRST COUNT | calculix [SECONDS] | memory [UNKNOWNS ...]
"""

import math
import sys
import tempfile
import time
from collections import Counter
from itertools import product
from pathlib import Path

import clutchfea

from .against_calculix import apart, ours, settings, theirs
from .families import member
from .memory import LIBRARIES, runs
from .problems import PROBLEMS, press_fit


def known(*names: str) -> bool:
    is_good = True
    for name in names or PROBLEMS:
        problem, started = PROBLEMS[name](), time.perf_counter()
        misses = list(problem.misses(result := clutchfea.run(problem.case)))
        is_good &= all(abs(miss) <= target.tolerance for target, miss in misses)
        said = (f"{t.label} {miss:+.2%}{' MISSED' * (abs(miss) > t.tolerance)}" for t, miss in misses)
        size = f"{result.mesh and result.mesh.unknowns:,} DOF, {time.perf_counter() - started:.0f} s"
        print(f"{name} ({size}): {', '.join(said)}", flush=True)
    return is_good


def limiter() -> bool:
    """The formula is for a ball that slides. One that is free to roll is set beside its own statics."""
    case, is_good = clutchfea.load("spring_ball_contact"), True
    for angle, friction, is_free in (*product((30, 45, 60), (0, 0.1), [False]), (45, 0.1, True)):
        own, started = case.set("clutch.groove_angle", f"{angle} deg"), time.perf_counter()
        own, expected = own.set("clutch.friction", friction), 1.0
        if is_free:
            own, slope = own.set("support.guide", None), math.radians(angle)
            sliding = 1 / math.tan(slope + math.atan(friction)) - friction
            expected = sliding / (1 / math.tan(slope) - friction * (1 + 1 / math.sin(slope)))
        result = clutchfea.run(own)
        ratio = result.probes["release_torque"].value / result.clutch["release_torque"].value
        is_good &= abs(ratio / expected - 1) <= 0.02
        lines = (each for check in result.hand_checks for each in check.comparisons if "peak" in each.label)
        said = ", ".join(f"{each.label} {each.ratio:.4f} of Hertz" for each in lines)
        print(
            f"{angle} deg, friction {friction}{', free' * is_free} ({time.perf_counter() - started:.0f} s): "
            f"{ratio:.4f} of the formula, for {expected:.4f}; {said}; {result.strength.verdict}",
            flush=True,
        )
    return is_good


def family(first: str, count: str) -> bool:
    tally = Counter[str]()
    for seed in range(int(first), int(first) + int(count)):
        each, started, said = member(seed), time.perf_counter(), []
        try:
            result = clutchfea.run(each.case)
        except clutchfea.ClutchfeaError as error:
            print(f"{seed} {each.kind}: FAILED: {error}", flush=True)
            continue
        assert result.mesh
        has_failed = "failed" in result.mesh.stop_reason
        tally.update(solved=not has_failed, accurate="accuracy" in result.mesh.stop_reason)
        for name, found, exact in each.bands(result):
            holds = found.error is not None and abs(found.value - exact) <= found.error
            tally.update(bands=1, held=holds)
            band = (found.error or 0) / exact
            said.append(f"{name} {found.value / exact - 1:+.2%} ± {band:.2%}{' MISSED' * (not holds)}")
        size = f"{result.mesh.unknowns:,} DOF, {time.perf_counter() - started:.0f} s"
        print(f"{seed} {each.kind} ({size}; {result.mesh.stop_reason}): {', '.join(said)}", flush=True)
    print(f"Of {count}, {tally['solved']} converged on every mesh; {tally['accurate']} reached the accuracy.")
    print(f"Of {tally['bands']} bands, {tally['held']} held.")
    return tally["solved"] >= 0.98 * int(count) and tally["held"] >= 0.95 * tally["bands"]


def ball_and_fit() -> dict[str, clutchfea.Case]:
    fit = press_fit(4e5).case.set("mesh.size", "5 mm")
    return {"ball": clutchfea.load("ball_on_seat"), "fit with friction": fit}


def calculix(limit: str = "600") -> bool:
    for name, case in ball_and_fit().items():
        with tempfile.TemporaryDirectory() as made:
            assembly, own, seconds = ours(case, folder := Path(made))
            print(f"{name}, {assembly.mesh.unknowns:,} DOF: {seconds:.1f} s of CPU", flush=True)
            for setting, deck in settings((folder / "job.inp").read_text(encoding="ascii")).items():
                (folder / "job.inp").write_text(deck, encoding="ascii")
                other, taken = theirs(folder, len(own), float(limit))
                off = "no answer" if other is None else f"{apart(assembly, own, other):.1%} off"
                print(f"  CalculiX, {setting}: {taken:.1f} s, {taken / seconds:.1f} times; {off}", flush=True)
    return True


def memory(*sizes: str) -> bool:
    is_good = True
    for name, case in ball_and_fit().items():
        for unknowns, run in runs(case, [int(each) for each in sizes] or [110_000, 260_000, 540_000]):
            each = (run.peak_bytes - LIBRARIES) / unknowns
            is_good &= not run.fault and each <= 2500
            said = (
                run.fault
                or f"{each / 1e3:.2f} kB each beyond the libraries; {float(run.output):.0f} s of CPU"
            )
            print(f"{name}, {unknowns:,} DOF: {run.peak_bytes / 1e6:,.0f} MB, {said}", flush=True)
    return is_good


if __name__ == "__main__":
    commands = {"known": known, "limiter": limiter, "family": family, "calculix": calculix, "memory": memory}
    if sys.argv[1:2] and sys.argv[1] in commands:
        sys.exit(not commands[sys.argv[1]](*sys.argv[2:]))
    sys.exit(__doc__)
