"""The filter's conduct: wait for a start, follow the ranges, and answer alarms.

The batch call and the live filter both feed one of these. It decides on past ranges only.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...core.burn import Burn
from ...core.errors import EstimationError
from ...core.measurements import Measurements
from ...core.states import States
from ...core.time.epochs import Epoch, Epochs
from ...core.time.scales import SECOND
from ..faults.alarms import new_watch
from ..faults.discontinuities import announced_changes, to_event
from ..faults.event_log import Journal
from ..faults.hypotheses import Inquiry, Plan, first_difference_ns, mark_before
from ..results.events import Event
from ..startup.cold_start import FEWEST_RANGES, Prior, begin
from ..state.model import Model
from ..state.snapshot import Track, core_states
from .kernel_call import NEVER_NS, Feed
from .range_buffer import Backlog
from .segments import MARK_NS, Segment, advance

_HOUR_NS = 3600 * SECOND
_FIRST_WINDOW_NS, _LONGEST_WINDOW_NS = 60 * SECOND, 24 * _HOUR_NS
# How far back a change can be placed: in time with ranges, and with gaps.
_MEMORY_NS, _LONGEST_MEMORY_NS = 2 * _HOUR_NS, 6 * _HOUR_NS
_LONGEST_COAST_NS = 10 * 24 * _HOUR_NS
_BITE_NS = 6 * _HOUR_NS
_REVIEWS_NS = (120 * SECOND, 1200 * SECOND)  # after a change is inferred
_LONGEST_QUIET_NS = 900 * SECOND
_FIRST_RATION_NS, _LONGEST_RATION_NS, _RATIONS_IN_HAND_NS = 600 * SECOND, _HOUR_NS, 2 * _HOUR_NS
_RESTART_AFTER_NS = 600 * SECOND
_RESTART_MARGIN = 100.0


class Listener(Protocol):
    """What the batch call wants to know."""

    def began(self, track: Track) -> None:
        """The filter starts, or starts again, from this track."""

    def passed(self, segment: Segment, fresh_from_ns: int) -> None:
        """A segment is done. States before `fresh_from_ns` were already given out, and stand."""

    def planned(self, plan: Plan) -> None:
        """The changes from the last start on are now these."""


@dataclass
class Timers:
    """When the tracker acts next."""

    latest_ns: int = -NEVER_NS
    """The last range's tag."""
    waiting_from_ns: int = -NEVER_NS
    next_attempt_ns: int = -NEVER_NS
    quiet_until_ns: int = -NEVER_NS
    rationed_until_ns: int = -NEVER_NS
    ration_ns: int = _FIRST_RATION_NS
    reviews_ns: tuple[int, ...] = ()
    trouble: tuple[int, float] | None = None
    """The time and the cost at the first of a run of alarms that nothing explained."""

    def spend_alarm(self, now_ns: int) -> None:
        """Ration alarms ever more strictly while they keep coming, so hopeless ranges cost bounded time."""
        if now_ns > self.rationed_until_ns:
            self.ration_ns = _FIRST_RATION_NS
        self.rationed_until_ns = max(self.rationed_until_ns, now_ns) + self.ration_ns
        if (spent_ns := self.rationed_until_ns - _RATIONS_IN_HAND_NS) > now_ns:
            self.quiet_until_ns, self.reviews_ns = max(self.quiet_until_ns, spent_ns), ()
            self.ration_ns = min(2 * self.ration_ns, _LONGEST_RATION_NS)


