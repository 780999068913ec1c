import os
import signal

import pytest

# Before numpy loads: idle OpenBLAS threads spin, and slow the other test processes several times over.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Each takes over 20 s. `make test` leaves them to `make test-slow`, to stay under ten minutes on 2 cores.
SLOW = (
    "cases/macneal_harder_cylinder.toml",
    "cases/macneal_harder_straight.toml",
    "cases/nafems_le10.toml",
    "cases/spring_ball_contact.toml",
    "tests/cases/test_countershaft.py",
    "test_a_pads_own_stress",
    "test_a_page_can_be_followed[design-studies.md]",
    "test_a_roller_that_rolls_does_not_slip",
    "test_a_sharp_shoulder_is_singular_though_its_journal_is_held",
    "test_a_small_drawn_fillet_round_a_keyway",
    "test_the_bands_hold_exact_solutions",
    "test_what_lies_between_two_stations",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in SLOW):
            item.add_marker("slow")


@pytest.fixture(autouse=True)
def broken_pipes_raise():
    """gmsh, where a test starts it in this process, lets a broken pipe kill the process from then on."""
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)


@pytest.fixture(params=["scikit-fem", "matrix-free"])
def engine(request, monkeypatch):
    """Makes `auto` choose each engine in turn."""
    most = 10**9 if request.param == "scikit-fem" else 0
    monkeypatch.setattr("clutchfea.fem.engines.choice.MOST_ASSEMBLED", most)
    return request.param
