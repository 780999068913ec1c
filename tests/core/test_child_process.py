"""The protocol between a parent and its child, with a child that does as it is told."""

import psutil
import pytest

from clutchfea.core.errors import ComputeError
from clutchfea.core.machine.child_process import ChildDiedError, ChildProcess, Failures, started_ahead

CHILD = """
import os, sys
from clutchfea.core.errors import ComputeError
from clutchfea.core.machine.child_process import serve

def prepare(setup, say):
    def answer(request):
        print("noise", flush=True)
        if request == "die":
            sys.exit("out of luck")
        if request == "stdin":
            return os.path.samestat(os.fstat(0), os.stat(os.devnull))
        say(setup)
        return os.getpid() // request
    return answer

serve(prepare, lambda error: ComputeError(type(error).__name__))
"""


@pytest.fixture
def child(tmp_path, monkeypatch):
    (tmp_path / "obedient.py").write_text(CHILD, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    process = ChildProcess("obedient", "hello", Failures(), {})
    yield process
    process.close()


def test_lines_come_before_the_reply_and_an_error_keeps_the_child(child):
    lines = []
    pid = child.ask(1, on_line=lines.append)
    assert lines == ["hello"]
    with pytest.raises(ComputeError, match="ZeroDivisionError"):
        child.ask(0)
    assert child.ask(1) == pid


def test_a_death_has_last_words_and_the_next_child_gets_the_setup_again(child):
    with pytest.raises(ChildDiedError, match="exit status 1: out of luck"):
        child.ask("die")
    lines = []
    child.ask(1, on_line=lines.append)
    assert lines == ["hello"]


def test_no_thread_of_the_child_waits_on_stdin(child):
    """On Windows that would hang the loading of scipy's BLAS."""
    assert child.ask("stdin") is True


def test_an_error_with_a_remedy_reads_as_two_sentences():
    assert str(ComputeError("It did not converge", "Refine it")) == "It did not converge. Refine it."


def test_a_closed_child_does_not_start_again(child):
    child.close()
    with pytest.raises(ComputeError, match="stopped"):
        child.ask(1)


def test_a_child_that_was_started_ahead_is_taken_over_or_else_ended(child):
    before = set(psutil.Process().children())
    with started_ahead({"obedient": {}}):
        assert len(set(psutil.Process().children()) - before) == 1
    assert set(psutil.Process().children()) <= before
    with started_ahead({"obedient": {}}):
        (spare,) = set(psutil.Process().children()) - before
        assert child.ask(1) in [each.pid for each in (spare, *spare.children())]
    assert spare.is_running()
