"""result.json, result.vtu, and what faults leave in a result folder."""

import errno
import json
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pytest
from report_support import TORQUE, VON_MISES, clutch_alone, modal_tube, probe, several, sharp_tube, tube

from clutchfea.core.errors import ComputeError, InputError
from clutchfea.core.io.files import locked, write_atomically
from clutchfea.core.quantities.display import DisplayUnits
from clutchfea.report.files.json_result import json_text, to_json
from clutchfea.report.files.saved import read_models
from clutchfea.report.folder import check_writable, write_results

PUBLIC_KEYS = {
    *("format", "title", "verdict", "mesh", "probes", "reactions", "peak", "governing", "strength"),
    *("frequencies", "modes", "clutch", "parts", "load_cases", "warnings", "timing"),
}


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


@pytest.mark.parametrize("make", [tube, sharp_tube, modal_tube, clutch_alone])
def test_every_kind_of_result_has_the_same_keys(make):
    data = to_json(make())
    assert PUBLIC_KEYS <= set(data) == set(to_json(tube()))
    assert json.loads(json_text(make())) == data


def test_json_keeps_its_units_whatever_the_case_used():
    data = to_json(tube(units=DisplayUnits(us_customary=True)))
    assert data["probes"]["surface"]["expected"] == VON_MISES
    assert data["reactions"]["z0"]["moment"] == [0, 0, -TORQUE]
    permissible = {"value": pytest.approx(TORQUE * 680 / VON_MISES), "unit": "N*mm"}
    assert data["strength"]["permissible_loads"]["drive"] == permissible


def test_json_has_null_for_what_is_not_finite():
    odd = probe(value=np.float32(2), error=math.nan, difference=np.float64("inf"), at=np.zeros(3))
    data = json.loads(json_text(tube(probes={"odd": odd})))["probes"]["odd"]
    assert (data["value"], data["error"], data["difference"], data["at"]) == (2, None, None, [0, 0, 0])


def test_parts_have_the_same_fields():
    data = to_json(several(a=sharp_tube(), b=tube()))
    assert set(data["parts"]["a"]) >= PUBLIC_KEYS
    assert data["parts"]["a"]["peak"]["convergence"] == "singular"
    assert data["governed_by"] == "b"


def test_vtu_is_read_by_vtk_and_by_meshio(tmp_path):
    import pyvista

    write_results(tube(), tmp_path, html=False)
    fields = tube().fields
    grid, other = pyvista.read(tmp_path / "result.vtu"), meshio.vtu.read(tmp_path / "result.vtu")
    assert set(grid.celltypes) == {pyvista.CellType.QUADRATIC_TETRA}
    assert grid.point_data["von_mises"].max() == pytest.approx(VON_MISES)
    assert grid.point_data["max_shear"].max() == pytest.approx(VON_MISES / math.sqrt(3))
    assert grid.volume == pytest.approx(tube().mesh.volume, rel=0.02)  # VTK measures flat pieces.
    np.testing.assert_array_equal(grid.point_data["displacement"], fields.displacement)
    np.testing.assert_array_equal(other.cells_dict["tetra10"], fields.mesh.tets)


def test_a_saved_result_gives_back_its_surface_and_faces(tmp_path):
    write_results(sharp_tube(), tmp_path, html=False)
    (model,), fields = read_models(tmp_path), sharp_tube().fields

    def sides(mesh):
        turned = (np.roll(t.reshape(2, 3), -t[:3].argmin(), axis=1).ravel() for t in mesh.triangles)
        return {tuple(nodes): face for nodes, face in zip(turned, mesh.triangle_face, strict=True)}

    assert sides(model.mesh) == sides(fields.mesh)
    assert tuple(model.selectors) == fields.selectors
    np.testing.assert_array_equal(model.set_aside, fields.set_aside)


def test_each_part_gets_a_file_and_stale_ones_go(tmp_path):
    write_results(
        several(**{"../a b": tube(), "A_": tube(), "a_": tube(), "c": tube()}), tmp_path, html=False
    )
    vtus = {"result.vtu", "result._a_b.vtu", "result.A_.vtu", "result.a__.vtu"}
    assert set(contents(tmp_path)) == {"result.json", *vtus}
    (tmp_path / "result.mine.vtu").write_bytes((tmp_path / "result.vtu").read_bytes())
    (tmp_path / "notes.txt").write_text("mine")
    write_results(clutch_alone(), tmp_path)
    assert set(contents(tmp_path)) == {"result.json", "report.html", "result.mine.vtu", "notes.txt"}
    write_results(clutch_alone(), tmp_path, html=False)
    assert "report.html" not in contents(tmp_path)


