import threading
import time
from types import SimpleNamespace

import pytest

from georelay_orekit.estimation.filtering.follower import Follower

LONG, SHORT = SimpleNamespace(times_ns=range(1000)), SimpleNamespace(times_ns=range(3))


def test_a_short_job_waits_for_the_long_one_before_it_and_no_thread_is_left():
    done, threads = [], set(threading.enumerate())

    def job(run):
        time.sleep(0.01 * (run is LONG))
        done.append((run, threading.current_thread() in threads))

    with Follower() as follower:
        for run in (LONG, SHORT, LONG):
            follower.do(job, run)
    assert done == [(LONG, False), (SHORT, True), (LONG, False)]
    assert set(threading.enumerate()) <= threads


def test_the_last_jobs_error_is_not_lost():
    with pytest.raises(ZeroDivisionError), Follower() as follower:
        follower.do(lambda run: 1 / 0, LONG)
