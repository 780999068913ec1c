"""`verify`, baselines and the pytest plugin."""

import importlib.util
import inspect
import json
import runpy
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from design_support import CLUTCH, ROD, command, written

import clutchfea
from clutchfea.core.quantities.kinds import STRESS
from clutchfea.study.case.case import bundled_cases
from clutchfea.study.case.case_files import is_case_file
from clutchfea.study.regression.baseline import drifts, read_baseline
from clutchfea.study.result import Result
from clutchfea.verify.probe_check import ProbeResult

CLUTCH_TEXT = bundled_cases()[CLUTCH].read_text("utf-8")

# As the first release wrote it. It must stay readable for ever.
FORMAT_1 = """{
 "format": 1,
 "generator": "clutchfea baseline",
 "versions": {"clutchfea": "0.1.0"},
 "cases": {"shaft": {"input_hash": "00", "values": {"stress": {"value": 100.0, "unit": "MPa", "error": 0.5}}}}
}"""


def test_a_folder_is_judged_on_agreement_and_not_on_strength(tmp_path, capsys):
    written(tmp_path / "overloaded.toml", ROD.replace("1000 N", "100 kN"))
    written(tmp_path / "old" / "overloaded.toml", ROD.replace("= abs(", "= 2 * abs("))
    written(tmp_path / "clutch.toml", CLUTCH_TEXT)
    written(tmp_path / "pyproject.toml", "[project]\nname = 'mine'")
    written(tmp_path / "ruff.toml", "line-length = 100")
    written(tmp_path / ".venv" / "broken.toml", ROD + "[")
    assert command("verify", tmp_path, "--jobs", 2, "--junit", tmp_path / "junit.xml") == 1
    suites = {s.get("name"): s.get("failures") for s in ElementTree.parse(tmp_path / "junit.xml").getroot()}
    assert suites == {"clutch": "0", "old/overloaded": "1", "overloaded": "0"}
    assert "ruff.toml does not look like a case" in capsys.readouterr().err


def test_strength_is_mentioned_and_counts_if_asked(tmp_path, capsys):
    text = ROD.replace("[mesh]", 'ultimate_strength = "500 MPa"\n[mesh]')
    weak = written(tmp_path / "weak.toml", text + "[strength]\nrequired_safety_factor = 1000\n[fatigue]\n")
    assert command("verify", weak) == 0
    assert "weak, safety factor: fail" in capsys.readouterr().err
    assert command("verify", weak, "--strength", "--junit", tmp_path / "junit.xml") == 1
    assert "1 case: 1 fail" in capsys.readouterr().out
    tests = ElementTree.parse(tmp_path / "junit.xml").iter("testcase")
    failed = {test.get("name"): test.find("failure") is not None for test in tests}
    assert failed["safety factor"] and "fatigue safety factor" in failed


def test_a_broken_case_does_not_stop_the_others(tmp_path, capsys):
    written(tmp_path / "a.toml", ROD + "[")
    written(tmp_path / "b.toml", CLUTCH_TEXT)
    assert command("verify", tmp_path) == 2
    assert "1 error, 1 pass" in capsys.readouterr().out


def test_a_baseline_reports_what_drifted(tmp_path, capsys):
    stored, junit = tmp_path / "baseline.json", tmp_path / "junit.xml"
    assert command("verify", CLUTCH, "--save-baseline", stored) == 0
    assert command("verify", CLUTCH, "--baseline", stored, "--junit", junit) == 0
    assert (
        command(
            "verify", CLUTCH, "--baseline", stored, "--junit", junit, "--set", "clutch.spring_rate=4.04 N/mm"
        )
        == 1
    )
    out = capsys.readouterr().out
    assert "clutch.release_torque was" in out and "(+1.00%)" in out and "The input has changed" in out
    assert "clutch.finger_stroke was" not in out
    assert "clutch.release_torque was" in junit.read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "value", "convergence", "drifted"),
    [
        ("stress", 100.7, "converged", False),
        ("stress", 100.9, "converged", True),
        ("stress", 100.0, "singular", True),
        ("renamed", 100.0, "converged", True),
    ],
)
def test_drift_is_judged_by_both_bands(name, value, convergence, drifted, tmp_path):
    about = {"quantity": "von_mises", "kind": STRESS, "unit": "MPa", "place": ""}
    probe = ProbeResult(value=value, error=0.3, convergence=convergence, **about)
    baseline = read_baseline(written(tmp_path / "baseline.json", FORMAT_1))
    assert bool(drifts(baseline, "shaft", Result(title="", verdict="pass", probes={name: probe}))) == drifted