@pytest.mark.parametrize("name", ["report.html", "result.json"])
def test_a_file_of_the_user_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not written by clutchfea"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="not written by clutchfea"):
        write_results(clutch_alone(), tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_check_writable_leaves_nothing_and_refuses_a_file_in_the_way(tmp_path):
    check_writable(tmp_path / "new" / "case")
    check_writable(tmp_path)
    assert contents(tmp_path) == {}
    (tmp_path / "file").touch()
    for folder in (tmp_path / "file", tmp_path / "file" / "case"):
        with pytest.raises(InputError, match="Cannot write results"):
            check_writable(folder)


def test_a_read_only_folder_is_refused(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "open", refuse)  # Permission bits do not bind root, who runs most CI jobs.
    with pytest.raises(InputError, match="Read-only"):
        check_writable(tmp_path / "case")


def fail_at(call, fault, real):
    calls = iter(range(1, 1000))

    def failing(*arguments):
        if next(calls) == call:
            raise fault
        return real(*arguments)

    return failing


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize(("function", "calls"), [("fsync", 4), ("replace", 6)])
def test_a_fault_at_any_step_keeps_the_last_result(tmp_path, monkeypatch, fault, function, calls):
    write_results(clutch_alone(), tmp_path)
    before, real = contents(tmp_path), getattr(os, function)
    for call in range(1, calls + 1):
        monkeypatch.setattr(os, function, fail_at(call, fault, real))
        with pytest.raises(ComputeError if isinstance(fault, OSError) else KeyboardInterrupt):
            write_results(several(a=tube(), b=tube()), tmp_path, html=False)
        assert contents(tmp_path) == before


KILLED = """
import os, sys
from pathlib import Path
from clutchfea.report.files.file_set import replace_set
folder, left, real = Path(sys.argv[1]), [int(sys.argv[2])], os.replace
def replace(*paths):
    left[0] -= 1
    real(*paths) if left[0] else os._exit(9)
os.replace = replace
files = dict.fromkeys(["result.json", "result.vtu", "report.html"], b"new")
replace_set(folder, files, lambda: [folder / "report.html", folder / "result.json"])
"""


@pytest.mark.parametrize("move", range(1, 7))
def test_a_kill_mixes_nothing_and_the_last_result_comes_back(tmp_path, move):
    write_results(clutch_alone(), tmp_path)
    before = contents(tmp_path)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(move)], timeout=60).returncode == 9
    seen = {name: data for name, data in contents(tmp_path).items() if not name.startswith(".")}
    assert len({data == b"new" for data in seen.values()}) <= 1
    assert "result.json" not in seen or seen == before
    check_writable(tmp_path)
    assert contents(tmp_path) == before


def test_runs_into_one_folder_take_turns(tmp_path):
    def run(number):
        write_results(replace(tube(), title=f"run {number}"), tmp_path, html=False)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(run, range(12)))
    assert set(contents(tmp_path)) == {"result.json", "result.vtu"}
    assert read_models(tmp_path)[0].title == json.loads((tmp_path / "result.json").read_text())["title"]


def test_a_held_lock_is_waited_for_but_not_for_ever(tmp_path):
    with locked(tmp_path / "lock"), pytest.raises(ComputeError, match="Another run"):  # noqa: SIM117
        with locked(tmp_path / "lock", patience=0.1):
            pass


def test_write_atomically_keeps_the_old_file_on_a_full_disk(tmp_path, monkeypatch):
    path = Path(tmp_path, "deep", "é.txt")
    write_atomically(path, "Ø")
    monkeypatch.setattr(os, "fsync", fail_at(1, OSError(errno.ENOSPC, "No space left on device"), os.fsync))
    with pytest.raises(ComputeError, match="No space"):
        write_atomically(path, b"new")
    assert contents(path.parent) == {"é.txt": "Ø".encode()}
    with pytest.raises(InputError, match="in the way"):
        write_atomically(path / "below", b"")
