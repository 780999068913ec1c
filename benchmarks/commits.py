"""Runs the command line of any commit, for the benchmarks that compare two."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def installed(commit: str, folder: Path) -> dict[str, str]:
    """The environment in which Python finds that commit's package, with its kernel compiled."""
    revision = subprocess.check_output(["git", "-C", ROOT, "rev-parse", commit], text=True).strip()
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder]
    subprocess.run([*pip, f"git+{ROOT.as_uri()}@{revision}"], check=True)
    environment = os.environ | {"PYTHONPATH": str(folder)}
    subprocess.run(
        [sys.executable, "-m", "clutchfea.fem.warm_up"], env=environment, capture_output=True, check=True
    )
    return environment


def timed(environment: dict[str, str], folder: Path, *arguments: str) -> tuple[float, str]:
    """The seconds that a whole command takes in `folder`, and what it prints."""
    command, started = [sys.executable, "-m", "clutchfea", *arguments], time.perf_counter()
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    return time.perf_counter() - started, run.stdout
