"""The CSV tables that a scenario may name: a plan of contacts, and a real clock."""

import numpy as np

from ...core.checks import suggest
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ...simulation.contacts import COLUMNS, Contact, as_contacts
from ...simulation.noise import ClockRecord
from ..text.cell_times import TimeColumn
from ..text.csv_layouts import TIME, Layout
from ..text.csv_table import read_table
from ..text.files import located, text_blocks

MOST_BYTES = 2**28
_CONTACTS = Layout("contacts", ("leo", *COLUMNS[2:], "channel"), (), unitless=("channel",))
_CLOCK = Layout("clock", (TIME, "clock_m"), (("satellite",),))


def read_contacts(path: PathLike) -> tuple[Contact, ...]:
    """A table of `leo,channel,start_gps,end_gps`, as a schedule writes it."""
    with located(path):
        table = read_table(text_blocks(path, limit=MOST_BYTES), _CONTACTS, path)
        leos, *cells = (
            [table.labels[name][1][place] for place in table.labels[name][0]]
            for name in ("leo", *COLUMNS[2:])
        )
        column = TimeColumn("GPS")
        for texts in cells:
            column.add(texts, table.lines)
        starts, ends = map(Epochs, column.finish(path).reshape(2, -1))
    contacts = []
    rows = zip(leos, table.numbers["channel"].tolist(), starts, ends, strict=True)
    for row, line in zip(rows, table.lines.tolist(), strict=True):
        with located(path, line):
            contacts.append(Contact(*row))
    with located(path):
        return as_contacts(contacts)


def read_clock_record(path: PathLike, satellite: str | None = None) -> ClockRecord:
    """A table of `time_gps,clock_m`, with `satellite` if it holds several. Its first time becomes 0 s."""
    with located(path):
        table = read_table(text_blocks(path, limit=MOST_BYTES), _CLOCK, path)
        rows = np.argsort(table.epochs.gps_ns, kind="stable")
        places, names = table.labels.get("satellite", (rows, ()))
        if satellite is not None:
            known = [name.casefold() for name in names]
            if satellite.casefold() not in known:
                remedy = suggest(satellite, names) if names else "It names none, so leave satellite out."
                raise InputError(f"it holds no clock of {satellite!r}", remedy)
            rows = rows[places[rows] == known.index(satellite.casefold())]
        elif len(names) > 1:
            raise InputError(f"it holds {len(names)} clocks", f"Give a satellite. {suggest('', names)}")
        seconds = table.epochs[rows].seconds_since(table.epochs[rows[0]])
        return ClockRecord(tuple(seconds), tuple(table.numbers["clock_m"][rows]))