def test_a_later_baseline_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(clutchfea.InputError, match="Upgrade"):
        read_baseline(written(tmp_path / "b.json", json.dumps(json.loads(FORMAT_1) | {"format": 2})))


@pytest.mark.parametrize("flag", ["--save-baseline", "--junit"])
@pytest.mark.parametrize("text", ["my notes", "[1, 2]", '{"format": 1}'])
def test_a_users_file_is_not_overwritten(flag, text, tmp_path):
    assert command("verify", CLUTCH, flag, written(tmp_path / "mine", text)) == 2
    assert (tmp_path / "mine").read_text("utf-8") == text


def test_cases_are_told_from_other_toml(tmp_path):
    assert all(map(is_case_file, bundled_cases().values()))
    assert is_case_file(written(tmp_path / "typo.toml", ROD.replace("[part]", "[prat")))
    assert is_case_file(written(tmp_path / "inline.toml", 'Clutch = { kind = "hydraulic" }'))
    assert not is_case_file(written(tmp_path / "pyproject.toml", ROD))
    assert not is_case_file(written(tmp_path / "snap.toml", '[parts.app]\nkind = "python"'))
    board = '[part]\nkind = "resistor"\nmaterial = "carbon"\n[[load]]\nkind = "inductive"'
    assert not is_case_file(written(tmp_path / "board.toml", board))
    assert is_case_file(written(tmp_path / "slip.toml", '[clutch]\nkind = "hydralic"'))
    assert not is_case_file(written(tmp_path / "binary.toml", "\0\0\0\0"))


def run_pytest(folder, *words):
    start = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *words]
    return subprocess.run(start, cwd=folder, capture_output=True, encoding="utf-8", errors="replace").stdout


def test_the_plugin_makes_each_case_a_test_under_xdist(tmp_path):
    written(tmp_path / "pyproject.toml", "[project]\nname = 'mine'")
    for name in ("good", "drifted"):
        written(tmp_path / "cases" / f"{name}.toml", CLUTCH_TEXT)
    assert command("verify", tmp_path / "cases", "--save-baseline", tmp_path / "baseline.json") == 0
    written(tmp_path / "cases" / "drifted.toml", CLUTCH_TEXT.replace("friction = 0.1\n", "friction = 0.11\n"))
    written(tmp_path / "cases" / "broken.toml", CLUTCH_TEXT.replace('"9 deg"', "9"))
    written(tmp_path / "cases" / "weak.toml", CLUTCH_TEXT.replace("4000 MPa", "40 MPa"))
    out = run_pytest(tmp_path, "-n", "2", "--clutchfea-baseline=baseline.json")
    assert "3 failed, 1 passed" in out
    assert all(words in out for words in ("has no unit", "clutch.release_torque was", "against <= 40 MPa"))
    assert "Traceback" not in out


def test_the_plugin_loads_nothing_in_other_projects(tmp_path):
    written(tmp_path / "pyproject.toml", "[project]\nname = 'mine'")
    check = "assert [m for m in sorted(sys.modules) if 'clutchfea.' in m] == ['clutchfea.pytest_plugin']"
    written(tmp_path / "test_mine.py", f"import sys\ndef test_it():\n    {check}\n")
    assert "1 passed" in run_pytest(tmp_path)


def test_the_plugin_asks_pytest_6_for_no_argument_that_it_lacks(monkeypatch):
    monkeypatch.delattr(pytest, "version_tuple")  # New in 7, as is the hook's file_path.
    hook = runpy.run_path(importlib.util.find_spec("clutchfea.pytest_plugin").origin)["pytest_collect_file"]
    assert list(inspect.signature(hook).parameters) == ["path", "parent"]
