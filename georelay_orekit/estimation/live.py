"""The dynamic filter for live use: feed an epoch, read the state, save, resume."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..backend.frames import to_frame
from ..backend.orbits import OrbitLike, as_orbit
from ..core.burn import Burn
from ..core.calibration import Calibration
from ..core.errors import EstimationError, InputError
from ..core.files import PathLike
from ..core.measurements import Measurements
from ..core.states import States
from ..core.time.epochs import Epoch
from ..core.types import Frame
from .checkpoint.archive import read_checkpoint, write_checkpoint
from .filtering.prediction import predict
from .filtering.sequential import SequentialFilter
from .observation.range_table import NEVER_NS
from .results.earth_fixed import StateRows
from .results.events import Event
from .results.parameters import calibration_of, raised_levels
from .results.solution import prediction_epochs
from .settings import FilterSettings, with_leo_sigma
from .startup.prior import Prior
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
        self._filter = SequentialFilter(Model(with_leo_sigma(settings, leo_sigma_m)))
        self._prior = None if prior is None else as_orbit(prior)

    def update(self, measurements: Measurements) -> None:
        """Take all the ranges of one or more new epochs. After an error the filter is as it was."""
        if not isinstance(measurements, Measurements):
            raise InputError(f"a {type(measurements).__name__} is not a table of measurements")
        if not len(measurements):
            return
        first, latest_ns = measurements.epochs[0], self._filter.timers.latest_ns
        if first.gps_ns <= latest_ns:
            raise InputError(
                f"the ranges at {first} are not later than those at {Epoch(latest_ns)}",
                "Feed epochs in order, each with all its ranges.",
            )
        sequence = self._filter.copy()
        if self._prior is not None:
            sequence.prior = Prior.of(self._prior, first)
        sequence.feed(measurements)
        self._filter, self._prior = sequence, None

    def announce(self, burn: Burn) -> None:
        """Add a coming burn to those in the settings."""
        if burn.time.gps_ns < self._filter.timers.latest_ns:
            raise InputError(f"the burn at {burn.time} is past", "The filter finds past burns by itself.")
        self._filter.announce([burn])

    @property
    def state(self) -> States | None:
        """The latest estimate, as one row in ITRF. None until the ranges fix the orbit."""
        now = self._filter.now
        return None if now is None else StateRows.of_snapshot(now).to_states()

    @property
    def events(self) -> tuple[Event, ...]:
        """The faults and burns so far, up to the latest 10,000."""
        return self._filter.events()

    @property
    def raised(self) -> dict[str, float]:
        """Settings that the filter found too low, with the values that it goes on with."""
        now = self._filter.now
        return {} if now is None else raised_levels(self._filter.model, now)

    @property
    def calibration(self) -> Calibration:
        """The delays, antennas and station noise that are estimated so far."""
        now = self._filter.now
        return Calibration() if now is None else calibration_of(self._filter.model, now)

    def predict(self, span_s: float, step_s: float = 60.0, frame: Frame = "ITRF") -> States:
        """States and covariance from the latest estimate on."""
        now = self._filter.now
        if now is None:
            raise EstimationError(
                "the ranges so far do not fix the orbit", "Feed more, until `state` is set."
            )
        epochs = prediction_epochs(Epoch(now.time_ns), span_s, step_s)
        return to_frame(predict(self._filter.model, now, self._filter.memory.plan, epochs), frame)

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, atomically. It holds the settings too."""
        if self._prior is not None:
            self._filter.prior = Prior.of(self._prior, None)
        write_checkpoint(path, self._filter)

    @classmethod
    def load(cls, path: PathLike, *, forces: Sequence[Any] | None = None) -> LiveFilter:
        """Resume from a checkpoint. Orekit force models cannot be stored, so give those again."""
        live = cls.__new__(cls)
        live._filter, live._prior = read_checkpoint(path, forces), None
        return live

    def __repr__(self) -> str:
        latest_ns = self._filter.timers.latest_ns
        fed = "no ranges yet" if latest_ns == -NEVER_NS else f"ranges up to {Epoch(latest_ns)}"
        return f"<LiveFilter: {'tracking' if self._filter.now else 'waiting'}, {fed}>"
