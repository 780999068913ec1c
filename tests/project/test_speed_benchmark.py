"""The speed benchmark runs, on a tiny mesh, and the programs in it solve the same problem."""

import json
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "speed.py"


def test_the_speed_benchmark_compares_answers(tmp_path):
    options = "--parts leaf --sizes 3k --peers skfem ccx-spooles --extras --repeats 1 --threads 1"
    run = subprocess.run(
        [sys.executable, SCRIPT, "--work", tmp_path, *options.split()], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    rows = {row["program"]: row for row in json.loads((tmp_path / "results.json").read_bytes())["rows"]}
    assert rows["scikit-fem"]["difference"] < 1e-6  # The accuracy that the solver promises.
    assert "| leaf |" in run.stdout
