"""A copy of a bundled benchmark works away from the package. `clutchfea verify` runs them all."""

import subprocess
import sys

import pytest

import clutchfea
from clutchfea.cli.starter_cases import files_beside
from clutchfea.study.case.case import bundled_cases

PUBLISHED = [name for name in bundled_cases() if name.startswith(("nafems", "macneal_harder", "ansys"))]


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_benchmark_names_its_source_and_keeps_its_scripts_beside_it(name):
    path = bundled_cases()[name]
    assert "second-hand" in path.read_text(encoding="utf-8")
    assert all(script.parent.samefile(path.parent) for script in files_beside(name))


def test_a_copy_brings_its_script_and_runs_it_only_when_allowed(tmp_path):
    command = [sys.executable, "-m", "clutchfea", "new", "ansys_vm25"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True, timeout=60)
    assert "--allow-code" in printed.stdout
    with pytest.raises(clutchfea.InputError, match="runs Python code"):
        clutchfea.run(tmp_path / "ansys_vm25.toml")
    result = clutchfea.run(tmp_path / "ansys_vm25.toml", allow_code=True)
    assert [probe.verdict for probe in result.probes.values()] == ["pass"] * 8
