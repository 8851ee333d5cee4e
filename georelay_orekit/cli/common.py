"""Options and the progress bar that the commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from ..core.types import Progress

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
