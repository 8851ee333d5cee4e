"""Ranges as the filter takes them: in plain arrays, by epoch, each with its link's number."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.types import Bools, Floats, Ints

NEVER_NS = 2**62


class RangeTable(NamedTuple):
    """Rows `edges[k]` up to `edges[k + 1]` belong to `tags_ns[k]`. An epoch may have none."""

    tags_ns: Ints
    edges: Ints
    link: Ints
    value: Floats
    """Less the ionosphere, where that was measured."""
    sigma: Floats
    """NaN where it is not stated."""
    position: Floats
    """Of the other end, with a station's tide."""
    ionised: Bools
    """Whether the ionosphere is still in the value."""

    @classmethod
    def of_rows(cls, tag_ns: Ints, *columns: Any) -> RangeTable:
        """From a tag and the other columns for each row."""
        edges = np.concatenate([[0], np.flatnonzero(np.diff(tag_ns)) + 1, [len(tag_ns)]])[: len(tag_ns) + 1]
        return cls(
            tag_ns[edges[:-1]], edges, *(np.require(column, requirements=["C", "W"]) for column in columns)
        )

    @classmethod
    def without_ranges(cls, tags_ns: Ints) -> RangeTable:
        """For a prediction."""
        none, edges = np.empty(0), np.zeros(len(tags_ns) + 1, np.int64)
        return cls(tags_ns, edges, np.empty(0, np.int64), none, none, np.empty((0, 3)), np.empty(0, bool))

    @classmethod
    def join(cls, tables: Sequence[RangeTable]) -> RangeTable:
        """Of tables that follow one another in time. The result shares no memory with them."""
        tags_ns, _, *columns = (np.concatenate(column) for column in zip(*tables, strict=True))
        counts = np.concatenate([[0], *(np.diff(table.edges) for table in tables)])
        return cls(tags_ns, counts.cumsum(), *columns)

    @property
    def row_tags_ns(self) -> Ints:
        """The tag of each row."""
        return np.repeat(self.tags_ns, np.diff(self.edges))

    def between(self, after_ns: int, until_ns: int) -> RangeTable:
        """The epochs later than one time, up to and with another."""
        first, end = self.tags_ns.searchsorted((after_ns, until_ns), "right")
        edges = self.edges[first : max(first, end) + 1]
        rows = slice(edges[0], edges[-1])
        columns: list[Any] = [column[rows] for column in self[2:]]
        return RangeTable(self.tags_ns[first:end], edges - edges[0], *columns)

    def chosen(self, rows: Any) -> RangeTable:
        """Some of the rows, and only their epochs."""
        return RangeTable.of_rows(self.row_tags_ns[rows], *(column[rows] for column in self[2:]))

    def thinned(self, cell_ns: int) -> RangeTable:
        """Each link's first range in each cell of time."""
        if len(self.tags_ns) < 2:
            return self
        cells = np.cumsum(np.diff(self.tags_ns // cell_ns, prepend=0) > 0)
        key = np.repeat(cells * (self.link.max() + 1), np.diff(self.edges)) + self.link
        first = np.full(key.max() + 1, len(key))
        first[key[::-1]] = np.arange(len(key) - 1, -1, -1)
        return self.chosen(np.sort(first[first < len(key)]))
