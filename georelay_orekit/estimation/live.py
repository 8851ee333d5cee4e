"""The dynamic filter for live use: feed an epoch, read the state, save, resume."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..backend.frames import to_frame
from ..backend.orbits import OrbitLike, as_orbit
from ..core.burn import Burn
from ..core.errors import EstimationError, InputError
from ..core.files import PathLike
from ..core.measurements import Measurements
from ..core.states import States
from ..core.time.epochs import Epoch
from ..core.types import Frame
from .checkpoint import read_checkpoint, write_checkpoint
from .filtering.kernel_call import NEVER_NS
from .filtering.sequential import Tracker
from .results.events import Event
from .results.parameters import raised_levels
from .results.solution import prediction_epochs
from .settings import FilterSettings, with_leo_sigma
from .startup.cold_start import Prior
from .state.model import Model


class LiveFilter:
    """Gives the states that `estimate` gives, however the ranges are divided, in constant memory.

    The arguments are those of `estimate`.
    """

    def __init__(
        self,
        settings: FilterSettings | None = None,
        *,
        leo_sigma_m: float | None = None,
        prior: OrbitLike | None = None,
    ) -> None:
        self._tracker = Tracker(Model(with_leo_sigma(settings, leo_sigma_m)))
        self._prior = None if prior is None else as_orbit(prior)

    def update(self, measurements: Measurements) -> None:
        """Take all the ranges of one or more new epochs. After an error the filter is as it was."""
        if not isinstance(measurements, Measurements):
            raise InputError(f"a {type(measurements).__name__} is not a table of measurements")
        if not len(measurements):
            return
        first, latest_ns = measurements.epochs[0], self._tracker.timers.latest_ns
        if first.gps_ns <= latest_ns:
            raise InputError(
                f"the ranges at {first} are not later than those at {Epoch(latest_ns)}",
                "Feed epochs in order, each with all its ranges.",
            )
        tracker = self._tracker.copy()
        if self._prior is not None:
            tracker.prior = Prior.of(self._prior, first)
        tracker.feed(measurements)
        self._tracker, self._prior = tracker, None

    def announce(self, burn: Burn) -> None:
        """Add a coming burn to those in the settings."""
        if burn.time.gps_ns < self._tracker.timers.latest_ns:
            raise InputError(f"the burn at {burn.time} is past", "The filter finds past burns by itself.")
        self._tracker.announce([burn])

    @property
    def state(self) -> States | None:
        """The latest estimate, as one row in ITRF. None until the ranges fix the orbit."""
        track = self._tracker.track
        return None if track is None else to_frame(track.to_states(), "ITRF")

    @property
    def events(self) -> tuple[Event, ...]:
        """The faults and burns so far, up to the latest 10,000."""
        return self._tracker.events()

    @property
    def raised(self) -> dict[str, float]:
        """Settings that the filter found too low, with the values that it goes on with."""
        track = self._tracker.track
        return {} if track is None else raised_levels(self._tracker.model, track)

    def predict(self, span_s: float, step_s: float = 60.0, frame: Frame = "ITRF") -> States:
        """States and covariance from the latest estimate on."""
        track = self._tracker.track
        if track is None:
            raise EstimationError(
                "the ranges so far do not fix the orbit", "Feed more, until `state` is set."
            )
        epochs = prediction_epochs(Epoch(track.time_ns), span_s, step_s)
        return to_frame(self._tracker.predict(track, epochs), frame)

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, atomically. It holds the settings too."""
        if self._prior is not None:
            self._tracker.prior = Prior.of(self._prior, None)
        write_checkpoint(path, self._tracker)

    @classmethod
    def load(cls, path: PathLike, *, forces: Sequence[Any] | None = None) -> LiveFilter:
        """Resume from a checkpoint. Orekit force models cannot be stored, so give those again."""
        live = cls.__new__(cls)
        live._tracker, live._prior = read_checkpoint(path, forces), None
        return live

    def __repr__(self) -> str:
        latest_ns = self._tracker.timers.latest_ns
        fed = "no ranges yet" if latest_ns == -NEVER_NS else f"ranges up to {Epoch(latest_ns)}"
        return f"<LiveFilter: {'tracking' if self._tracker.track else 'waiting'}, {fed}>"
