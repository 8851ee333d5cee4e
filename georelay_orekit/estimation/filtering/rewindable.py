"""A filter that can go back: it moves through ranges, leaves marks, and replays from one under a new plan."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ...core.burn import Burn
from ...core.measurements import ONE_WAY
from ...core.time.scales import SECOND
from ..faults.discontinuities import announced_changes, to_event
from ..faults.event_log import EventLog, merged
from ..faults.ground_faults import (
    is_surprising,
    suspected_steps,
)
from ..faults.replays import Replays, first_difference_ns, mark_before
from ..observation.link_states import self_calibrating
from ..observation.range_table import NEVER_NS, RangeTable
from ..results.events import Event
from ..startup.prior import Prior
from ..state.model import Model
from ..state.snapshot import Plan, Snapshot
from .memory import Memory
from .segments import MARK_NS, Outputs, Segment, advance
from .timers import Timers

# The shortest and longest wait between lessons, with and without LEOs.
LESSON_NS = {False: (1200 * SECOND, 4 * 3600 * SECOND), True: (12 * 3600 * SECOND, 7 * 24 * 3600 * SECOND)}


class Listener(Protocol):
    """What the batch call wants to know."""

    outputs: Outputs

    def began(self, start: Snapshot) -> None:
        """The filter starts, or starts again, from this snapshot."""

    def passed(self, segment: Segment, given_ns: int) -> None:
        """A segment is done. States before `given_ns` were already given out, and stand."""

    def planned(self, plan: Plan, from_ns: int) -> None:
        """The changes from this time on are now these."""


class Rewindable:
    """`now` is None until the ranges fix an orbit."""

    def __init__(self, model: Model, prior: Prior | None = None, listener: Listener | None = None) -> None:
        self.model, self.prior, self._listener = model, prior, listener
        self.now: Snapshot | None = None
        self.memory, self.timers = Memory(), Timers()
        self.log = EventLog()
        """Of the arcs before this one."""
        self.announce(model.settings.burns)

    def announce(self, burns: Iterable[Burn]) -> None:
        """Add burns to the plan."""
        for burn in burns:
            while any(c.time_ns == burn.time.gps_ns and c.kind != "cutoff" for c in self.memory.plan):
                burn = replace(burn, time=burn.time + 1e-9)  # a burn's states are named for its time
            self.memory.plan += announced_changes(burn, self.model.settings.burn_error_fraction)

    def events(self) -> tuple[Event, ...]:
        """All so far, in order of time. The sizes of the latest are still being refined."""
        if self.now is None:
            return merged(self.log.events())
        return merged(
            self.now.log.events() + [to_event(self.now, change) for change in self.now.open_changes]
        )

    def adopt(self, start: Snapshot, window_end_ns: int) -> None:
        """Begin an arc."""
        memory, old, self.prior = self.memory, self.timers, None
        self.timers = Timers(
            old.latest_ns, started_ns=start.time_ns, window_end_ns=window_end_ns, given_ns=old.given_ns
        )
        self.timers.lesson_ns = window_end_ns if start.ground_alone else start.time_ns + LESSON_NS[False][0]
        # A thrust that was announced for before the start, and lasts, begins with it.
        memory.plan = tuple(
            change._replace(time_ns=max(change.time_ns, start.time_ns))
            for change in memory.plan
            if change.announced and (change.end_ns or change.time_ns) > start.time_ns
        )
        self.begin(replace(start, log=self.log))
        if start.richest == ONE_WAY and not start.calibrating and self.model.settings.adapt:
            memory.probes, self.timers.probe_ns = (
                [self_calibrating(memory.marks[0], loosen=True)],
                window_end_ns,
            )

    def begin(self, start: Snapshot) -> None:
        """Go on from the arc's start, and forget all that came after."""
        memory, self.now = self.memory, start
        memory.marks, memory.probes, memory.lessons, memory.legs = (
            [start],
            [],
            [start] * start.ground_alone,
            {},
        )
        if self._listener:
            self._listener.began(start)
        self.replan(memory.plan)

    def end_arc(self, now: Snapshot, *events: Event) -> None:
        """Wait for a new start."""
        self.log, self.now = EventLog((*self.events(), *events)), None
        self.memory.marks, self.memory.probes, self.memory.lessons = [], [], []
        self.timers = Timers(self.timers.latest_ns, now.time_ns, given_ns=self.timers.given_ns)

    def move(
        self, start: Snapshot, ranges: RangeTable, alarms_from_ns: int = NEVER_NS, *, watchful: bool = False
    ) -> bool:
        """Move on through ranges, leaving marks. Whether an alarm stopped that."""
        memory, timers, listener = self.memory, self.timers, self._listener
        outputs = listener.outputs if listener else None
        for segment in advance(
            self.model,
            start,
            ranges,
            memory.plan,
            memory.legs,
            alarms_from_ns=alarms_from_ns,
            outputs=outputs,
        ):
            before, run, self.now, mark = segment
            memory.note_rejections(run)
            if mark:
                memory.mark(self.now, reviewing=bool(timers.reviews_ns))
            if listener:
                listener.passed(segment, timers.given_ns)
            timers.given_ns = max(timers.given_ns, self.now.time_ns + 1)
            sparse = before.ground_alone and self.now.last_tag_ns - before.last_tag_ns > MARK_NS
            if run.alarm or (watchful and sparse and is_surprising(run)):
                return True
            if watchful and mark and suspected_steps(self.now):
                break
        return False

    def replays(self, now: Snapshot) -> Replays:
        """For trying other plans on the remembered ranges."""
        memory = self.memory
        ranges = memory.ranges.between(memory.marks[0].time_ns, now.time_ns)
        return Replays(
            self.model, memory.marks, ranges, memory.plan, memory.legs, now, self.timers.effort(now.time_ns)
        )

    def replan(self, plan: Plan) -> None:
        """Take a new plan, without going back."""
        self.memory.plan = plan
        if self._listener:
            self._listener.planned(plan, self.memory.oldest_ns)

    def reopen(self, now: Snapshot, changed_from_ns: int = -NEVER_NS) -> None:
        """The latest state is not given out yet, nor are those of the first window.

        Nor are those since the epoch before, which is worth using if a change leaves that epoch as it was.
        """
        timers, before_ns = (
            self.timers,
            max((t for t in now.log.recent_tags_ns[-2:] if t < now.time_ns), default=NEVER_NS),
        )
        if timers.given_ns == now.time_ns + 1:
            since_ns = before_ns + 1 if changed_from_ns >= before_ns else now.time_ns
            timers.given_ns = timers.started_ns if now.time_ns <= timers.window_end_ns else since_ns

    def replay(self, now: Snapshot, plan: Plan) -> None:
        """Go back to where a new plan differs, and come up to now under it."""
        memory = self.memory
        changed_ns = min(first_difference_ns(plan, memory.plan, now.time_ns), now.time_ns - 1)
        mark = mark_before(memory.marks, changed_ns)
        memory.return_to(mark)
        self.replan(plan)
        self.reopen(now, changed_ns)
        self.move(mark, memory.ranges.between(mark.time_ns, now.last_tag_ns))

    def amend(self, **fields: np.ndarray) -> None:
        """Change the present snapshot, and its mark if it has one."""
        assert self.now is not None
        marked, self.now = self.memory.marks[-1] is self.now, replace(self.now, **fields)  # type: ignore[arg-type]
        if marked:
            self.memory.marks[-1] = self.now
