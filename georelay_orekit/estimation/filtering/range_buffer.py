"""The recent ranges, which the filter goes back to."""

import numpy as np

from ..observation.range_table import NEVER_NS, RangeTable

_MOST_TABLES = 256


class RangeBuffer:
    """Tables that follow one another in time."""

    def __init__(self) -> None:
        self._tables: list[RangeTable] = []

    def copy(self) -> "RangeBuffer":
        """With the same rows."""
        other = RangeBuffer()
        other._tables = list(self._tables)
        return other

    def add(self, table: RangeTable) -> None:
        """Append rows that are later than all the others."""
        if len(self._tables) >= _MOST_TABLES:
            self._tables = [RangeTable.join(self._tables)]
        if len(table.tags_ns):
            self._tables.append(table)

    def between(self, after_ns: int, until_ns: int) -> RangeTable:
        """The rows later than one time, up to and with another."""
        found = [
            table.between(after_ns, until_ns)
            for table in self._later(after_ns)
            if table.tags_ns[0] <= until_ns
        ]
        if len(found) > 1:
            return RangeTable.join(found[::-1])
        return found[0] if found else RangeTable.without_ranges(np.empty(0, np.int64))

    def tag_after(self, time_ns: int, rows: int = 1) -> int | None:
        """The tag of the `rows`-th row that is later than the time, if it has arrived."""
        for table in reversed(self._later(time_ns)):
            first = table.edges[table.tags_ns.searchsorted(time_ns, "right")]
            if rows <= table.edges[-1] - first:
                return int(table.tags_ns[table.edges.searchsorted(first + rows) - 1])
            rows -= table.edges[-1] - first
        return None

    def forget(self, until_ns: int) -> None:
        """Let go of the rows up to a time."""
        self._tables = self._later(until_ns)[::-1]
        if self._tables and self._tables[0].tags_ns[0] <= until_ns:  # a slice would hold on to them
            self._tables[0] = RangeTable.join([self._tables[0].between(until_ns, NEVER_NS)])

    def _later(self, time_ns: int) -> list[RangeTable]:
        """The tables that have a row later than the time, newest first."""
        first = len(self._tables)
        while first > 0 and self._tables[first - 1].tags_ns[-1] > time_ns:
            first -= 1
        return self._tables[first:][::-1]
