"""The paper's estimator: an 8-state Kalman filter that moves the relay in a straight, Earth-fixed line."""

import numpy as np

from ..core.checks import require_positive
from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import EstimationError
from ..core.measurements import Measurements
from ..core.noise import ClockNoise, LeoErrors
from ..core.states import States
from ..core.time.epochs import Epochs
from ..core.trajectory import GAP_FACTOR
from ..core.types import Floats, Ints, Progress
from ..estimation.results.events import Event
from ..estimation.results.record import Innovations
from ..estimation.results.solution import Solution
from ..estimation.settings import PaperSettings

START_SIGMAS = (1e5, 1e5, 1e5, 1e5, 1.5e3, 1.5e3, 1.5e3, 3e3)
"""In m and m/s, about the first fix: wide enough for any inclination, and a clock 10 ppm off in rate."""

_EPOCHS_A_CALL = 20_000


def paper_filter(
    measurements: Measurements,
    settings: PaperSettings | None = None,
    leo_errors: LeoErrors | None = None,
    progress: Progress | None = None,
    *,
    clock: ClockNoise | None = None,
    range_noise_m: float = 0.001,
) -> Solution:
    """Equations (1) to (4): a state for each epoch, from the first whose ranges fix the position.

    The LEOs' errors join the range noise in Σ_v as if they were white. The covariance that is returned
    allows for their lasting longer.
    """
    from .filter_equations import FEWEST_LEOS, Ranges, Record, Tuning, run_epochs

    settings, leo_errors, clock = (
        settings or PaperSettings(),
        leo_errors or LeoErrors(),
        clock or ClockNoise(),
    )
    require_positive(range_noise_m=range_noise_m)
    edges = measurements.epoch_edges()
    counts = np.diff(edges)
    fixable = np.flatnonzero(counts >= FEWEST_LEOS)
    if not fixable.size:
        raise EstimationError(
            f"the paper's filter starts from {FEWEST_LEOS} ranges with one time tag, "
            f"and no epoch has more than {counts.max(initial=0)}",
            "Track more LEOs at once, or use the dynamic filter.",
        )
    tags = measurements.epochs[edges[:-1]]
    tag_s = tags.seconds_since(tags[0])
    last_fixed_s = np.maximum.accumulate(np.where(counts >= FEWEST_LEOS, tag_s, 0.0))
    noise = (
        np.full(len(measurements), range_noise_m) if measurements.sigma_m is None else measurements.sigma_m
    )
    variance = noise**2 + leo_errors.range_sigma_m**2
    ranges = Ranges(
        edges,
        tag_s,
        tag_s - np.append(0.0, last_fixed_s[:-1]),
        measurements.leo_index,
        measurements.pseudorange_m,
        measurements.leo_position_m,
        variance,
    )
    tuning = Tuning(
        float(settings.position_walk_m) ** 2,
        clock.offset_density,
        clock.rate_density,
        np.nan if settings.acceleration_mps2 is None else float(settings.acceleration_mps2),
        float(settings.gate_sigmas),
        leo_errors.range_sigma_m**2,
        float(leo_errors.correlation_time_s),
    )
    record = Record(
        np.full((len(tags), 8), np.nan),
        np.empty((len(tags), 6, 6)),
        np.full(len(measurements), np.nan),
        np.full(len(measurements), np.nan),
        np.zeros(len(measurements), bool),
        np.full(len(measurements), np.nan),
    )

    starts, k = [], 0
    while found := _next_fix(measurements, edges, variance, fixable[fixable >= k], settings.gate_sigmas):
        start, fix = found
        belief = np.vstack([np.eye(8), np.append(fix, np.zeros(4)), np.square(START_SIGMAS)])
        excess = np.zeros((8 + len(measurements.leo_names), 8))
        k = end = start
        while k == end < len(tags):
            end = min(k + _EPOCHS_A_CALL, len(tags))
            k = run_epochs(belief, excess, ranges, tuning, record, start, k, end)
            if progress:
                progress(k / len(tags))
        if k > start:
            starts.append(start)
        k = max(k, start + 1)
    if not starts:
        raise EstimationError(
            "no epoch's ranges agree on one position near the geosynchronous radius",
            "Check that ranges and LEO positions are in metres and Earth-fixed, that the LEOs do not all "
            "share one orbital plane, and that the stated LEO error is not far too small.",
        )
    if progress:
        progress(1.0)
    states, kept = _states(tags, record.state, record.covariance, starts)
    innovations = Innovations(
        record.innovation_m, np.sqrt(record.innovation_variance_m2), record.used, record.residual_m
    )
    events = _events(states, np.searchsorted(kept, starts[1:]))
    return Solution("paper", states, states, measurements, innovations, leo_errors, events)


def _next_fix(
    measurements: Measurements, edges: Ints, variance: Floats, candidates: Ints, gate_sigmas: float
) -> tuple[int, Floats] | None:
    """An early candidate epoch that gives a fix, and that fix. The stride grows, so bad data fails soon."""
    from .filter_start import point_fix

    tried = 0
    while tried < len(candidates):
        k = int(candidates[tried])
        rows = slice(edges[k], edges[k + 1])
        misfit_m = gate_sigmas * np.sqrt(variance[rows].max())
        fix = point_fix(measurements.pseudorange_m[rows], measurements.leo_position_m[rows], misfit_m)
        if fix is not None:
            return k, fix
        tried += 1 + tried // 20
    return None


def _states(tags: Epochs, state: Floats, covariance: Floats, starts: list[int]) -> tuple[States, Ints]:
    """The states at their true times, and the epochs that they come from."""
    kept = np.flatnonzero(~np.isnan(state[:, 0]))
    times = (tags[kept] - state[kept, 3] / SPEED_OF_LIGHT).gps_ns
    # States from just before a clock jump was noticed can be dated after those that follow it.
    ordered = np.append(times[:-1] < np.minimum.accumulate(times[::-1])[-2::-1], True)
    kept, times = kept[ordered], times[ordered]
    rows = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept  # a slice copies nothing
    states = States(
        Epochs(times),
        state[rows, :3],
        state[rows, 4:7],
        breaks=tuple(np.searchsorted(kept, starts)),
        clock_m=state[rows, 3],
        clock_rate_mps=state[rows, 7],
        covariance=covariance[rows],
    )
    return states, kept


def _events(states: States, restarts: Ints) -> tuple[Event, ...]:
    """The stretches without states, and how far each restart lies from the line that the filter was on."""
    steps = np.diff(states.epochs.gps_ns) / 1e9
    gaps = np.flatnonzero(steps > GAP_FACTOR * np.median(steps)) if steps.size else np.empty(0, int)
    events = [Event("gap", states.epochs[k], float(steps[k]), float(steps[k])) for k in gaps]
    for k in restarts[restarts > 0]:
        expected = states.position_m[k - 1] + steps[k - 1] * states.velocities[k - 1]
        moved_m = float(np.linalg.norm(states.position_m[k] - expected))
        events.append(Event("restart", states.epochs[k], moved_m))
    return tuple(sorted(events, key=lambda event: event.time))
