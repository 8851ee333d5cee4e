"""A second thread that finishes one run while the filter makes the next."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from .kernel_call import Run

_WORTH_A_THREAD = 200  # steps; with fewer, the work is mostly Python's, which threads cannot share


class Follower:
    """Does jobs strictly in order, at most one behind. A job must not call Java. Use it in a `with` block."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "georelay-follower")
        self._pending: Future[None] | None = None

    def __enter__(self) -> "Follower":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._thread.shutdown()
        if failure is None:
            self.wait()

    def do(self, job: Callable[[Run], None], run: Run) -> None:
        """Begin a job, once the last is done."""
        self.wait()
        if len(run.times_ns) < _WORTH_A_THREAD:
            job(run)
        else:
            self._pending = self._thread.submit(job, run)

    def wait(self) -> None:
        """Until all is done. Raises what the last job raised."""
        pending, self._pending = self._pending, None
        if pending:
            pending.result()
