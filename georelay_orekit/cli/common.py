"""Options, inputs and the progress bar that the commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.types import Progress

if TYPE_CHECKING:
    from ..core.trajectory import Orbit

OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
Satellite = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Name, catalogue number or SP3 id, for a file that holds several."),
]
TIME_HELP = "ISO 8601. UTC unless GPS, TAI or TT follows."


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on stderr while the block runs, if that is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):  # and then Rich need not be loaded
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (progress.TextColumn(label, markup=False), progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done: bar.update(task, total=1.0, completed=done)


def read_orbit_or_message(file: Path, satellite: str | None, *, if_several: bool = False) -> "Orbit":
    """No other orbit file is as short as a message."""
    from dataclasses import replace

    from ..ephemeris import onboard
    from ..ephemeris.message import Message
    from ..formats.orbits.orbit_file import read_orbit

    if file.is_file() and (file.suffix == ".msg" or file.stat().st_size in onboard.SIZES.values()):
        return replace(Message.read(file), name=file.stem)
    return read_orbit(file, satellite, if_several=if_several)
