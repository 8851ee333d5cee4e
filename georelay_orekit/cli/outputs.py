"""Guards on a command's outputs: they replace no input, and a folder's files are all of one run."""

import os
import secrets
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import GeorelayError, GeorelayWarning, InputError


def protect_inputs(out: Path, *inputs: Path) -> None:
    """Refuse an output that is one of the inputs, under any name."""
    if out.is_file() and any(file.is_file() and out.samefile(file) for file in inputs):
        raise InputError("the output would replace an input", "Give --out another name.", file=out)


class OutputSet:
    """Files that wait under scratch names until all of them are written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paths: dict[str, Path] = {}

    def add(self, name: str) -> Path:
        """Where to write the file of this name. It has the same suffix."""
        target = Path(os.path.realpath(self.folder / name))  # write through a link, and keep the link
        in_place = os.path.exists(target) and not os.path.isfile(target)  # noqa: PTH110, PTH113 (they never raise)
        self.paths[name] = (
            self.folder / name if in_place else target.with_name(f".{secrets.token_hex(4)}.{name}")
        )
        return self.paths[name]

    @property
    def waiting(self) -> dict[str, Path]:
        """Those under a scratch name, which a device or a pipe cannot have."""
        return {name: path for name, path in self.paths.items() if path.name != name}


@contextmanager
def output_set(folder: Path, possible: Iterable[str]) -> Iterator[OutputSet]:
    """The folder gets every file that the block adds or, if the block fails, none.

    Any of the `possible` names that this run did not write is renamed, so that it cannot pass for this run's.
    """
    outputs = OutputSet(folder)
    new_folders = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    try:
        yield outputs
        _put_in_place(outputs, possible)
    except BaseException as error:
        for name, scratch in outputs.waiting.items():
            if isinstance(error, GeorelayError) and error.file == scratch:
                error.file = folder / name
            with suppress(OSError):
                scratch.unlink()
        with suppress(OSError):
            for place in new_folders:
                place.rmdir()
        raise


def _put_in_place(outputs: OutputSet, possible: Iterable[str]) -> None:
    stale = [
        path for name in possible if name not in outputs.paths and (path := outputs.folder / name).is_file()
    ]
    try:
        for path in stale:
            aside = path.replace(path.with_suffix(f".earlier{path.suffix}"))
            warnings.warn(
                f"{path} is from an earlier run, and is now {aside.name}", GeorelayWarning, stacklevel=1
            )
        for name, scratch in outputs.waiting.items():
            path = outputs.folder / name
            with suppress(OSError):  # there may be no old file, or no permissions on this file system
                scratch.chmod(path.stat().st_mode & 0o777)
            scratch.replace(os.path.realpath(path))
    except OSError as error:
        cause = f"it cannot be replaced ({error.strerror or error})"
        raise InputError(cause, "Close any program that has it open, and run again.", file=path) from None
