"""What an estimator returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from ..backend.forces import require_force_data
from ..backend.frames import to_frame
from ..core.checks import require_positive
from ..core.epochs import Epoch, Epochs
from ..core.errors import InputError
from ..core.measurements import Measurements
from ..core.noise import LeoErrors
from ..core.states import States
from ..core.types import Bools, Floats, Frame
from .diagnostics import Diagnostics, diagnose
from .events import Event
from .summary import summary_dict, summary_text

if TYPE_CHECKING:
    import pandas as pd

Method = Literal["dynamic", "paper"]


@dataclass(frozen=True, eq=False)
class Innovations:
    """For each range: measured minus predicted, before the filter used it."""

    value_m: Floats
    sigma_m: Floats
    """What the filter expected of `value_m`. Both are NaN for a range from before the filter started."""
    used: Bools
    residual_m: Floats
    """Measured minus modelled at the orbit and clock after the epoch's update. LEO errors stay in it."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The relay's estimated states, with the evidence for believing them."""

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
    _predictor: Callable[[Epochs], States] | None = field(default=None, repr=False)
    _parameters: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    _raised: dict[str, float] = field(default_factory=dict, repr=False)
    _range_noise_m: float = field(default=0.001, repr=False)

    @property
    def smoothed(self) -> bool:
        """Whether `states` come from the smoother."""
        return self.states is not self.forward

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """Innovation statistics, residuals by LEO, and the verdict on consistency."""
        return diagnose(self)

    @property
    def parameters(self) -> pd.DataFrame:
        """The dynamic filter's other states at the end, by name: their `value` and `sigma`."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._parameters, orient="index", columns=["value", "sigma"])

    def summary(self) -> str:
        """Accuracy, consistency, events and rejections, in a few lines."""
        return summary_text(self)

    def predict(self, span_s: float, step_s: float = 60.0, frame: Frame = "ITRF") -> States:
        """States and covariance from the last estimate on."""
        if self._predictor is None:
            raise InputError(
                "the paper's filter has no dynamics to predict with",
                "Use fit_paper on its states, or the dynamic filter.",
            )
        epochs = prediction_epochs(self.states.epochs[-1], span_s, step_s)
        return to_frame(self._predictor(epochs), frame)

    def to_dataframe(self) -> pd.DataFrame:
        """The states table."""
        return self.states.to_dataframe()

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return summary_dict(self)

    def to_propagator(self) -> Any:
        """The states as an Orekit `BoundedPropagator`."""
        from ..backend.plugin import to_propagator

        return to_propagator(self.states)

    def to_state(self, index: int = -1) -> tuple[Any, Any]:
        """One state as an Orekit `SpacecraftState` with its `StateCovariance`, in GCRF."""
        from ..backend.plugin import to_state

        return to_state(self.states, index)

    def __repr__(self) -> str:
        first, last = self.states.span
        return f"<Solution: {self.method} filter, {len(self.states)} states, {first} to {last}>"


def prediction_epochs(start: Epoch, span_s: float, step_s: float) -> Epochs:
    """The times of a prediction, refused at once if it would run out of the reference data."""
    require_positive(span_s=span_s)
    require_force_data(start, start + span_s)
    return Epochs.grid(start, span_s, step_s, closed=True)
