"""The dynamic filter over a whole table of ranges."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..backend.frames import to_frame
from ..core.errors import EstimationError
from ..core.measurements import Measurements
from ..core.states import States
from ..core.time.epochs import Epochs
from ..core.types import Floats, Progress
from .faults.hypotheses import Plan
from .filtering.kernel_call import NEVER_NS, Feed
from .filtering.segments import Segment
from .filtering.sequential import Tracker
from .filtering.smoother import smooth
from .observation.measurement_update import USED
from .results.parameters import parameter_table, raised_levels
from .results.record import Innovations
from .results.solution import Solution
from .settings import FilterSettings
from .startup.cold_start import Prior
from .state.gaussian import CORE
from .state.model import Model
from .state.snapshot import Track, core_states

_ROWS_AT_ONCE = 8192  # temporaries then stay in the cache
_MANOEUVRES = ("impulse", "thrust", "cutoff")
_FILTER_SHARE = 0.15  # of the time that filtering and smoothing take together


@dataclass
class _Arc:
    """From a start to the next."""

    start: Track
    plan: Plan = ()


class _Collector:
    """Gathers what a tracker tells into arrays. A replay revises verdicts on ranges, but no state."""

    def __init__(self, feed: Feed, progress: Progress) -> None:
        self.feed, self._progress = feed, progress
        self.core, self.covariance = (
            np.full((len(feed.tags_ns), CORE), np.nan),
            np.empty((len(feed.tags_ns), 6, 6)),
        )
        self.innovation, self.sigma, self.residual = np.full((3, len(feed.measurements)), np.nan)
        self.used = np.zeros(len(feed.measurements), bool)
        self.arcs: list[_Arc] = []
        self.tracker: Tracker

    def began(self, track: Track) -> None:
        self.arcs.append(_Arc(track))

    def planned(self, plan: Plan) -> None:
        settled = [change for change in self.arcs[-1].plan if change.time_ns < self.tracker.marks[0].time_ns]
        self.arcs[-1].plan = (*settled, *plan)

    def passed(self, segment: Segment, fresh_from_ns: int) -> None:
        tags_ns, verdicts = segment.run.feed.tags_ns, segment.run.verdicts
        if not len(tags_ns):
            return
        first = int(np.searchsorted(self.feed.tags_ns, tags_ns[0]))
        end, old = first + len(tags_ns), int(np.searchsorted(tags_ns, fresh_from_ns))
        self.core[first + old : end] = segment.core()[old:]
        self.covariance[first + old : end] = segment.covariance()[old:]
        rows = slice(self.feed.edges[first], self.feed.edges[end])
        self.innovation[rows], self.sigma[rows], self.residual[rows] = verdicts[:3]
        self.used[rows] = verdicts.status == USED
        if not old:
            self._progress(end / len(self.feed.tags_ns))

    def states(self, core: Floats, covariance: Floats) -> States:
        """Turn the arrays to ITRF in place, and break the states wherever they are not smooth."""
        tags_ns, known = self.feed.tags_ns, np.isfinite(core[:, 0])
        if not known.all():
            tags_ns, core, covariance = tags_ns[known], core[known], covariance[known]
        for first in range(0, len(tags_ns), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            fixed = to_frame(core_states(Epochs(tags_ns[rows]), core[rows], covariance[rows]), "ITRF")
            core[rows, :3], core[rows, 3:6] = fixed.position_m, fixed.velocities
            covariance[rows] = fixed.covariance
        kinks = [c.time_ns for arc in self.arcs for c in arc.plan if c.kind in _MANOEUVRES]
        breaks = np.searchsorted(tags_ns, kinks + [arc.start.time_ns for arc in self.arcs], "right")
        states = core_states(Epochs(tags_ns), core, covariance)
        return replace(states, frame="ITRF", breaks=tuple(breaks.tolist()))


def dynamic_filter(
    measurements: Measurements,
    settings: FilterSettings,
    prior: Prior | None,
    smoothing: bool,
    progress: Progress,
) -> Solution:
    """Filter, and smooth if asked."""
    share = _FILTER_SHARE if smoothing else 1.0
    collector = _Collector(Feed.of(measurements), lambda done: progress(share * done))
    tracker = collector.tracker = Tracker(Model(settings), prior, collector)
    tracker.feed(measurements)
    tracker.finish()
    if (last := tracker.track) is None:
        raise EstimationError(
            "the last ranges follow a gap of many days, and cannot fix the orbit", "Leave them out."
        )
    forward = states = collector.states(collector.core, collector.covariance)
    if smoothing:
        states = _smoothed(tracker.model, collector, lambda done: progress(share + (1 - share) * done))
    return Solution(
        method="dynamic",
        states=states,
        forward=forward,
        measurements=measurements,
        innovations=Innovations(collector.innovation, collector.sigma, collector.used, collector.residual),
        leo_errors=settings.leo_errors,
        events=tracker.events(),
        _predictor=partial(tracker.predict, last),
        _parameters=parameter_table(last),
        _raised=raised_levels(tracker.model, last),
    )


def _smoothed(model: Model, collector: _Collector, progress: Progress) -> States:
    feed, arcs = collector.feed, collector.arcs
    core, covariance = np.full_like(collector.core, np.nan), np.empty_like(collector.covariance)
    ends_ns = [arc.start.time_ns for arc in arcs[1:]] + [NEVER_NS]
    for arc, end_ns in reversed(list(zip(arcs, ends_ns, strict=True))):
        last_ns = feed.tags_ns[(feed.tags_ns <= end_ns) & np.isfinite(collector.core[:, 0])][-1]
        for piece in smooth(model, arc.start, feed.between(arc.start.time_ns, last_ns), arc.plan):
            epochs = np.searchsorted(feed.tags_ns, piece.tags_ns)
            core[epochs], covariance[epochs] = piece.core, piece.covariance
            if len(epochs):
                progress(1 - epochs[0] / len(feed.tags_ns))
    return collector.states(core, covariance)
