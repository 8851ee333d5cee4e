"""`georelay predict`."""

from pathlib import Path
from typing import Annotated

import typer

from .outputs import protect_inputs

MessageFile = Annotated[Path, typer.Argument(metavar="MESSAGE", help="As `georelay fit` writes it.")]
OutTable = Annotated[Path, typer.Option("--out", metavar="CSV", help="File for the table.")]
Step = Annotated[float, typer.Option("--step", metavar="S", help="Seconds between rows.")]


def predict(message: MessageFile, out: OutTable, step: Step = 60.0) -> None:
    """Evaluate a message over its span, as trajectory CSV in ITRF, with the clock if it has one."""
    from ..core.checks import require_positive
    from ..core.time.epochs import Epochs
    from ..ephemeris.message import Message
    from ..formats.text.csv_writer import write_csv

    require_positive(**{"--step": step})
    protect_inputs(out, message)
    relay = Message.read(message)
    first, last = relay.span
    states = relay.at(Epochs.grid(first, relay.span_s, step, closed=True))
    write_csv(out, states)
    print(f"{out}: {len(states):,} states, {first} to {last}")
