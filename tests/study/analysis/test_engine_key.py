"""`analysis.engine`, from the case to the result files."""

import json

import pytest

import clutchfea
from clutchfea.cli.main import main

ENGINES = ("scikit-fem", "matrix-free")


@pytest.mark.parametrize("name", ["finger", "finger_modal", "finger_transient"])
def test_each_analysis_gives_the_same_result_by_either_engine(name):
    case = clutchfea.load(name).set("mesh.refine", False)
    first, second = (clutchfea.run(case.set("analysis.engine", engine)) for engine in ENGINES)
    assert (first.mesh.engine, second.mesh.engine) == ENGINES
    assert first.probes
    for key, probe in first.probes.items():
        assert probe.value == pytest.approx(second.probes[key].value, rel=1e-6)  # The solver's accuracy.


def test_the_result_names_the_engine_of_the_last_mesh(tmp_path, monkeypatch):
    first_mesh = clutchfea.run(clutchfea.load("finger").set("mesh.refine", False)).mesh
    assert first_mesh.engine == "scikit-fem"
    monkeypatch.setattr("clutchfea.fem.engines.choice.MOST_ASSEMBLED", first_mesh.unknowns)
    clutchfea.save(clutchfea.run("finger"), tmp_path)
    assert json.loads((tmp_path / "result.json").read_bytes())["mesh"]["engine"] == "matrix-free"
    assert "matrix-free" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_it_may_be_typed_in_any_case_and_does_not_reach_a_deck(tmp_path):
    deck = tmp_path / "finger.inp"
    assert main(["export", "finger_transient", "--set", "analysis.engine=Matrix free", "-o", str(deck)]) == 0
    assert "*MODAL DYNAMIC" in deck.read_text(encoding="utf-8")


def test_an_unknown_engine_is_refused_with_the_nearest():
    with pytest.raises(clutchfea.InputError, match=r"analysis\.engine.*scikit-fem"):
        clutchfea.run(clutchfea.load("finger").set("analysis.engine", "skfem"))
