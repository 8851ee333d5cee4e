"""The program of a worker process: pickled trials in on stdin, a line of JSON out for each."""

import json
import os
import pickle
import queue
import sys
import threading
import time

from .trial import run_trial


def main() -> None:
    """Serve until stdin closes, which it also does when the parent is killed."""
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    jobs: queue.SimpleQueue[tuple[bytes, int]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        setup, seed = jobs.get()
        began = time.process_time()
        record = run_trial(pickle.loads(setup), seed)
        print(json.dumps(record | {"cpu_s": round(time.process_time() - began, 3)}), file=replies, flush=True)


def _listen(jobs: queue.SimpleQueue[tuple[bytes, int]]) -> None:
    try:
        with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as requests:
            while True:
                jobs.put(pickle.load(requests))
    finally:
        os._exit(0)  # at once, even in the middle of a trial


if __name__ == "__main__":
    main()