class Tracker:
    """`track` is None until the ranges fix an orbit."""

    def __init__(self, model: Model, prior: Prior | None = None, listener: Listener | None = None) -> None:
        self.model, self.prior, self._listener = model, prior, listener
        self.track: Track | None = None
        self.marks: list[Track] = []
        self.plan: Plan = ()
        self.journal = Journal()
        """Of the arcs before this one."""
        self.timers = Timers()
        self.backlog = Backlog()
        self.announce(model.settings.burns)

    def copy(self) -> "Tracker":
        """One that goes on without changing this one."""
        other = copy(self)
        other.marks, other.timers, other.backlog = list(self.marks), copy(self.timers), self.backlog.copy()
        return other

    def announce(self, burns: Iterable[Burn]) -> None:
        """Add burns to the plan."""
        for burn in burns:
            while any(c.time_ns == burn.time.gps_ns and c.kind != "cutoff" for c in self.plan):
                burn = replace(burn, time=burn.time + 1e-9)  # a burn's states are named for its time
            self.plan += announced_changes(burn, self.model.settings.burn_error_fraction)

    def feed(self, measurements: Measurements) -> None:
        """Take ranges that are later than all before."""
        if measurements.sigma_m is None:  # so that tables with and without it can be joined
            noise_m = np.full(len(measurements), self.model.settings.range_noise_m)
            measurements = replace(measurements, sigma_m=noise_m)
        self.backlog.add(measurements)
        self.timers.latest_ns = measurements.epochs[-1].gps_ns
        while self._follow(self.track) if self.track else self._wait():
            pass
        self.backlog.forget(self.marks[0].time_ns if self.track else self.timers.waiting_from_ns)

    def finish(self) -> None:
        """No more ranges will come, so make do with a looser start, or raise the reason why there is none."""
        if self.track is None:
            self._start(self.timers.latest_ns, last_chance=True)
            while self.track and self._follow(self.track):
                pass

    def events(self) -> tuple[Event, ...]:
        """All so far, in order of time. The sizes of the latest are still being refined."""
        if self.track is None:
            return tuple(self.journal.events())
        events = self.track.journal.events() + [to_event(self.track, c) for c in self.track.open_changes]
        return tuple(sorted(events, key=lambda event: event.time))

    def predict(self, track: Track, epochs: Epochs) -> States:
        """GCRF states at epochs from the track's time on, with the burns that are announced."""
        now = track.to_states()
        segments = list(advance(self.model, track, Feed.without_ranges(epochs), self.plan))
        cores = [segment.core() for segment in segments]
        covariances = [segment.covariance() for segment in segments]
        if epochs[0] == now.epochs[0]:
            cores.insert(0, np.concatenate([track.orbit, track.belief.mean[6:8]])[None])
            covariances.insert(0, track.belief.covariance[None, :6, :6])
        states = core_states(epochs, np.concatenate(cores), np.concatenate(covariances))
        burns = [change.time_ns for change in self.plan if change.announced]
        return replace(states, breaks=tuple(np.searchsorted(epochs.gps_ns, burns, "right").tolist()))

    def _wait(self) -> bool:
        """Try to start on windows that double. Whether there may be more to do."""
        timers = self.timers
        first_ns = self.backlog.tag_after(timers.waiting_from_ns)
        enough_ns = self.backlog.tag_after(timers.waiting_from_ns, FEWEST_RANGES)
        if first_ns is None or enough_ns is None:
            return False
        now_ns = self.backlog.tag_after(
            max(timers.next_attempt_ns, first_ns + _FIRST_WINDOW_NS, enough_ns) - 1
        )
        if now_ns is None:
            return False
        if now_ns - first_ns > _LONGEST_WINDOW_NS:
            timers.waiting_from_ns = now_ns - _LONGEST_WINDOW_NS
            return True
        try:
            self._start(now_ns)
        except EstimationError:
            timers.next_attempt_ns = now_ns + min(now_ns - first_ns, _LONGEST_WINDOW_NS // 2)
        return True

    def _start(self, now_ns: int, *, last_chance: bool = False) -> None:
        """On the whole window, or on its later half if a fault spoils the whole."""
        whole = self.backlog.between(
            max(self.timers.waiting_from_ns, now_ns - _LONGEST_WINDOW_NS - 1), now_ns
        )
        assert whole is not None
        try:
            track = begin(self.model, whole, self.prior, last_chance=last_chance)
        except EstimationError as error:
            half = self.backlog.between((whole.epochs[0].gps_ns + now_ns) // 2 - 1, now_ns)
            try:
                track = begin(self.model, half or whole, self.prior, last_chance=last_chance)
            except EstimationError:
                raise error from None
        self.prior = None
        self._adopt_start(track)

    def _adopt_start(self, track: Track) -> None:
        self.track = track = replace(track, journal=self.journal)
        self.marks, self.timers = [track], Timers(self.timers.latest_ns)
        # A thrust that was announced for before the start, and lasts, begins with it.
        self.plan = tuple(
            change._replace(time_ns=max(change.time_ns, track.time_ns))
            for change in self.plan
            if change.announced and (change.end_ns or change.time_ns) > track.time_ns
        )
        if self._listener:
            self._listener.began(track)
            self._listener.planned(self.plan)

    def _follow(self, track: Track) -> bool:
        """Filter up to the next alarm or review. Whether there may be more to do."""
        timers, next_ns = self.timers, self.backlog.tag_after(track.time_ns)
        if next_ns is None:
            return False
        if next_ns - track.time_ns > _LONGEST_COAST_NS:
            pause_s = (next_ns - track.time_ns) / SECOND
            self.journal = Journal((*self.events(), Event("gap", Epoch(track.time_ns), pause_s, pause_s)))
            self.track, self.marks, self.timers = None, [], Timers(timers.latest_ns, track.time_ns)
            return True
        review_ns = self.backlog.tag_after(timers.reviews_ns[0] - 1) if timers.reviews_ns else None
        feed = self._feed(track.time_ns, min(next_ns + _BITE_NS, review_ns or NEVER_NS))
        segments = advance(self.model, track, feed, self.plan, alarms_from_ns=timers.quiet_until_ns)
        alarm = self._take(segments, track.time_ns + 1)
        assert self.track is not None
        timers.reviews_ns = tuple(time_ns for time_ns in timers.reviews_ns if time_ns > self.track.time_ns)
        if alarm or self.track.time_ns == review_ns:
            self._inquire(self.track, alarm)
        return True

    def _feed(self, after_ns: int, until_ns: int) -> Feed:
        measurements = self.backlog.between(after_ns, until_ns)
        assert measurements is not None
        return Feed.of(measurements)

    def _take(self, segments: Iterable[Segment], fresh_from_ns: int) -> bool:
        """Move on through segments, leaving marks. Whether the last one raised an alarm."""
        alarm = False
        for segment in segments:
            before, self.track, alarm = segment.before, segment.after, segment.run.alarm
            if before.time_ns % MARK_NS == 0 and before.time_ns > self.marks[-1].time_ns:
                self.marks.append(before)
                while self._can_spare_a_mark():
                    del self.marks[0]
                self.plan = tuple(c for c in self.plan if c.time_ns >= self.marks[0].time_ns)
            if self._listener:
                self._listener.passed(segment, fresh_from_ns)
        return alarm

    def _can_spare_a_mark(self) -> bool:
        later = self.marks[1:]
        tracked = {max(mark.last_seen_ns.values(), default=0) for mark in later}
        if (len(tracked) - 1) * MARK_NS > _MEMORY_NS:
            return True
        reviewing = any(time_ns >= later[-1].time_ns for time_ns in self.timers.reviews_ns)
        return later[-1].time_ns - later[0].time_ns > _LONGEST_MEMORY_NS and not reviewing

    def _inquire(self, now: Track, alarm: bool) -> None:
        timers, feed = self.timers, self._feed(self.marks[0].time_ns, now.time_ns)
        plan = Inquiry(self.model, self.marks, feed, self.plan, now).better_plan(alarm=alarm)
        if plan is not None:
            mark = mark_before(self.marks, first_difference_ns(plan, self.plan, now.time_ns))
            self.marks, self.plan = self.marks[: self.marks.index(mark) + 1], plan
            if self._listener:
                self._listener.planned(plan)
            self._take(advance(self.model, mark, feed, plan), now.time_ns)
            timers.trouble, timers.reviews_ns = None, tuple(now.time_ns + wait for wait in _REVIEWS_NS)
        elif alarm:
            if timers.trouble is None or now.time_ns > timers.quiet_until_ns + _LONGEST_QUIET_NS:
                timers.trouble = (now.time_ns, now.cost)
            lasted_ns = now.time_ns - timers.trouble[0]
            timers.quiet_until_ns = now.time_ns + min(lasted_ns, _LONGEST_QUIET_NS)
            if lasted_ns >= _RESTART_AFTER_NS and self._restart(now, *timers.trouble):
                return
            if lasted_ns >= _MEMORY_NS - _LONGEST_QUIET_NS:
                timers.trouble = (now.time_ns, now.cost)
        else:
            return
        if alarm:
            timers.spend_alarm(now.time_ns)
        assert self.track is not None
        self.track = replace(self.track, watch=new_watch())

    def _restart(self, now: Track, since_ns: int, cost_then: float) -> bool:
        """Start afresh on the ranges since the trouble began, if that explains them far better."""
        if since_ns < self.marks[0].time_ns:
            return False
        feed = self._feed(since_ns, now.time_ns)
        try:
            fresh = begin(self.model, feed.measurements, None)
        except EstimationError:
            return False
        *_, last = advance(self.model, fresh, feed, [change for change in self.plan if change.announced])
        if not last.after.cost < now.cost - cost_then - _RESTART_MARGIN:
            return False
        moved = Event(
            "restart", Epoch(fresh.time_ns + 1), float(np.linalg.norm((last.after.orbit - now.orbit)[:3]))
        )
        earlier = [
            event
            for event in self.events()
            if event.kind != "bad_leo" or event.time + event.duration_s < moved.time
        ]
        self.journal = Journal((*earlier, moved))
        self._adopt_start(fresh)
        self._take(advance(self.model, self.marks[0], feed, self.plan), now.time_ns)
        return True
