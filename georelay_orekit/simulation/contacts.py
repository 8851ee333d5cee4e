"""Which LEO holds which of the relay's channels, and when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backend.dates import as_epoch
from ..core.errors import InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.types import Bools

COLUMNS = ("leo", "channel", "start_gps", "end_gps")
IDLE = -1
MOST_CHANNELS = 1000
Slots = NDArray[np.int16]
"""A row for each LEO and a column for each step: its turn within the step, or `IDLE`."""


@dataclass(frozen=True)
class Contact:
    """A LEO holds a channel from `start` until just before `end`."""

    leo: str
    channel: int
    start: Epoch
    end: Epoch

    def __post_init__(self) -> None:
        object.__setattr__(self, "leo", str(self.leo))
        for name in ("start", "end"):
            object.__setattr__(self, name, as_epoch(getattr(self, name)))
        if not (isinstance(self.channel, Real) and self.channel >= 0 and float(self.channel).is_integer()):
            raise InputError(f"the channel of {self.leo} is {self.channel!r}", "Give a whole number.")
        object.__setattr__(self, "channel", int(self.channel))
        if self.end < self.start:
            raise InputError(
                f"a contact of {self.leo} ends at {self.end}, before its start", "Exchange them."
            )


def as_contacts(given: Any) -> tuple[Contact, ...]:
    """From rows of (leo, channel, start, end), a table like `contacts.csv`, or a schedule that has one."""
    given = getattr(given, "contacts", given)
    if hasattr(given, "columns"):
        for column in COLUMNS:
            if column not in given.columns:
                raise InputError(f"the contacts have no column {column}", f"Give {', '.join(COLUMNS)}.")
        times = (_gps_times(given[column].to_numpy()) for column in COLUMNS[2:])
        given = zip(given["leo"].tolist(), given["channel"].tolist(), *times, strict=True)
    rows: list[Any] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [None]
    if not all(isinstance(row, Contact) or (isinstance(row, tuple | list) and len(row) == 4) for row in rows):
        raise InputError("contacts holds another kind of value", "Give a schedule, or its table of contacts.")
    contacts = tuple(row if isinstance(row, Contact) else Contact(*row) for row in rows)
    for field in ("channel", "leo"):
        ordered = sorted((getattr(contact, field), contact.start, contact.end) for contact in contacts)
        for (holder, _, end), (following, start, _) in pairwise(ordered):
            if holder == following and start < end:
                raise InputError(f"{field} {holder} has two contacts at {start}", "End one before the other.")
    return contacts


def planned_slots(contacts: Sequence[Contact], names: Sequence[str], tags: Epochs, turns: int) -> Slots:
    """Follow a plan. `tags` has `turns` for each step: one, or else one for each channel of the plan."""
    channels = {channel: turn % turns for turn, channel in enumerate(sorted({c.channel for c in contacts}))}
    rows = {name: row for row, name in enumerate(names)}
    slots = np.full((len(names), len(tags.gps_ns[::turns])), IDLE, np.int16)
    own_tags = [np.ascontiguousarray(tags.gps_ns[turn::turns]) for turn in range(turns)]
    for contact in contacts:
        if contact.leo in rows:
            turn = channels[contact.channel]
            first, end = np.searchsorted(own_tags[turn], [contact.start.gps_ns, contact.end.gps_ns])
            slots[rows[contact.leo], first:end] = turn
    return slots


def free_slots(tracked: Bools, turns: int) -> Slots:
    """Give each pass the first turn that is free when it begins, to keep until it ends."""
    slots = tracked.astype(np.int16) + IDLE
    if turns > 1:
        rows, edges = np.nonzero(np.diff(tracked, prepend=False, append=False))
        free_from = np.zeros(turns, np.int64)
        for first, row, end in sorted(zip(edges[::2], rows[::2], edges[1::2], strict=True)):
            slots[row, first:end] = turn = np.argmax(free_from <= first)
            free_from[turn] = end
    return slots


def _gps_times(column: NDArray[Any]) -> Iterable[Epoch]:
    if column.dtype.kind == "M":
        return Epochs.from_datetime64(column, "GPS")
    return [time if isinstance(time, Epoch) else Epoch.parse(str(time), "GPS") for time in column]
