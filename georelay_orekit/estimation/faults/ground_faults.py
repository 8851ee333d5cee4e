"""What goes wrong in ground ranges: a step of one station's delay, and thrust between sparse epochs."""

import math

import numpy as np

from ...core.time.scales import SECOND
from ..filtering.kernel_call import Run
from ..observation.link_states import LARGEST_DELAY_M
from ..observation.measurement_update import DISTRUSTED, REJECTED, USED
from ..state.snapshot import SLACKS_A_GAP, Change, Plan, Snapshot
from .alarms import EPOCHS_AMISS, SUMS
from .event_log import merged
from .replays import Replays, without

_STEP_LIMIT = 7.0  # of Page's sums: three ranges four sigmas off, or seven that are two
_STEP_SIGMAS = 10.0  # a step's prior, in its station's sigmas
_DELTA_V_MPS = (3e-3, 3e-2, 0.3, 3.0)
SMALLEST_THRUST_MPS = 1.5e-3  # less is what a fault of the force model leaves
_WIDENING = 2.0  # the first epoch after a thrust shows only part of it
_MARGIN = 2.0
_RARE = 3.1  # sigmas, or one epoch in a thousand
_FEW_STATIONS = 4  # with no more, one epoch cannot tell a step from a thrust
_WEAK_MPS2, _LULL = 1e-5, 3  # a weak thrust shows only every few epochs
_DRIFT_EPOCHS = (1, 4, 16)


def suspected_steps(snapshot: Snapshot) -> list[int]:
    """The numbers of the stations whose ranges have kept to one side."""
    return np.flatnonzero(np.maximum(snapshot.links["rise"], snapshot.links["fall"]) > _STEP_LIMIT).tolist()


def is_surprising(run: Run) -> bool:
    """Whether a sparse epoch deserves a search: a trusted station is rejected, or all are a little off."""
    verdicts = run.verdicts
    used = verdicts.status == USED
    trusted = run.after.links["strikes"][run.ranges.link] <= DISTRUSTED
    if ((verdicts.status == REJECTED) & trusted).any() or not used.any():
        return bool((verdicts.status == REJECTED).any())
    mean_square, spread = (
        np.mean((verdicts.innovation[used] / verdicts.sigma[used]) ** 2),
        2 / (9 * used.sum()),
    )
    return bool(mean_square ** (1 / 3) > 1 - spread + _RARE * math.sqrt(spread))  # Wilson and Hilferty's χ²


def has_faint_thrusts(snapshot: Snapshot) -> bool:
    """Whether the last thrust that was measured in full is too small to be one."""
    burns = [
        event for event in merged(snapshot.log.closed[-8:]) if event.kind == "burn" and not event.announced
    ]
    return bool(burns) and burns[-1].size < SMALLEST_THRUST_MPS


