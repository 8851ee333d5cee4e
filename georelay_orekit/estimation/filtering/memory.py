"""The past that the filter can return to: ranges, snapshots, reference legs and planned changes."""

from copy import copy

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Ints
from ..observation.measurement_update import REJECTED
from ..observation.range_table import NEVER_NS
from ..state.snapshot import Plan, Snapshot
from .kernel_call import Run
from .range_buffer import RangeBuffer
from .segments import MARK_NS, Legs

_HOUR_NS = 3600 * SECOND
# How far back a change can be placed: in time with ranges, and with gaps. Sparse epochs count as a mark each.
MEMORY_NS, _LONGEST_MEMORY_NS = 2 * _HOUR_NS, 6 * _HOUR_NS
_GROUND_MARKS = 16
# How far back ground ranges alone are learned from.
_LESSON_NS, _LESSON_ROWS = 21 * 24 * _HOUR_NS, 6000


class Memory:
    """Each list of snapshots has its oldest first."""

    def __init__(self) -> None:
        self.ranges = RangeBuffer()
        self.plan: Plan = ()
        self.legs: Legs = {}
        self.marks: list[Snapshot] = []
        """Recent ones, for explaining an alarm."""
        self.probes: list[Snapshot] = []
        """Self-calibrating ones, while the filter itself is not."""
        self.lessons: list[Snapshot] = []
        """Days apart, for learning from ground ranges alone."""
        self.rejected: Ints = np.empty((0, 2), np.int64)
        """The tag and link of each range that was rejected since the oldest probe."""

    def copy(self) -> "Memory":
        """One that changes without changing this one."""
        other = copy(self)
        other.ranges, other.legs = self.ranges.copy(), dict(self.legs)
        other.marks, other.probes, other.lessons = list(self.marks), list(self.probes), list(self.lessons)
        return other

    @property
    def oldest_ns(self) -> int:
        """The earliest time to which the filter can return."""
        return min(
            (kept[0].time_ns for kept in (self.marks, self.probes, self.lessons) if kept), default=NEVER_NS
        )

    def mark(self, snapshot: Snapshot, *, reviewing: bool) -> None:
        """Add a mark, and let go of what is no longer needed."""
        self.marks.append(snapshot)
        while self._can_spare_a_mark(reviewing):
            del self.marks[0]
        while len(self.probes) > 1 and self.probes[1].time_ns <= self.marks[0].time_ns:
            del self.probes[0]
        if self.lessons:
            self._keep_lessons(snapshot)
        oldest_ns = self.oldest_ns
        self.plan = tuple(change for change in self.plan if change.time_ns >= oldest_ns)
        while self.legs and (first_ns := next(iter(self.legs))) < oldest_ns:
            del self.legs[first_ns]

    def _keep_lessons(self, now: Snapshot) -> None:
        """Add a point from which a lesson can start, now and then, and drop those that are too far back."""
        now_ns, last_ns = now.time_ns, self.lessons[-1].time_ns
        if (
            now_ns - last_ns > _LESSON_NS // 8
            or (self.ranges.tag_after(last_ns, _LESSON_ROWS // 8) or NEVER_NS) < now_ns
        ):
            self.lessons.append(now)
        while len(self.lessons) > 1 and (
            now_ns - self.lessons[0].time_ns > _LESSON_NS
            or (self.ranges.tag_after(self.lessons[0].time_ns, _LESSON_ROWS) or NEVER_NS) < now_ns
        ):
            del self.lessons[0]

    def note_rejections(self, run: Run) -> None:
        """In place of any that were noted for the run's times or later."""
        rows = np.flatnonzero(run.verdicts.status == REJECTED)
        if self.probes and (len(rows) or len(self.rejected)):
            tags_ns = self.rejected[:, 0]
            kept = self.rejected[(tags_ns > self.probes[0].time_ns) & (tags_ns <= run.before.time_ns)]
            self.rejected = np.vstack(
                [kept, np.column_stack([run.ranges.row_tags_ns[rows], run.ranges.link[rows]])]
            )

    def return_to(self, snapshot: Snapshot) -> None:
        """Forget the snapshots that came after this one, and make it the last mark."""
        self.marks = [*(mark for mark in self.marks if mark.time_ns < snapshot.time_ns), snapshot]
        self.probes = self.probes[:1] + [
            probe for probe in self.probes[1:] if probe.time_ns <= snapshot.time_ns
        ]
        self.lessons = [lesson for lesson in self.lessons if lesson.time_ns <= snapshot.time_ns]

    def _can_spare_a_mark(self, reviewing: bool) -> bool:
        later = self.marks[1:]
        tracked = len({mark.last_tag_ns for mark in later})
        if later and later[-1].ground_alone:
            return tracked > _GROUND_MARKS
        if (tracked - 1) * MARK_NS > MEMORY_NS:
            return True
        return len(later) > 1 and later[-2].time_ns - later[0].time_ns > _LONGEST_MEMORY_NS and not reviewing
