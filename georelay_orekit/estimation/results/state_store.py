"""The states of a run, gathered in place: a long run's would not fit twice, and fresh memory is slow."""

import numpy as np

from .earth_fixed import StateRows


class StateStore:
    """Takes pieces in order of time, or if `backward` each before the last. It grows if `room` runs out."""

    def __init__(self, room: int, *, backward: bool = False) -> None:
        self._way, self._count = slice(None, None, -1 if backward else 1), 0
        self._filling = self._empty(room)

    def _empty(self, room: int) -> StateRows:
        return StateRows(np.empty(room, np.int64), np.empty((room, 8)), np.empty((room, 6, 6))).chosen(
            self._way
        )

    def add(self, rows: StateRows) -> None:
        """Copy a piece in."""
        first, end = self._count, self._count + len(rows.times_ns)
        if end > len(self._filling.times_ns):
            earlier, self._filling, self._count = self.rows(), self._empty(2 * end), 0
            self.add(earlier)
        for column, values in zip(self._filling, rows.chosen(self._way), strict=True):
            column[first:end] = values
        self._count = end

    def drop_from(self, time_ns: int) -> None:
        """Forget the latest states of a forward store."""
        self._count = int(self.rows().times_ns.searchsorted(time_ns))

    def rows(self) -> StateRows:
        """All so far, in order of time. They are not copied."""
        return self._filling.chosen(slice(self._count)).chosen(self._way)
