"""The files in stored/ were written for or by 0.1.0, and every later release opens them. Never renew them."""

import json
import shutil

import pytest
from PIL import Image
from released_support import CLUTCHES, SOLVED, command, stored

import clutchfea


@pytest.mark.parametrize("name", [*SOLVED, "bar", "other_parts"])
def test_a_stored_case_loads(name):
    assert clutchfea.load(stored().case(name), allow_code=True).name == name


def test_the_stored_cases_run_and_pass():
    verdicts = {name: result.verdict for name, result in stored().results.items()}
    assert verdicts == dict.fromkeys(SOLVED, "pass")


def test_a_sharp_corner_has_a_singular_peak_and_no_safety_factor():
    written = json.loads((stored().saved / "corner" / "result.json").read_bytes())
    assert (written["format"], written["generator"], written["analysis"]) == (1, "clutchfea", "static")
    assert written["peak"]["convergence"] == "singular"
    assert "sharp_corner" in [each["kind"] for each in written["singularities"]]
    assert written["strength"]["safety_factor"] is None


def test_the_stored_result_is_viewed(tmp_path):
    picture = tmp_path / "view.png"
    assert (
        command("view", stored().folder / "result", "--field", "von_mises", "--screenshot", picture)[0] == 0
    )
    with Image.open(picture) as image:
        assert image.convert("RGB").getcolors(maxcolors=50) is None


def test_the_stored_result_is_known_as_ours_and_replaced(tmp_path):
    folder = shutil.copytree(stored().folder / "result", tmp_path / "result")
    clutchfea.save(stored().results["clutch_conveyor"], folder, html=False)
    assert json.loads((folder / "result.json").read_bytes())["provenance"]["name"] == "clutch_conveyor"
    assert not (folder / "result.vtu").exists()


def test_nothing_has_drifted_from_the_stored_baseline():
    cases = [stored().case(name) for name in ("static", *CLUTCHES)]
    code, table = command("verify", *cases, "--jobs", 1, "--baseline", stored().folder / "baseline.json")
    assert code == 0, table


def test_a_change_drifts_from_the_stored_baseline():
    changed = (
        "verify",
        stored().case("clutch_fly_over"),
        "--jobs",
        1,
        "--set",
        "clutch.spring_rate=7.6 N/mm",
    )
    assert command(*changed)[0] == 0
    assert command(*changed, "--baseline", stored().folder / "baseline.json")[0] == 1


def test_the_stored_sweep_is_known_as_ours_and_replaced(tmp_path):
    folder = shutil.copytree(stored().folder / "sweep", tmp_path / "sweep")
    clutchfea.sweep(stored().case("clutch_fly_over"), "clutch.speed=20, 21 rad/s", out=folder, jobs=1)
    assert (folder / "sweep.csv").read_text(encoding="utf-8-sig").startswith("clutch.speed")


def test_the_stored_sweep_resumes(tmp_path):
    then = json.loads((stored().folder / "baseline.json").read_bytes())["versions"]
    if then != dict(stored().results["clutch_conveyor"].provenance.versions):
        pytest.skip("a point is used again only by the versions that solved it")
    folder = shutil.copytree(stored().folder / "sweep", tmp_path / "sweep")
    (journal,) = folder.glob(".clutchfea-study/*.json")
    points = json.loads(journal.read_bytes())
    # No solve would give this.
    points[0]["values"]["tip"]["value"] = 123.0
    journal.write_text(json.dumps(points), encoding="utf-8")
    assert clutchfea.sweep(stored().case("bar"), out=folder, jobs=1).column("tip")[0] == 123.0