def plan_with_step(replays: Replays) -> Plan | None:
    """The plan with a step of a suspected station's delay, if that explains the ranges clearly better."""
    trials = []
    for number in suspected_steps(replays.now):
        status = replays.now.links[number]
        since_ns = (
            round((status["rise_s"] if status["rise"] > status["fall"] else status["fall_s"]) - 1e-3) * SECOND
        )
        own_ns = replays.ranges.row_tags_ns[replays.ranges.link == number]
        first = int(own_ns.searchsorted(since_ns - SECOND // 2))
        for step in _steps(replays, number, own_ns[first : first + 3].tolist()):
            trials.append((*replays.plan, step))
            if blamed := [
                c
                for c in replays.inferred()
                if c.kind != "delay_step"
                and c.time_ns >= step.time_ns - 2 * SLACKS_A_GAP * step.slack_s * SECOND
            ]:
                trials.append((*without(replays.plan, *blamed), step))
    return _if_better(replays, trials)


def plan_with_thrust(replays: Replays) -> Plan | None:
    """The plan with a thrust that ends now, if that explains the ranges clearly better."""
    now, plan, first_ns = replays.now, replays.plan, replays.marks[0].time_ns
    earlier_ns = [first_ns, *replays.ranges.tags_ns[:-1].tolist()]
    thrusts = [
        change
        for change in replays.inferred()
        if change.kind == "unseen_thrust" and change.time_ns < now.time_ns
    ]
    last = max(thrusts, key=lambda change: change.time_ns, default=None)
    free_ns = last.end_ns if last and last.end_ns else first_ns
    amiss = int(now.watch[EPOCHS_AMISS, SUMS])
    backs = (1, 2) if _is_sparse(earlier_ns[-1], now.time_ns) else {*_DRIFT_EPOCHS, amiss + 1, 4 * amiss + 1}
    starts_ns = {max(earlier_ns[max(len(earlier_ns) - back, 0)], free_ns) for back in backs}

    def thrust(start_ns: int, delta_v_mps: float) -> Plan:
        return (*plan, unseen_thrust(start_ns, now.time_ns, delta_v_mps))

    sizes = {
        thrust(start_ns, size): (start_ns, size)
        for start_ns in sorted(starts_ns)
        if start_ns < now.time_ns
        for size in _DELTA_V_MPS
    }
    trials = list(sizes)
    if (
        last and last.sigma < _WEAK_MPS2 and free_ns >= earlier_ns[max(len(earlier_ns) - _LULL, 0)]
    ):  # it may go on
        longer = unseen_thrust(last.time_ns, now.time_ns, last.sigma * (now.time_ns - last.time_ns) / SECOND)
        trials.append((*without(plan, last), longer))
    if (
        last and last.end_ns == earlier_ns[-1]
    ):  # it was inferred from one epoch, which may have had another fault
        trials.append(without(plan, last))
        numbers = np.unique(replays.ranges.link).tolist()
        for number in numbers if len(numbers) <= _FEW_STATIONS else ():
            trials += [
                (*without(plan, last), step) for step in _steps(replays, number, [earlier_ns[-1]], 100.0)
            ]
    if (best := _if_better(replays, trials)) not in sizes:
        return best
    start_ns, size = sizes[best]
    size = min((size / 3, size, size * 3), key=lambda trial: replays.score(thrust(start_ns, trial)))
    return thrust(start_ns, _WIDENING * size)


def unseen_thrust(start_ns: int, end_ns: int, delta_v_mps: float) -> Change:
    """A thrust at some time between two epochs, of about this size."""
    span_s = (end_ns - start_ns) / SECOND
    return Change(start_ns, "unseen_thrust", delta_v_mps / span_s, (), span_s / SLACKS_A_GAP, end_ns=end_ns)


def _is_sparse(before_ns: int, now_ns: int) -> bool:
    return now_ns - before_ns > 600 * SECOND


def _steps(replays: Replays, number: int, tags_ns: list[int], sigma_m: float = 0.0) -> list[Change]:
    """A step of one station midway between each of these tags and the epoch before."""
    status, name = replays.now.links[number], replays.model.links.known[number].name
    guess = float(status["last_miss"]) if status["strikes"] else 0.0
    sigma_m = max(sigma_m, 0.1 * abs(guess), _STEP_SIGMAS * replays.now.levels.station(name).white_m)
    times_ns = np.concatenate([[replays.marks[0].time_ns], replays.ranges.tags_ns])
    before_ns = times_ns[times_ns.searchsorted(tags_ns) - 1].tolist()
    return [
        Change((a + b) // 2, "delay_step", sigma_m, (guess,), (b - a) / SECOND / SLACKS_A_GAP, station=name)
        for a, b in zip(before_ns, tags_ns, strict=True)
        if abs(guess) < LARGEST_DELAY_M
        and not any(c.station == name and c.time_ns == (a + b) // 2 for c in replays.plan)
    ]


def _if_better(replays: Replays, trials: list[Plan]) -> Plan | None:
    best = min(trials, key=replays.score, default=replays.plan)
    return best if replays.score(best) < replays.score(replays.plan) - _MARGIN else None
