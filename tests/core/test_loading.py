"""Loading libraries."""

import gc
import signal
from contextlib import suppress

import pytest

from clutchfea.core.machine.loading import loading


def test_a_ctrl_c_that_a_library_swallows_as_it_loads_is_not_lost():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), loading(), suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        assert gc.isenabled() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
