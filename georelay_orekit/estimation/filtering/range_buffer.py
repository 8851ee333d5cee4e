"""The recent ranges, which the filter goes back to."""

import numpy as np

from ...core.measurements import Measurements

_MOST_TABLES = 256


class Backlog:
    """Tables that follow one another in time."""

    def __init__(self) -> None:
        self._tables: list[Measurements] = []

    def copy(self) -> "Backlog":
        """With the same rows."""
        other = Backlog()
        other._tables = list(self._tables)
        return other

    def add(self, table: Measurements) -> None:
        """Append rows that are later than all the others."""
        if len(self._tables) >= _MOST_TABLES:
            self._tables = [Measurements.join(self._tables)]
        self._tables.append(table)

    def between(self, after_ns: int, until_ns: int) -> Measurements | None:
        """The rows later than one time, up to and with another, if there are any."""
        found = []
        for table in reversed(self._tables):
            first, end = np.searchsorted(table.epochs.gps_ns, [after_ns, until_ns], "right")
            if end > first:
                found.append(table if end - first == len(table) else table[first:end])
            if first > 0:
                break
        return Measurements.join(found[::-1]) if len(found) > 1 else next(iter(found), None)

    def tag_after(self, time_ns: int, rows: int = 1) -> int | None:
        """The tag of the `rows`-th row that is later than the time, if it has arrived."""
        first = len(self._tables)
        while first > 0 and self._tables[first - 1].epochs.gps_ns[-1] > time_ns:
            first -= 1
        for table in self._tables[first:]:
            later = table.epochs.gps_ns[np.searchsorted(table.epochs.gps_ns, time_ns, "right") :]
            if rows <= len(later):
                return int(later[rows - 1])
            rows -= len(later)
        return None

    def forget(self, until_ns: int) -> None:
        """Let go of the rows up to a time."""
        while self._tables and self._tables[0].epochs.gps_ns[-1] <= until_ns:
            del self._tables[0]
        if self._tables and (old := np.searchsorted(self._tables[0].epochs.gps_ns, until_ns, "right")):
            self._tables[0] = self._tables[0][np.arange(old, len(self._tables[0]))]  # a slice would hold on
