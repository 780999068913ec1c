"""Time clutchfea against CalculiX, NGSolve and scikit-fem on the same meshes, and compare the answers.

Prints Markdown tables, also kept as results.md in the work folder. Exit code 1: a run failed or disagreed.
"""

import argparse
import json
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import psutil
from peers.models import PARTS, SIZES, Model, prepare
from peers.programs import PEERS, Program, Row, Settings, best_of, run_ours, run_peer
from peers.tables import markdown

from clutchfea.core.errors import ClutchfeaError
from clutchfea.core.machine.threads import thread_count
from clutchfea.fem.engines.kernels import compiled_kernels

_LARGEST_FLANGE = 2_500_000
_EXTRAS = ("meshing", "modes", "commands")


def main() -> int:
    options = _options()
    work = options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    settings = Settings(options.threads, options.time_limit, options.repeats, _program_path(options.ccx))
    setting, rows = _setting(settings), []
    compiled_kernels()
    for row in _rows(options, work, settings):
        rows.append(row)
        outcome = row.fault or f"{row.seconds:.2f} s"
        print(f"{row.job} {row.part} {row.unknowns or ''}: {row.program}: {outcome}", file=sys.stderr)
        saved = {"setting": setting, "rows": [asdict(row) for row in rows]}
        (work / "results.json").write_text(json.dumps(saved, indent=1), encoding="utf-8")
        (work / "results.md").write_text(markdown(setting, rows), encoding="utf-8")
    print(markdown(setting, rows))
    return int(any(row.fault.startswith("failed") or not row.agrees for row in rows))


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--sizes", nargs="+", type=_size, help="unknowns (default: 50k 200k 750k, and the flange at 2.5M)")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="give no name to run clutchfea alone")
    add(
        "--extras",
        nargs="*",
        choices=_EXTRAS,
        default=_EXTRAS,
        help="the first two use the flange nearest 200k",
    )
    add("--step", type=Path, help="a STEP file for the imported part (default: a generated bracket)")
    add("--threads", type=_size, default=thread_count(), help="for every program (default: %(default)s)")
    add("--time-limit", type=float, default=120, help="seconds for each run (default: %(default)s)")
    add("--repeats", type=_size, default=3, help="runs under 5 s give the best of this many (default: 3)")
    add("--all", action="store_true", help="also run peers at sizes where they take minutes")
    add("--ccx", default="ccx", help="the CalculiX program")
    add(
        "--work", type=Path, default=Path("build/speed"), help="for meshes and results (default: %(default)s)"
    )
    options = parser.parse_args()
    if options.step and not options.step.is_file():
        parser.error(f"there is no file {options.step}")
    return options


def _size(text: str) -> int:
    size = round(float(text.lower().replace("k", "e3").replace("m", "e6")))
    if size < 1:
        raise ValueError(text)
    return size


def _program_path(name: str) -> str:
    found = shutil.which(name)
    return str(Path(found).absolute()) if found else ""


def _rows(options: argparse.Namespace, work: Path, settings: Settings) -> Iterator[Row]:
    if "commands" in options.extras:
        for arguments in (["--help"], ["run", "input_flange"]):
            row = Row("command", "", 0, " ".join(["clutchfea", *arguments]))
            yield best_of([sys.executable, "-m", "clutchfea", *arguments], work, settings, row)[0]
    sizes = sorted(options.sizes or SIZES)
    models = [(part, size) for size in sizes for part in options.parts]
    if not options.sizes and "flange" in options.parts:
        models.append(("flange", _LARGEST_FLANGE))
    peers = [PEERS[name] for name in options.peers]
    for part, size in models:
        model = prepare(part, size, work, options.step and options.step.resolve())
        yield from _compared(model, "static", peers, settings, options.all)
        if part == "flange" and size == min(sizes, key=lambda size: abs(size - 200_000)):
            if "meshing" in options.extras:
                yield run_ours(model, "meshing", settings)[0]
            if "modes" in options.extras:
                spooles = [peer for peer in peers if peer.method == "SPOOLES"]
                yield from _compared(model, "modes", spooles, settings, options.all)


def _compared(model: Model, job: str, peers: list[Program], settings: Settings, every: bool) -> Iterator[Row]:
    row, answer = run_ours(model, job, settings)
    yield row
    for peer in peers:
        if not (settings.ccx if peer.family == "calculix" else find_spec(peer.family)):
            yield Row(job, model.part, model.unknowns, peer.title, fault="not installed")
        elif peer.is_hopeless(model) and not every:
            yield Row(job, model.part, model.unknowns, peer.title, fault="skipped")
        else:
            yield run_peer(model, job, peer, settings, answer)


def _setting(settings: Settings) -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = (
            Path("/proc/cpuinfo").read_text("utf-8").split("model name")[1].splitlines()[0].strip(": \t")
        )
    versions = [f"Python {platform.python_version()}", f"scikit-fem {version('scikit-fem')}"]
    if settings.ccx:
        words = subprocess.run(
            [settings.ccx, "-v"], capture_output=True, text=True, check=False
        ).stdout.split()
        versions.append(f"CalculiX {words[-1] if words else 'of unknown version'}")
    if find_spec("ngsolve"):
        versions.append(f"NGSolve {version('ngsolve')}")
    return (
        f"{processor}, {psutil.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GB, "
        f"{platform.system()}; {settings.threads} threads; {', '.join(versions)}. "
        "A ratio is the peer's time over clutchfea's. \"Skipped\": the peer takes a minute or more there."
    )


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ClutchfeaError as error:
        sys.exit(str(error))
