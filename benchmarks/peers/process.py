"""The wall time and peak memory of a whole process."""

import os
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    output: str
    fault: str
    """Why there is no result, if there is none."""


def timed(command: Sequence[str], folder: Path, threads: int, time_limit: float) -> Run:
    """Runs a command in `folder`. It is stopped at the time limit, or before it exhausts the memory."""
    variables = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "NUMBER_OF_CPUS", "CCX_NPROC_EQUATION_SOLVER")
    environment = os.environ | dict.fromkeys(variables, str(threads))
    environment.pop(
        "PYTHONDONTWRITEBYTECODE", None
    )  # No installed program compiles its sources at each start.
    memory_limit, log = 0.9 * psutil.virtual_memory().available, folder / "output.txt"
    peak, fault, ended = 0, "", threading.Event()

    def watch() -> None:
        nonlocal peak, fault
        with suppress(psutil.Error):
            while not ended.wait(0.02):
                peak = max(peak, _peak_so_far(process))
                if peak > memory_limit:
                    fault = f"over {memory_limit / 1e9:.0f} GB"
                elif time.perf_counter() - start > time_limit:
                    fault = f"over {time_limit:g} s"
                if fault:
                    process.kill()
                    return

    with log.open("wb") as output:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
        process, watcher = psutil.Process(child.pid), threading.Thread(target=watch)
        watcher.start()
        try:
            code = child.wait()
            seconds = time.perf_counter() - start
        finally:
            ended.set()
            watcher.join()
            child.kill()
    text = log.read_text(encoding="utf-8", errors="replace")
    return Run(seconds, peak, text, fault or (f"failed with exit code {code}" if code else ""))


def _peak_so_far(process: psutil.Process) -> int:
    """Linux and Windows keep a high-water mark. Elsewhere a brief peak may be missed."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8")
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    memory = process.memory_info()
    return getattr(memory, "peak_wset", memory.rss)
