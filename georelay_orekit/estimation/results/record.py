"""What a filter leaves behind. The diagnostics and the summary are derived from it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...core.calibration import Calibration
from ...core.measurements import Measurements
from ...core.noise import LeoErrors
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.types import Bools, Floats
from .events import Event

Method = Literal["dynamic", "paper"]


@dataclass(frozen=True, eq=False)
class Innovations:
    """For each range: measured minus predicted, before the filter used it."""

    value_m: Floats
    sigma_m: Floats
    """What the filter expected of `value_m`. Both are NaN for a range from before the filter started."""
    used: Bools
    residual_m: Floats
    """Measured minus modelled at the solution's states, with its hardware. LEO errors stay in it."""


@dataclass(frozen=True, eq=False)
class FilterRecord:
    """The fields of a `Solution`."""

    method: Method
    states: States
    """In ITRF: the smoother's if it ran, or else the filter's."""
    forward: States
    """The filter's own states, each from the ranges up to its time."""
    measurements: Measurements
    innovations: Innovations
    leo_errors: LeoErrors
    """What the filter assumed."""
    events: tuple[Event, ...] = ()
    calibration: Calibration = field(default_factory=Calibration)
    """The delays, antennas and station noise that were estimated. `FilterSettings` takes it back."""
    _ephemeris: States | None = field(default=None, repr=False)
    _excluded: Bools | None = field(default=None, repr=False)
    _learned: dict[str, float] = field(default_factory=dict, repr=False)
    _predictor: Callable[[Epochs], States] | None = field(default=None, repr=False)
    _parameters: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    _raised: dict[str, float] = field(default_factory=dict, repr=False)
    _hidden_error_m: float = field(default=0.0, repr=False)
    _range_noise_m: float = field(default=0.001, repr=False)

    @property
    def smoothed(self) -> bool:
        """Whether `states` come from the smoother."""
        return self.states is not self.forward

    @property
    def ephemeris(self) -> States:
        """The orbit of `relay.oem`: `states`, with more wherever they are too sparse to interpolate."""
        return self.states if self._ephemeris is None else self._ephemeris

    @property
    def has_clock(self) -> bool:
        """Whether the relay's clock is estimated, which takes one-way ranges. If not, its columns are NaN."""
        return bool(np.isfinite(self.states.clock_m[-1]))
