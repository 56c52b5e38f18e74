"""The watchdog, in processes that are not as a test's usually is."""

import os
import signal
import time

import pytest

from bnp._engine.state.limits import Watchdog
from bnp._io.hang_up import HangUp
from pricing import Stop

resource = pytest.importorskip("resource")


@pytest.fixture
def many_open_files():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= hard < 2048:
        pytest.skip("the system allows too few open files")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
    yield
    for file in files:
        os.close(file)
    resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


def test_it_raises_the_flag_and_ends_with_more_than_1024_open_files(many_open_files):
    stop = Stop(0.01)
    with Watchdog(stop):
        while not stop.flag[0]:
            time.sleep(0.01)
    assert stop.requested()


def test_a_terminal_that_was_closed_before_the_solve_still_ends_it():
    before, stop = signal.signal(signal.SIGHUP, HangUp()), Stop()
    try:
        signal.raise_signal(signal.SIGHUP)
        with Watchdog(stop) as watchdog:
            assert watchdog.interrupted and stop.requested()
    finally:
        signal.signal(signal.SIGHUP, before)
