"""The filter's conduct: wait for a start, follow the ranges, answer alarms, and learn.

The batch call and the live filter both feed one of these. It decides on past ranges only.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Protocol

import numpy as np

from ...core.burn import Burn
from ...core.errors import EstimationError
from ...core.measurements import ONE_WAY, TWO_WAY, Measurements
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ..faults.alarms import new_watch
from ..faults.discontinuities import announced_changes, to_event
from ..faults.event_log import EventLog, merged
from ..faults.ground_faults import (
    has_faint_thrusts,
    is_surprising,
    plan_with_step,
    plan_with_thrust,
    suspected_steps,
)
from ..faults.hypotheses import FaultSearch
from ..faults.replays import Replays, first_difference_ns, mark_before
from ..learning.body_forces import body_level_change
from ..learning.hardware import needs_calibrating, probed, without_faults
from ..learning.noise_levels import learn, level_changes
from ..observation.link_states import self_calibrating
from ..observation.range_table import NEVER_NS, RangeTable
from ..results.events import Event
from ..startup.cold_start import begin, begin_again
from ..startup.prior import Prior
from ..startup.waiting import start_on, try_to_start
from ..state.model import Model
from ..state.snapshot import Plan, Snapshot
from .memory import MEMORY_NS, Memory
from .segments import MARK_NS, Outputs, Segment, advance
from .timers import Timers

_HOUR_NS = 3600 * SECOND
_LONGEST_COAST_NS = 10 * 24 * _HOUR_NS
_BITE_NS = 6 * _HOUR_NS
_REVIEWS_NS = (120 * SECOND, 1200 * SECOND)  # after a change is inferred
# The shortest and longest wait between probes of the hardware, and between lessons with and without LEOs.
_PROBE_NS = (300 * SECOND, 2 * _HOUR_NS)
_LESSON_NS = {False: (1200 * SECOND, 4 * _HOUR_NS), True: (12 * _HOUR_NS, 7 * 24 * _HOUR_NS)}
_LONGEST_QUIET_NS = 900 * SECOND
_RESTART_AFTER_NS = 600 * SECOND
_RESTART_MARGIN = 100.0


class Listener(Protocol):
    """What the batch call wants to know."""

    outputs: Outputs

    def began(self, start: Snapshot) -> None:
        """The filter starts, or starts again, from this snapshot."""

    def passed(self, segment: Segment, given_ns: int) -> None:
        """A segment is done. States before `given_ns` were already given out, and stand."""

    def planned(self, plan: Plan, from_ns: int) -> None:
        """The changes from this time on are now these."""


class SequentialFilter:
    """`now` is None until the ranges fix an orbit."""

    def __init__(self, model: Model, prior: Prior | None = None, listener: Listener | None = None) -> None:
        self.model, self.prior, self._listener = model, prior, listener
        self.now: Snapshot | None = None
        self.memory, self.timers = Memory(), Timers()
        self.log = EventLog()
        """Of the arcs before this one."""
        self.announce(model.settings.burns)

    def copy(self) -> "SequentialFilter":
        """One that goes on without changing this one."""
        other = copy(self)
        other.model, other.memory, other.timers = copy(self.model), self.memory.copy(), copy(self.timers)
        other.model.links = self.model.links.copy()
        return other

    def announce(self, burns: Iterable[Burn]) -> None:
        """Add burns to the plan."""
        for burn in burns:
            while any(c.time_ns == burn.time.gps_ns and c.kind != "cutoff" for c in self.memory.plan):
                burn = replace(burn, time=burn.time + 1e-9)  # a burn's states are named for its time
            self.memory.plan += announced_changes(burn, self.model.settings.burn_error_fraction)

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
            self._adopt(
                start_on(self.model, self.memory.ranges, self.timers, self.prior, latest_ns, True), latest_ns
            )
            self._catch_up()
        if last_lesson and self.now and self.now.ground_alone:
            self._learn(self.now)
            self._catch_up()

    def events(self) -> tuple[Event, ...]:
        """All so far, in order of time. The sizes of the latest are still being refined."""
        if self.now is None:
            return merged(self.log.events())
        return merged(
            self.now.log.events() + [to_event(self.now, change) for change in self.now.open_changes]
        )

    def _catch_up(self) -> None:
        while self.now and self._follow(self.now):
            pass

    def _wait(self) -> bool:
        """Whether there may be more to do."""
        outcome = try_to_start(self.model, self.memory.ranges, self.timers, self.prior)
        if isinstance(outcome, bool):
            return outcome
        self._adopt(*outcome)
        return True

    def _adopt(self, start: Snapshot, window_end_ns: int) -> None:
        """Begin an arc."""
        memory, old, self.prior = self.memory, self.timers, None
        self.timers = Timers(
            old.latest_ns, started_ns=start.time_ns, window_end_ns=window_end_ns, given_ns=old.given_ns
        )
        self.timers.lesson_ns = window_end_ns if start.ground_alone else start.time_ns + _LESSON_NS[False][0]
        # A thrust that was announced for before the start, and lasts, begins with it.
        memory.plan = tuple(
            change._replace(time_ns=max(change.time_ns, start.time_ns))
            for change in memory.plan
            if change.announced and (change.end_ns or change.time_ns) > start.time_ns
        )
        self._begin(replace(start, log=self.log))
        if start.richest == ONE_WAY and not start.calibrating and self.model.settings.adapt:
            memory.probes, self.timers.probe_ns = (
                [self_calibrating(memory.marks[0], loosen=True)],
                window_end_ns,
            )

    def _begin(self, start: Snapshot) -> None:
        memory, self.now = self.memory, start
        memory.marks, memory.probes, memory.lessons, memory.legs = (
            [start],
            [],
            [start] * start.ground_alone,
            {},
        )
        if self._listener:
            self._listener.began(start)
        self._replan(memory.plan)

    def _end_arc(self, now: Snapshot, *events: Event) -> None:
        self.log, self.now = EventLog((*self.events(), *events)), None
        self.memory.marks, self.memory.probes, self.memory.lessons = [], [], []
        self.timers = Timers(self.timers.latest_ns, now.time_ns, given_ns=self.timers.given_ns)

    def _follow(self, now: Snapshot) -> bool:
        """Filter up to the next alarm or review. Whether there may be more to do."""
        timers, memory, next_ns = self.timers, self.memory, self.memory.ranges.tag_after(now.time_ns)
        if next_ns is None:
            return False
        if next_ns - now.time_ns > _LONGEST_COAST_NS:
            pause_s = (next_ns - now.time_ns) / SECOND
            self._end_arc(now, Event("gap", Epoch(now.time_ns), pause_s, pause_s))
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
                    self._end_arc(now)
                    return True
                ranges = ranges.between(now.time_ns, int(richer_ns[0]) - 1)
        elif not now.calibrating and (self.model.links.kinds(ranges) == TWO_WAY).any():
            ranges = self._until_two_way(now, ranges)
            if not len(ranges.link):
                return True
        alarm = self._take(now, ranges, timers.quiet_until_ns, watchful=True)
        assert self.now is not None
        self._act(self.now, alarm)
        return True

    def _until_two_way(self, now: Snapshot, ranges: RangeTable) -> RangeTable:
        """The ranges before the first two-way one, at which the filter turns to calibrating."""
        first_ns = int(ranges.row_tags_ns[self.model.links.kinds(ranges) == TWO_WAY][0])
        if first_ns == ranges.tags_ns[0]:  # a delay that all such ranges share would pass for height
            self._calibrate((self.memory.probes or [self_calibrating(now, loosen=False)])[0])
        return ranges.between(now.time_ns, first_ns - 1)

    def _act(self, now: Snapshot, alarm: bool) -> None:
        """Do the first of what is due. It may take the filter back, and the rest is then done on the way."""
        timers, at_tag = self.timers, now.time_ns == now.last_tag_ns
        review = at_tag and any(time_ns <= now.time_ns for time_ns in timers.reviews_ns)
        if suspected_steps(now) and self._explain_step(now):
            return
        if (
            at_tag
            and (alarm or timers.probe_ns <= now.time_ns)
            and self.memory.probes
            and self._probe(now, alarm)
        ):
            return
        if alarm or review:
            timers.reviews_ns = tuple(time_ns for time_ns in timers.reviews_ns if time_ns > now.time_ns)
            self._inquire(now, alarm)
        assert self.now is not None
        if at_tag and timers is self.timers and timers.lesson_ns <= now.time_ns == self.now.time_ns:
            self._learn(self.now)

    def _take(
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

    def _replays(self, now: Snapshot) -> Replays:
        memory = self.memory
        ranges = memory.ranges.between(memory.marks[0].time_ns, now.time_ns)
        return Replays(
            self.model, memory.marks, ranges, memory.plan, memory.legs, now, self.timers.effort(now.time_ns)
        )

    def _replan(self, plan: Plan) -> None:
        self.memory.plan = plan
        if self._listener:
            self._listener.planned(plan, self.memory.oldest_ns)

    def _reopen(self, now: Snapshot, changed_from_ns: int = -NEVER_NS) -> None:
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

    def _replay(self, now: Snapshot, plan: Plan) -> None:
        """Go back to where a new plan differs, and come up to now under it."""
        memory = self.memory
        changed_ns = min(first_difference_ns(plan, memory.plan, now.time_ns), now.time_ns - 1)
        mark = mark_before(memory.marks, changed_ns)
        memory.return_to(mark)
        self._replan(plan)
        self._reopen(now, changed_ns)
        self._take(mark, memory.ranges.between(mark.time_ns, now.last_tag_ns))

    def _explain_step(self, now: Snapshot) -> bool:
        """Whether a station's delay has stepped. Either way its sums begin anew."""
        if (plan := plan_with_step(self._replays(now))) is not None:
            self._replay(now, plan)
        assert self.now is not None
        links = self.now.links.copy()
        for number in suspected_steps(self.now):
            links["rise"][number] = links["fall"][number] = 0.0
        self._amend(links=links, **({} if plan is None else {"watch": new_watch()}))
        return plan is not None

    def _amend(self, **fields: np.ndarray) -> None:
        assert self.now is not None
        marked, self.now = self.memory.marks[-1] is self.now, replace(self.now, **fields)  # type: ignore[arg-type]
        if marked:
            self.memory.marks[-1] = self.now

    def _probe(self, now: Snapshot, alarm: bool) -> bool:
        """Whether the hardware needs calibrating. If so, the filter goes back to its oldest probe."""
        memory, timers, probe = self.memory, self.timers, self.memory.probes[-1]
        if probe.time_ns < now.time_ns:
            ranges = without_faults(memory.ranges.between(probe.time_ns, now.time_ns), memory.rejected)
            probe = probed(self.model, probe, ranges, now.time_ns, memory.plan, memory.legs)
        if not needs_calibrating(self.model, probe):
            if not alarm:
                memory.probes.append(replace(probe, log=now.log))
                timers.probe_ns = timers.after_doubling(now.time_ns, *_PROBE_NS)
            return False
        self._reopen(now)
        self._calibrate(memory.probes[0])
        return True

    def _calibrate(self, first: Snapshot) -> None:
        """Go on from an earlier, self-calibrating snapshot, and look for faults anew from there."""
        memory, timers, self.now = self.memory, self.timers, first
        memory.marks, memory.probes = [first], []
        self._replan(tuple(change for change in memory.plan if change.announced))
        timers.probe_ns, timers.reviews_ns, timers.trouble = NEVER_NS, (), None
        timers.quiet_until_ns = timers.rationed_until_ns = -NEVER_NS
        timers.lesson_ns = min(timers.lesson_ns, timers.after_doubling(first.time_ns, *_LESSON_NS[False]))

    def _learn(self, now: Snapshot) -> None:
        """Set the noise levels anew. Ground ranges alone are filtered again, if their start is still kept."""
        memory, timers = self.memory, self.timers
        timers.lesson_ns = timers.after_doubling(now.time_ns, *_LESSON_NS[now.ground_alone])
        timers.learned_ns = now.time_ns
        first = (memory.lessons or memory.marks)[0]
        ranges = memory.ranges.between(first.time_ns, now.time_ns)
        if not len(ranges.link) or not (self.model.settings.adapt or now.ground_alone):
            return
        lesson = learn(self.model, first, ranges, memory.plan, memory.legs, now.levels)
        if first.ground_alone and first.time_ns == timers.started_ns:
            self._reopen(now)
            memory.plan = tuple(change for change in lesson.plan if change.kind != "delay_step")
            timers.trouble, timers.quiet_until_ns = None, -NEVER_NS
            start, legs = begin_again(self.model, first, lesson.levels, *lesson[2:]), memory.legs
            self._begin(start)
            memory.legs = legs if start.leg is first.leg else {}
            return
        changes = level_changes(now.levels, lesson.levels, now.time_ns, first.time_ns)
        self._replan(memory.plan + changes + body_level_change(self.model, now))

    def _inquire(self, now: Snapshot, alarm: bool) -> None:
        timers, replays = self.timers, self._replays(now)
        plan = (
            plan_with_thrust(replays) if now.ground_alone else FaultSearch(replays).better_plan(alarm=alarm)
        )
        if plan is not None:
            self._replay(now, plan)
            timers.trouble = None
            if now.ground_alone and self.now and has_faint_thrusts(self.now):  # so the forces are wrong
                timers.lesson_ns = min(timers.lesson_ns, timers.learned_ns + _LESSON_NS[True][0] * 2)
            timers.reviews_ns = () if now.ground_alone else tuple(now.time_ns + wait for wait in _REVIEWS_NS)
        elif alarm:
            if timers.trouble is None or now.time_ns > timers.quiet_until_ns + _LONGEST_QUIET_NS:
                timers.trouble = (now.time_ns, now.cost)
            lasted_ns = now.time_ns - timers.trouble[0]
            timers.quiet_until_ns = now.time_ns + min(lasted_ns, _LONGEST_QUIET_NS)
            if lasted_ns >= _RESTART_AFTER_NS and self._restart(now, *timers.trouble):
                return
            if lasted_ns >= MEMORY_NS - _LONGEST_QUIET_NS:
                timers.trouble = (now.time_ns, now.cost)
        else:
            return
        if alarm and not now.ground_alone:
            timers.spend_alarm(now.time_ns)
        self._amend(watch=new_watch())

    def _restart(self, now: Snapshot, since_ns: int, cost_then: float) -> bool:
        """Start afresh on the ranges since the trouble began, if that explains them far better."""
        if since_ns < self.memory.marks[0].time_ns or now.ground_alone:
            return False
        ranges = self.memory.ranges.between(since_ns, now.time_ns)
        try:
            fresh = begin(self.model, ranges, None)
        except EstimationError:
            return False
        *_, last = advance(
            self.model, fresh, ranges, [change for change in self.memory.plan if change.announced], {}
        )
        if not last.after.cost < now.cost - cost_then - _RESTART_MARGIN:
            return False
        moved = Event(
            "restart", Epoch(fresh.time_ns + 1), float(np.linalg.norm((last.after.orbit - now.orbit)[:3]))
        )
        earlier = [
            event
            for event in self.events()
            if not event.kind.startswith("bad_") or event.time + event.duration_s < moved.time
        ]
        self.log = EventLog((*earlier, moved))
        self._reopen(now)
        self._adopt(fresh, now.time_ns)
        self.timers.window_end_ns = fresh.time_ns  # the states since then were given out
        return True
