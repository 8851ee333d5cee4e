"""What the filter does when it stops: answer an alarm, probe the hardware, learn, or start afresh."""

from dataclasses import replace

import numpy as np

from ...core.errors import EstimationError
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ..faults.alarms import new_watch
from ..faults.event_log import EventLog
from ..faults.ground_faults import (
    has_faint_thrusts,
    plan_with_step,
    plan_with_thrust,
    suspected_steps,
)
from ..faults.hypotheses import FaultSearch
from ..learning.body_forces import body_level_change
from ..learning.hardware import needs_calibrating, probed_until
from ..learning.noise_levels import learn, level_changes
from ..observation.range_table import NEVER_NS
from ..results.events import Event
from ..startup.cold_start import begin, begin_again
from ..state.snapshot import Snapshot
from .memory import MEMORY_NS
from .rewindable import LESSON_NS, Rewindable
from .segments import advance

_REVIEWS_NS = (120 * SECOND, 1200 * SECOND)  # after a change is inferred
_PROBE_NS = (300 * SECOND, 7200 * SECOND)  # the shortest and longest wait between probes of the hardware
_LONGEST_QUIET_NS = 900 * SECOND
_RESTART_AFTER_NS = 600 * SECOND
_RESTART_MARGIN = 100.0


def respond(sequence: Rewindable, now: Snapshot, alarm: bool) -> None:
    """Do the first of what is due. It may take the filter back, and the rest is then done on the way."""
    timers, at_tag = sequence.timers, now.time_ns == now.last_tag_ns
    review = at_tag and any(time_ns <= now.time_ns for time_ns in timers.reviews_ns)
    if suspected_steps(now) and _explain_step(sequence, now):
        return
    if (
        at_tag
        and (alarm or timers.probe_ns <= now.time_ns)
        and sequence.memory.probes
        and _probe(sequence, now, alarm)
    ):
        return
    if alarm or review:
        timers.reviews_ns = tuple(time_ns for time_ns in timers.reviews_ns if time_ns > now.time_ns)
        _inquire(sequence, now, alarm)
    assert sequence.now is not None
    if at_tag and timers is sequence.timers and timers.lesson_ns <= now.time_ns == sequence.now.time_ns:
        learn_levels(sequence, sequence.now)


def _explain_step(sequence: Rewindable, now: Snapshot) -> bool:
    """Whether a station's delay has stepped. Either way its sums begin anew."""
    if (plan := plan_with_step(sequence.replays(now))) is not None:
        sequence.replay(now, plan)
    assert sequence.now is not None
    links = sequence.now.links.copy()
    for number in suspected_steps(sequence.now):
        links["rise"][number] = links["fall"][number] = 0.0
    sequence.amend(links=links, **({} if plan is None else {"watch": new_watch()}))
    return plan is not None


def _probe(sequence: Rewindable, now: Snapshot, alarm: bool) -> bool:
    """Whether the hardware needs calibrating. If so, the filter goes back to its oldest probe."""
    memory, timers = sequence.memory, sequence.timers
    probe = probed_until(sequence.model, now, memory)
    if not needs_calibrating(sequence.model, probe):
        if not alarm:
            memory.probes.append(replace(probe, log=now.log))
            timers.probe_ns = timers.after_doubling(now.time_ns, *_PROBE_NS)
        return False
    sequence.reopen(now)
    calibrate(sequence, memory.probes[0])
    return True


def calibrate(sequence: Rewindable, first: Snapshot) -> None:
    """Go on from an earlier, self-calibrating snapshot, and look for faults anew from there."""
    memory, timers, sequence.now = sequence.memory, sequence.timers, first
    memory.marks, memory.probes = [first], []
    sequence.replan(tuple(change for change in memory.plan if change.announced))
    timers.probe_ns, timers.reviews_ns, timers.trouble = NEVER_NS, (), None
    timers.quiet_until_ns = timers.rationed_until_ns = -NEVER_NS
    timers.lesson_ns = min(timers.lesson_ns, timers.after_doubling(first.time_ns, *LESSON_NS[False]))


