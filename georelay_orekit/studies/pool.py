"""Trials in spawned local processes.

Each is a fresh interpreter with one trial at a time. So the user's script is not run again and needs no
`__main__` guard, and a crash costs exactly one known trial. `multiprocessing` gives neither.
"""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..core.errors import GeorelayError
from .trial import Record, crashed
from .trial_log import Key

Keep = Callable[[Key, Record], None]

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Job(NamedTuple):
    """One trial to run."""

    key: Key
    setup: bytes
    """Its `Setup`, pickled."""
    timeout_s: float | None


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Iterable[Job], workers: int, keep: Keep) -> None:
    """Hand each record to `keep` as it comes. However this ends, no process is left."""
    pool, waiting = Pool(), iter(jobs)
    running: dict[Future[Record], Key] = {}
    with ThreadPoolExecutor(workers) as threads:
        try:
            while True:
                for job in islice(waiting, workers - len(running)):
                    running[threads.submit(pool.run, job)] = job.key
                if not running:
                    return
                for future in wait(running, 1.0, FIRST_COMPLETED).done:  # Windows sees Ctrl-C between waits
                    keep(running.pop(future), future.result())
        finally:
            pool.close()


class Pool:
    """As many warm workers as there are threads that call `run` at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def run(self, job: Job) -> Record:
        """One trial's record. If its worker dies, the record says so and the next trial gets a new one."""
        with self._lock:
            if self._closed:
                return crashed("the study was stopped")
            while self._idle and self._idle[-1].process.poll() is not None:  # no trial is to blame for that
                self._idle.pop().close()
            try:
                worker = self._idle.pop() if self._idle else _Worker()
            except OSError as error:
                raise GeorelayError(f"a worker cannot start ({error})", "Use fewer workers.") from None
            self._busy.add(worker)
        record = worker.run(job)
        with self._lock:
            self._busy.remove(worker)
            if record["status"] == "crashed" or self._closed:
                worker.close()
            else:
                self._idle.append(worker)
        return record

    def close(self) -> None:
        """End every worker."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            while self._idle:
                self._idle.pop().close()


class _Worker:
    def __init__(self) -> None:
        paths = os.pathsep.join(str(path) or os.curdir for path in sys.path)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts until `close`
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1") | {"PYTHONPATH": paths},
            start_new_session=True,  # Ctrl-C is for the parent, and must not look like a crash
        )

    def run(self, job: Job) -> Record:
        assert self.process.stdin and self.process.stdout
        limit_s = min(job.timeout_s or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX)
        alarm, began = threading.Timer(limit_s, self.process.kill), time.monotonic()
        alarm.start()
        try:
            pickle.dump((job.setup, job.key[1]), self.process.stdin)
            self.process.stdin.flush()
            return dict(json.loads(self.process.stdout.readline()))
        except (OSError, ValueError):
            late = time.monotonic() - began >= limit_s
            return crashed(f"it ran past timeout_s, {limit_s:g} s" if late else self._last_words())
        finally:
            alarm.cancel()

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.process.communicate()
        self.process.wait()
        self._log.close()

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        self.process.kill()
        code = self.process.wait()
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip().rpartition("\n")[2][:300]
        ending = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
        return f"the worker {ending}" + (f": {said}" if said else "")
