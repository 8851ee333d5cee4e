"""Atomic output: a file is either what it was, or complete."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """Open a scratch file that takes the place of `path` if the block ends well. Makes missing folders."""
    target = Path(os.path.realpath(path))  # write through a link, and keep the link
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            with target.open("wb") as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("xb") as stream:
                with suppress(OSError):  # there may be no old file, or no permissions on this file system
                    scratch.chmod(target.stat().st_mode & 0o777)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"it cannot be written ({error.strerror or error})",
            "Choose a file in a folder that you can write to.",
            file=path,
        ) from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8."""
    with atomic_file(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