def learn_levels(sequence: Rewindable, now: Snapshot) -> None:
    """Set the noise levels anew. Ground ranges alone are filtered again, if their start is still kept."""
    memory, timers = sequence.memory, sequence.timers
    timers.lesson_ns = timers.after_doubling(now.time_ns, *LESSON_NS[now.ground_alone])
    timers.learned_ns = now.time_ns
    first = (memory.lessons or memory.marks)[0]
    ranges = memory.ranges.between(first.time_ns, now.time_ns)
    if not len(ranges.link) or not (sequence.model.settings.adapt or now.ground_alone):
        return
    lesson = learn(sequence.model, first, ranges, memory.plan, memory.legs, now.levels)
    if first.ground_alone and first.time_ns == timers.started_ns:
        sequence.reopen(now)
        memory.plan = tuple(change for change in lesson.plan if change.kind != "delay_step")
        timers.trouble, timers.quiet_until_ns = None, -NEVER_NS
        start, legs = begin_again(sequence.model, first, lesson.levels, *lesson[2:]), memory.legs
        sequence.begin(start)
        memory.legs = legs if start.leg is first.leg else {}
        return
    changes = level_changes(now.levels, lesson.levels, now.time_ns, first.time_ns)
    sequence.replan(memory.plan + changes + body_level_change(sequence.model, now))


def _inquire(sequence: Rewindable, now: Snapshot, alarm: bool) -> None:
    timers, replays = sequence.timers, sequence.replays(now)
    plan = plan_with_thrust(replays) if now.ground_alone else FaultSearch(replays).better_plan(alarm=alarm)
    if plan is not None:
        sequence.replay(now, plan)
        timers.trouble = None
        if now.ground_alone and sequence.now and has_faint_thrusts(sequence.now):  # so the forces are wrong
            timers.lesson_ns = min(timers.lesson_ns, timers.learned_ns + LESSON_NS[True][0] * 2)
        timers.reviews_ns = () if now.ground_alone else tuple(now.time_ns + wait for wait in _REVIEWS_NS)
    elif alarm:
        if timers.trouble is None or now.time_ns > timers.quiet_until_ns + _LONGEST_QUIET_NS:
            timers.trouble = (now.time_ns, now.cost)
        lasted_ns = now.time_ns - timers.trouble[0]
        timers.quiet_until_ns = now.time_ns + min(lasted_ns, _LONGEST_QUIET_NS)
        if lasted_ns >= _RESTART_AFTER_NS and _restart(sequence, now, *timers.trouble):
            return
        if lasted_ns >= MEMORY_NS - _LONGEST_QUIET_NS:
            timers.trouble = (now.time_ns, now.cost)
    else:
        return
    if alarm and not now.ground_alone:
        timers.spend_alarm(now.time_ns)
    sequence.amend(watch=new_watch())


def _restart(sequence: Rewindable, now: Snapshot, since_ns: int, cost_then: float) -> bool:
    """Start afresh on the ranges since the trouble began, if that explains them far better."""
    if since_ns < sequence.memory.marks[0].time_ns or now.ground_alone:
        return False
    ranges = sequence.memory.ranges.between(since_ns, now.time_ns)
    try:
        fresh = begin(sequence.model, ranges, None)
    except EstimationError:
        return False
    *_, last = advance(
        sequence.model, fresh, ranges, [change for change in sequence.memory.plan if change.announced], {}
    )
    if not last.after.cost < now.cost - cost_then - _RESTART_MARGIN:
        return False
    moved = Event(
        "restart", Epoch(fresh.time_ns + 1), float(np.linalg.norm((last.after.orbit - now.orbit)[:3]))
    )
    earlier = [
        event
        for event in sequence.events()
        if not event.kind.startswith("bad_") or event.time + event.duration_s < moved.time
    ]
    sequence.log = EventLog((*earlier, moved))
    sequence.reopen(now)
    sequence.adopt(fresh, now.time_ns)
    sequence.timers.window_end_ns = fresh.time_ns  # the states since then were given out
    return True
