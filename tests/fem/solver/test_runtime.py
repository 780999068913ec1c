"""The kernel cache, its background compiler, the threads and the memory check."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from clutchfea.core.errors import ComputeError, InputError
from clutchfea.core.machine import memory, threads
from clutchfea.fem.engines import compiled
from clutchfea.fem.warm_up import warm_up

COLD_START = """
import sys
import numpy as np
from clutchfea.fem import compiled
print(compiled.prepare(compile_missing=True), compiled._compiler.pid if compiled._compiler else 0, flush=True)
if sys.stdin.readline().strip() == "wait":
    compiled._compiler.wait()
    print(compiled.kernel("relax", np.float32) is not None, "numba" in sys.modules)
"""


def start(cache):
    """A process that wants the kernels; whether it has them; and the compiler that it started, if it did."""
    process = subprocess.Popen(
        [sys.executable, "-c", COLD_START],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    loaded, pid = process.stdout.readline().split()
    return process, loaded == "True", psutil.Process(int(pid)) if int(pid) else None


def has_ended(process):
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            process.wait(0.1)
        except psutil.NoSuchProcess:
            return True
        except psutil.TimeoutExpired:
            continue
    return False


def test_a_damaged_kernel_is_compiled_again_in_the_background_and_then_used(tmp_path):
    folder = Path(shutil.copytree(warm_up(), tmp_path / warm_up().name))
    (folder / compiled.CLAIM).unlink(missing_ok=True)
    damaged = folder / "relax-float32.bin"
    damaged.write_bytes(damaged.read_bytes()[:-9])
    process, loaded, _ = start(tmp_path)
    assert not loaded
    assert process.communicate("wait\n")[0].split() == ["True", "False"]
    assert not (folder / compiled.CLAIM).exists()


@pytest.mark.parametrize("killed", [False, True])
def test_one_compiler_serves_all_and_ends_with_its_parent(tmp_path, killed):
    first, loaded, compiler = start(tmp_path)
    compiler.suspend()  # So that it cannot finish early, however slow the other process is to start.
    try:
        second, _, another = start(tmp_path)
        second.communicate("\n")
    finally:
        compiler.resume()
    assert (loaded, another) == (False, None)
    if killed:
        first.kill()
    first.communicate("\n")
    assert has_ended(compiler)
    assert len(list(tmp_path.glob("*/*.bin"))) < len(compiled.KERNELS)
    assert not list(tmp_path.glob(f"*/{compiled.CLAIM}"))


def test_a_read_only_install_caches_in_the_users_folder(tmp_path, monkeypatch):
    name = warm_up().name
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (tmp_path / "file").touch()  # Not even an administrator can make a folder below a file.
    monkeypatch.setattr(compiled, "__file__", str(tmp_path / "file" / "compiled.py"))
    assert compiled.cache_folder() == tmp_path / "clutchfea" / name
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    with pytest.raises(ComputeError, match="NUMBA_CACHE_DIR"):
        warm_up()


@pytest.mark.parametrize(("numba", "omp", "expected"), [("3", "5", 3), ("", "4,2", 4), ("0", "many", 7)])
def test_the_thread_count_follows_the_environment(monkeypatch, numba, omp, expected):
    monkeypatch.setenv("NUMBA_NUM_THREADS", numba)
    monkeypatch.setenv("OMP_NUM_THREADS", omp)
    monkeypatch.setattr(threads, "_cores", lambda: 7)
    assert threads.thread_count() == expected


def test_shared_work_keeps_its_order_nests_and_passes_errors_on(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    nested = threads.in_parallel(lambda i: threads.in_parallel(lambda j: i * j, range(3)), range(40))
    assert nested == [[0, i, 2 * i] for i in range(40)]
    meeting = threading.Barrier(2, timeout=60)
    assert sorted(threads.together(meeting.wait, meeting.wait)) == [0, 1]
    with pytest.raises(ZeroDivisionError):
        threads.in_parallel(lambda i: 1 / (i - 5), range(40))


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:memory:/job",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_a_model_too_big_for_its_container_is_refused_with_the_estimate(
    tmp_path, monkeypatch, line, folder, names
):
    (tmp_path / "own").write_text(line + "\n", encoding="utf-8")
    (tmp_path / folder).mkdir()
    limit, usage, cache = names
    for name, text in ((limit, "200000000"), (usage, "100000000"), ("memory.stat", f"{cache} 20000000")):
        (tmp_path / folder / name).write_text(text + "\n", encoding="utf-8")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.affordable_unknowns() == 120_000_000 // memory.BYTES_PER_UNKNOWN
    memory.check_memory(memory.affordable_unknowns())
    with pytest.raises(InputError, match=r"1,000,000 unknowns needs about 1\.20 GB of memory, and 0\.12 GB"):
        memory.check_memory(1_000_000)
