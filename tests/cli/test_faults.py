"""Real processes that are interrupted, killed or starved leave no orphan, and keep the last good result."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from case_support import BAR, written

import clutchfea

PATIENCE = 120
QUICK = ("run", "bar.toml", "--set", "mesh.refine=false")
posix_only = pytest.mark.skipif(os.name != "posix", reason="makes the fault as only POSIX can")

# Stops the run for good at its first call of a function, so that the fault comes at a known step.
STALL = """
import importlib, pathlib, time
def stall(*_, **__):
    pathlib.Path("stalled").touch()
    while True: time.sleep(0.01)
owner = importlib.import_module({module!r})
setattr(getattr(owner, {owner!r}, owner), {name!r}, stall)
"""
STEPS = {
    "solving": STALL.format(module="clutchfea.fem.structure", owner="Structure", name="solve"),
    "writing": STALL.format(module="os", owner="", name="fsync"),
}
HANGING_PART = (
    "import pathlib, time\ndef build():\n    pathlib.Path('stalled').touch()\n    time.sleep(600)\n"
)
SCRIPTED = (
    '[part]\nkind = "script"\npath = "part.py"\n' + BAR[BAR.index("[material]") : BAR.index("[[probe]]")]
)


@contextmanager
def started(folder, *arguments, **environment):
    """Python in a process group of its own, as a terminal starts it."""
    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def command(*arguments, before=""):
    # A test run that a shell started in the background would pass on its deafness to Ctrl-C.
    code = "import signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    return ("-c", f"{code}{before}\nfrom clutchfea.cli.main import main\nsys.exit(main())", *arguments)


def ended(process):
    errors = process.communicate(timeout=PATIENCE)[1]
    assert "Traceback" not in errors, errors
    return process.returncode, errors


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def family_once_stalled(process, folder):
    wait_until(lambda: (folder / "stalled").exists() or process.poll() is not None)
    assert process.poll() is None, process.communicate()
    return psutil.Process(process.pid).children(recursive=True)


def is_gone(process):
    # An orphan that has ended stays a zombie where no init process collects it.
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in (folder / "results/bar").iterdir()}


@pytest.fixture
def earlier(tmp_path):
    """The files of a good run of `bar.toml`. A clutch alone is the quickest."""
    clutchfea.save(clutchfea.run("fly_over_clutch"), tmp_path / "results/bar")
    written(tmp_path)
    return contents(tmp_path)


def with_part_script(folder, code):
    written(folder, SCRIPTED)
    written(folder, code, "part.py")


@posix_only
@pytest.mark.parametrize("step", ["meshing", *STEPS])
def test_ctrl_c(tmp_path, earlier, step):
    if step == "meshing":
        with_part_script(tmp_path, HANGING_PART)
    arguments = command(*QUICK, "--allow-code", "--no-html", before=STEPS.get(step, ""))
    with started(tmp_path, *arguments) as process:
        family = family_once_stalled(process, tmp_path)
        os.killpg(process.pid, signal.SIGINT)
        code, errors = ended(process)
    assert (code, "Interrupted" in errors) == (130, True)
    assert all(map(is_gone, family))
    assert contents(tmp_path) == earlier


def test_a_ctrl_c_that_lands_in_a_finaliser_is_not_lost(tmp_path, earlier):
    finalising = "class Lost:\n    def __del__(self): raise KeyboardInterrupt\n"
    before = finalising + STEPS["solving"].replace("    while True", "    Lost()\n    while True")
    with started(tmp_path, *command(*QUICK, "--no-html", before=before)) as process:
        code, errors = ended(process)
    assert (code, "Interrupted" in errors) == (130, True)
    assert contents(tmp_path) == earlier


def test_a_killed_run_takes_its_mesher_and_renderer_with_it(tmp_path, earlier):
    with_part_script(tmp_path, HANGING_PART)
    with started(tmp_path, *command(*QUICK, "--allow-code")) as process:
        family = family_once_stalled(process, tmp_path)
        commands = " ".join(word for child in family for word in child.cmdline())
    assert all(name in commands for name in ("geometry.worker", "report.render.worker"))
    wait_until(lambda: all(map(is_gone, family)))
    assert contents(tmp_path) == earlier


def test_a_run_killed_while_writing_does_not_hold_up_the_next(tmp_path, earlier):
    written(tmp_path, clutchfea.load("fly_over_clutch").to_toml())
    with started(tmp_path, *command("run", "bar.toml", before=STEPS["writing"])) as process:
        family_once_stalled(process, tmp_path)
    assert earlier.items() <= contents(tmp_path).items()
    with started(tmp_path, *command("run", "bar.toml")) as process:
        assert ended(process)[0] == 0
    assert contents(tmp_path).keys() == earlier.keys()


def test_a_mesher_that_crashes_exits_3(tmp_path, earlier):
    with_part_script(tmp_path, "import os\ndef build(): os._exit(134)")
    with started(tmp_path, *command(*QUICK, "--allow-code", "--no-html")) as process:
        code, errors = ended(process)
    assert (code, "mesher crashed" in errors) == (3, True)
    assert contents(tmp_path) == earlier


@posix_only
def test_a_disk_that_takes_no_more(tmp_path, earlier):
    """The limit lets result.json through, and stops result.vtu."""
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    with started(tmp_path, "-B", *command(*QUICK, "--no-html", before=limit)) as process:
        code, errors = ended(process)
    assert (code, "free space" in errors) == (3, True)
    assert contents(tmp_path) == earlier


@posix_only
def test_a_full_disk_under_redirected_output(tmp_path):
    full = "import os, resource\nos.dup2(os.open('out', os.O_WRONLY | os.O_CREAT), 1)\n"
    full += "resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    with started(tmp_path, "-B", *command("list", "tube", before=full)) as process:
        assert ended(process)[0] == 3


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_process_without_a_console(tmp_path, stream):
    arguments = command("run", "missing", "fly_over_clutch", "--json", before=f"sys.{stream} = None")
    with started(tmp_path, *arguments) as process:
        output = process.communicate(timeout=PATIENCE)[0]
    assert (process.returncode, "missing" in output) == (2, False)


def test_two_runs_into_one_folder_leave_the_files_of_one(tmp_path):
    first, second = (command("run", "fly_over_clutch", "--set", f"title=Run {name}") for name in ("A1", "B2"))
    with started(tmp_path, *first) as one, started(tmp_path, *second) as other:
        assert (ended(one)[0], ended(other)[0]) == (0, 0)
    files = {path.name: path.read_text("utf-8") for path in (tmp_path / "results/fly_over_clutch").iterdir()}
    assert sorted(files) == ["report.html", "result.json"]
    assert json.loads(files["result.json"])["title"] in files["report.html"]


UNGUARDED_SCRIPT = """
import signal
from concurrent.futures import ThreadPoolExecutor
import clutchfea

signal.signal(signal.SIGINT, signal.default_int_handler)
case = clutchfea.load("bar.toml").set("mesh.refine", False)
with ThreadPoolExecutor(1) as pool:
    print(pool.submit(clutchfea.run, case).result().probes["middle"].value)
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_a_script_named_like_a_library_runs_from_a_thread_and_ctrl_c_works_afterwards(tmp_path):
    written(tmp_path)
    with started(tmp_path, str(written(tmp_path, UNGUARDED_SCRIPT, "gmsh.py"))) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, errors
    value, word = output.split()
    assert (float(value), word) == (pytest.approx(30, rel=0.01), "interrupted")


def test_files_in_the_working_folder_are_never_imported(tmp_path):
    (tmp_path / "core").mkdir()
    for name in ("numpy", "gmsh", "pyvista", "scipy", "queue", "pickle", "report", "core/__init__"):
        written(tmp_path, "open('imported', 'w')", f"{name}.py")
    written(tmp_path)
    with started(tmp_path, "-m", "clutchfea", "view", "bar.toml", "--screenshot", "bar.png") as process:
        code, errors = ended(process)
    assert code == 0 or "OpenGL" in errors
    assert not (tmp_path / "imported").exists()
