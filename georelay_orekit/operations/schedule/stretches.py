"""Cutting spans of time wherever a label changes, such as "in view" or the number of a beam."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.types import Bools, Floats, Ints
from .tracks import STEP_MS

NONE = -1
"""The label of a time that is out of view, or in no beam."""

Classify = Callable[[Ints, Ints], tuple[Ints, Floats]]
"""From LEOs and times to a label for each, and its clearance: how far it is from changing."""

_SHORTEST_VISIT_MS = 250  # or a track along the edge of a beam would be searched to the millisecond
_SAMPLES_AT_ONCE = 100_000
_TIME, _LABEL, _ROOT, _ROW = range(4)  # of a point: with the root of its clearance, and the row of its span


class Stretches(NamedTuple):
    """Spans of time, each of one LEO and with one label. Both ends belong to the span."""

    leo: Ints
    first_ms: Ints
    last_ms: Ints
    label: Ints

    def where(self, rows: Bools | Ints | slice) -> Stretches:
        """Some of the rows."""
        return Stretches(*(column[rows] for column in self))

    def samples(self, step_ms: int) -> tuple[Ints, Ints]:
        """The row and time of samples through each span, with both of its ends."""
        row, steps = counted(1 - (self.first_ms - self.last_ms) // step_ms)
        return row, np.minimum(self.first_ms[row] + step_ms * steps, self.last_ms[row])


def counted(counts: Ints) -> tuple[Ints, Ints]:
    """Each row as often as its count says, and beside it 0, 1, 2 and so on."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]


def split(spans: Stretches, classify: Classify, bend_per_s2: float) -> tuple[Stretches, Ints]:
    """The stretches of one label within each span, in order, and the row of the span that each is from.

    `bend_per_s2` bounds the second derivative of the clearance from each other label. So a visit between two
    samples is found too: it needs √c₀ + √c₁ ≤ Δt √(bend / 2), for the clearances c at the two.
    """
    batch = np.cumsum((spans.last_ms - spans.first_ms) // STEP_MS + 2) // _SAMPLES_AT_ONCE
    found = []
    for rows in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
        row, time, label = _beginnings(spans.where(rows), classify, bend_per_s2)
        found.append((rows[row], time, label))
    row, time, label = np.hstack(found)
    order = np.lexsort((time, row))
    row, time, label = row[order], time[order], label[order]
    last = np.where(np.diff(row, append=-1) == 0, np.roll(time, -1) - 1, spans.last_ms[row])
    return Stretches(spans.leo[row], time, last, label), row


def _beginnings(spans: Stretches, classify: Classify, bend_per_s2: float) -> Ints:
    """Bisect every cell that may hold a change. Gives the row, time and label where each stretch begins."""

    def doubtful(before: Floats, after: Floats) -> Bools:
        width = after[_TIME] - before[_TIME]
        near = (width > _SHORTEST_VISIT_MS) & (
            before[_ROOT] + after[_ROOT] <= width * np.sqrt(bend_per_s2 / 2) / 1000
        )
        return near | (before[_LABEL] != after[_LABEL])

    def probe(row: Ints, time: Ints) -> Floats:
        label, clearance = classify(spans.leo[row], time)
        return np.array([time, label, np.sqrt(clearance), row])

    row, time = spans.samples(STEP_MS)
    points = probe(row, time)
    found = [points[:, np.diff(row, prepend=-1) != 0]]
    cells = np.flatnonzero((row[1:] == row[:-1]) & doubtful(points[:, :-1], points[:, 1:]))
    before, after = points[:, cells], points[:, cells + 1]
    while before.size:
        if (done := after[_TIME] - before[_TIME] <= 1).any():
            found.append(after[:, done])
            before, after = before[:, ~done], after[:, ~done]
        middle = probe(before[_ROW].astype(np.int64), (before[_TIME] + after[_TIME]).astype(np.int64) // 2)
        early, late = doubtful(before, middle), doubtful(middle, after)
        before = np.hstack([before.compress(early, axis=1), middle.compress(late, axis=1)])
        after = np.hstack([middle.compress(early, axis=1), after.compress(late, axis=1)])
    return np.hstack(found)[[_ROW, _TIME, _LABEL]].astype(np.int64)
