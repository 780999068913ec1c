"""The exit codes, and the ways in that are found by name."""

import subprocess
import sys
from importlib.util import find_spec
from unittest import mock

import pytest
from released_support import command, stored


def run(*words):
    return command("run", stored().case("bar"), "--no-html", *words)[0]


@pytest.mark.parametrize(
    ("code", "setting"),
    [
        (0, "title=Sound"),
        (1, "probe.tip.tolerance=0.01 %"),
        (1, "strength.required_safety_factor=1000"),
        (2, "part.length=20 N"),
    ],
)
def test_the_exit_code_of_a_run(code, setting, tmp_path):
    assert run("--set", setting, "--out", tmp_path) == code


def test_an_unknown_flag_exits_with_2():
    assert run("--no-such-flag") == 2


@pytest.mark.parametrize(("code", "fault"), [(3, OSError(28, "No space left")), (130, KeyboardInterrupt())])
def test_the_exit_code_when_writing_is_cut_short(code, fault, tmp_path):
    with mock.patch("os.replace", side_effect=fault):
        assert command("run", stored().case("clutch_fly_over"), "--no-html", "--out", tmp_path)[0] == code


def python(*words, folder):
    return subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True, check=False)


def test_the_package_runs_as_a_module(tmp_path):
    done = python("-m", "clutchfea", "--version", folder=tmp_path)
    assert (done.returncode, done.stdout.split()[:1]) == (0, ["clutchfea"]), done.stderr


def test_warm_up_is_a_module():
    assert find_spec("clutchfea.fem.warm_up") is not None


def test_pytest_runs_a_case_against_the_stored_baseline():
    options = ("-q", "-m", "clutchfea", "--clutchfea-allow-code", "--clutchfea-baseline=baseline.json")
    done = python("-m", "pytest", *options, "cases/clutch_fly_over.toml", folder=stored().folder)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 passed" in done.stdout
