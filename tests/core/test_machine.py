"""The threads and the memory check."""

import threading

import pytest

from clutchfea.core.errors import InputError
from clutchfea.core.machine import memory, threads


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


def test_nested_work_takes_no_more_threads_than_were_asked_for(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")

    def own_thread(_):
        threading.Event().wait(0.002)
        return threading.get_ident()

    used = threads.in_parallel(lambda _: threads.in_parallel(own_thread, range(6)), range(6))
    assert len({thread for inner in used for thread in inner}) <= 3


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
    with pytest.raises(
        InputError, match=r"1,000,000 degrees of freedom needs about 1\.20 GB of memory, and 0\.12 GB"
    ):
        memory.check_memory(1_000_000)
