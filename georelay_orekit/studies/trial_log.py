"""`trials.jsonl`: a line for each finished trial, on the disk before the next is taken. It only grows."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import InputError
from .trial import NUMBER_COLUMNS, Record

NAME = "trials.jsonl"
VERSION = 1
FIRST_RELEASE = "0.1.0 or earlier"
"""The `release` of a line that has none. Such a line has the first release's fingerprint."""

Key = tuple[str, int]
"""A trial: the fingerprint of its case, and its seed."""


def read_journal(folder: Path) -> dict[Key, Record]:
    """The last record of each trial. A line that was cut short or damaged is no record."""
    path, records = folder / NAME, {}
    with _file_errors(path):
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as stream:  # find out now if it cannot be written
            stream.seek(0)
            lines = stream.read().splitlines()
    for number, line in enumerate(lines, 1):
        with suppress(json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            record = json.loads(line)
            if record["version"] > VERSION:
                remedy = "Upgrade georelay-orekit, or choose another folder."
                raise InputError("a later release wrote these trials", remedy, file=path, line=number)
            if all(name in record for name in (NUMBER_COLUMNS if record["status"] == "ok" else ["error"])):
                records[record["fingerprint"], record["seed"]] = {"release": FIRST_RELEASE} | record
    return records


def append(folder: Path, key: Key, record: Record) -> None:
    """Add a trial. It starts a new line, whatever an interrupted run left at the end."""
    line = json.dumps({"version": VERSION, "fingerprint": key[0], "seed": key[1]} | record).encode() + b"\n"
    with _file_errors(folder / NAME), (folder / NAME).open("a+b") as stream:
        stream.seek(max(stream.tell() - 1, 0))
        stream.write(line if stream.read(1) in (b"", b"\n") else b"\n" + line)
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def _file_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"it cannot be written ({error.strerror or error})"
        raise InputError(cause, "Choose a folder that you can write to.", file=path) from None
