"""Trials on a Dask cluster.

Each Dask thread hands its trials to a spawned worker of the local kind. So the results are those of a local
run, threads never share a JVM, and a trial that crashes takes no Dask worker with it.
"""

import secrets
import warnings
from collections.abc import Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from .. import __version__
from ..core.errors import GeorelayError, GeorelayWarning, InputError
from .pool import Job, Keep, Pool
from .trial import Record, crashed
from .trial_log import Key

_CONNECT_S = 10
_QUEUED_A_THREAD, _FEWEST_QUEUED = 4, 64  # enough for a cluster that scales with its queue to grow
_INSTALL = f"Install georelay-orekit {__version__} on the scheduler and on every worker."

_pools: dict[str, Pool] = {}
"""On a Dask worker: the processes of each study that is running."""


def run_on_cluster(jobs: Iterable[Job], address: str, keep: Keep) -> None:
    """Hand each record to `keep` as it comes."""
    study = secrets.token_hex(8)
    with _connect(address) as client:
        try:
            _feed(client, study, iter(jobs), keep)
        except (OSError, CancelledError):
            remedy = "Run the study again to resume it."
            raise GeorelayError(f"the Dask scheduler at {address} was lost", remedy) from None
        finally:
            if client.status == "running":
                with suppress(Exception):  # the processes also end with their Dask worker
                    client.run(_close_pool, study, on_error="ignore")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask", "Install georelay-orekit[dask].") from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        raise InputError(f"no Dask scheduler answers at {address!r} ({error})", remedy) from None


def _feed(client: Any, study: str, jobs: Iterable[Job], keep: Keep) -> None:
    from distributed import KilledWorker, as_completed

    if not (threads := sum(client.nthreads().values())):
        warnings.warn(
            "the Dask cluster has no workers yet, so the study waits", GeorelayWarning, stacklevel=4
        )
    finished = as_completed(loop=client.loop)
    running: dict[Any, Key] = {}
    while True:
        for job in islice(jobs, max(_QUEUED_A_THREAD * threads, _FEWEST_QUEUED) - len(running)):
            future = client.submit(_run, study, __version__, job, pure=False)
            running[future] = job.key
            finished.add(future)
        if not running:
            return
        future = next(finished)
        try:
            record = future.result()
        except KilledWorker:
            record = crashed("each Dask worker that took the trial died")
        except (GeorelayError, OSError, CancelledError):
            raise
        except Exception as error:  # a trial raises nothing, so the cluster could not load it
            raise GeorelayError(f"the cluster cannot run a trial ({error})", _INSTALL) from None
        keep(running.pop(future), record)


def _run(study: str, release: str, job: Job) -> Record:
    if release != __version__:
        remedy = f"Install {release} on every worker."
        raise GeorelayError(f"a Dask worker has georelay-orekit {__version__}", remedy)
    return _pools.setdefault(study, Pool()).run(job)


def _close_pool(study: str) -> None:
    _pools.setdefault(study, Pool()).close()  # it stays, closed, to turn away trials that are still queued
