"""The filter's conduct: wait for a start, follow the ranges, and stop wherever a response is due.

The batch call and the live filter both feed one of these. It decides on past ranges only.
"""

from copy import copy

from ...core.measurements import ONE_WAY, TWO_WAY, Measurements
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ..observation.link_states import self_calibrating
from ..observation.range_table import NEVER_NS, RangeTable
from ..results.events import Event
from ..startup.waiting import start_on, try_to_start
from ..state.snapshot import Snapshot
from .responses import calibrate, learn_levels, respond
from .rewindable import Rewindable

_LONGEST_COAST_NS = 10 * 24 * 3600 * SECOND
_BITE_NS = 6 * 3600 * SECOND


class SequentialFilter(Rewindable):
    """It takes ranges in any portions."""

    def copy(self) -> "SequentialFilter":
        """One that goes on without changing this one."""
        other = copy(self)
        other.model, other.memory, other.timers = copy(self.model), self.memory.copy(), copy(self.timers)
        other.model.links = self.model.links.copy()
        return other

    def feed(self, measurements: Measurements) -> None:
        """Take ranges that are later than all before."""
        self.take(self.model.links.take(measurements))
        self.memory.ranges.forget(self.memory.oldest_ns if self.now else self.timers.waiting_from_ns)

    def take(self, ranges: RangeTable) -> None:
        """The same for ranges in the filter's own form, all of which it holds on to."""
        self.memory.ranges.add(ranges)
        self.timers.latest_ns = int(ranges.tags_ns[-1])
        while self._follow(self.now) if self.now else self._wait():
            pass

    def finish(self, *, last_lesson: bool) -> None:
        """No more ranges will come, so make do with a looser start, or raise the reason why there is none."""
        if self.now is None:
            latest_ns = self.timers.latest_ns
            self.adopt(
                start_on(self.model, self.memory.ranges, self.timers, self.prior, latest_ns, True), latest_ns
            )
            self._catch_up()
        if last_lesson and self.now and self.now.ground_alone:
            learn_levels(self, self.now)
            self._catch_up()

    def _catch_up(self) -> None:
        while self.now and self._follow(self.now):
            pass

    def _wait(self) -> bool:
        """Whether there may be more to do."""
        outcome = try_to_start(self.model, self.memory.ranges, self.timers, self.prior)
        if isinstance(outcome, bool):
            return outcome
        self.adopt(*outcome)
        return True

    def _follow(self, now: Snapshot) -> bool:
        """Filter up to the next alarm or review. Whether there may be more to do."""
        timers, memory, next_ns = self.timers, self.memory, self.memory.ranges.tag_after(now.time_ns)
        if next_ns is None:
            return False
        if next_ns - now.time_ns > _LONGEST_COAST_NS:
            pause_s = (next_ns - now.time_ns) / SECOND
            self.end_arc(now, Event("gap", Epoch(now.time_ns), pause_s, pause_s))
            return True
        due_ns = min(timers.probe_ns, timers.lesson_ns, *timers.reviews_ns)
        ranges = memory.ranges.between(
            now.time_ns,
            min(next_ns + _BITE_NS, memory.ranges.tag_after(max(due_ns - 1, now.time_ns)) or NEVER_NS),
        )
        if (
            now.richest > ONE_WAY
        ):  # a richer kind of range needs a start of its own, with a clock or a velocity
            kinds, tags_ns = self.model.links.kinds(ranges), ranges.row_tags_ns
            if len(
                richer_ns := tags_ns[(kinds >= 0) & (kinds < now.richest) & (tags_ns > timers.window_end_ns)]
            ):
                if richer_ns[0] == next_ns:
                    self.end_arc(now)
                    return True
                ranges = ranges.between(now.time_ns, int(richer_ns[0]) - 1)
        elif not now.calibrating and (self.model.links.kinds(ranges) == TWO_WAY).any():
            ranges = self._until_two_way(now, ranges)
            if not len(ranges.link):
                return True
        alarm = self.move(now, ranges, timers.quiet_until_ns, watchful=True)
        assert self.now is not None
        respond(self, self.now, alarm)
        return True

    def _until_two_way(self, now: Snapshot, ranges: RangeTable) -> RangeTable:
        """The ranges before the first two-way one, at which the filter turns to calibrating."""
        first_ns = int(ranges.row_tags_ns[self.model.links.kinds(ranges) == TWO_WAY][0])
        if first_ns == ranges.tags_ns[0]:  # a delay that all such ranges share would pass for height
            calibrate(self, (self.memory.probes or [self_calibrating(now, loosen=False)])[0])
        return ranges.between(now.time_ns, first_ns - 1)
