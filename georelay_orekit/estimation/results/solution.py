"""What an estimator returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...backend.forces import require_force_data
from ...backend.frames import to_frame
from ...core.checks import require_positive
from ...core.errors import InputError
from ...core.measurements import RANGE_TYPES
from ...core.states import States
from ...core.time.epochs import Epoch, Epochs
from ...core.types import Frame
from .diagnostics import Diagnostics, diagnose
from .record import FilterRecord
from .summary import summary_dict, summary_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Solution(FilterRecord):
    """The relay's estimated states, with the evidence for believing them."""

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """Innovation statistics, residuals by LEO, and the verdict on consistency."""
        return diagnose(self)

    @property
    def parameters(self) -> pd.DataFrame:
        """The dynamic filter's other states at the end, by name: their `value` and `sigma`."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._parameters, orient="index", columns=["value", "sigma"])

    @property
    def residuals(self) -> pd.DataFrame:
        """The columns of `residuals.csv`: one row for each range."""
        import pandas as pd

        def plain(column: Any) -> Any:
            return np.array(column[1], object)[column[0]] if isinstance(column, tuple) else column

        columns = residual_columns(self) | {"time_gps": self.measurements.epochs.to_datetime64()}
        return pd.DataFrame({name: plain(column) for name, column in columns.items()})

    def summary(self) -> str:
        """Accuracy, consistency, events and rejections, in a few lines."""
        return summary_text(self, self.diagnostics)

    def predict(self, span_s: float, step_s: float = 60.0, frame: Frame = "ITRF") -> States:
        """States and covariance from the last estimate on."""
        if self._predictor is None:
            raise InputError(
                "the paper's filter has no dynamics to predict with",
                "Use fit_paper on its states, or the dynamic filter.",
            )
        epochs = prediction_epochs(self.ephemeris.epochs[-1], span_s, step_s)
        return to_frame(self._predictor(epochs), frame)

    def to_dataframe(self) -> pd.DataFrame:
        """The states table."""
        return self.states.to_dataframe()

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return summary_dict(self, self.diagnostics)

    def to_propagator(self) -> Any:
        """The states as an Orekit `BoundedPropagator`."""
        from ...backend.plugin import to_propagator

        return to_propagator(self.ephemeris)

    def to_state(self, index: int = -1) -> tuple[Any, Any]:
        """One state as an Orekit `SpacecraftState` with its `StateCovariance`, in GCRF."""
        from ...backend.plugin import to_state

        return to_state(self.states, index)

    def __repr__(self) -> str:
        first, last = self.states.span
        return f"<Solution: {self.method} filter, {len(self.states)} states, {first} to {last}>"


def residual_columns(solution: FilterRecord) -> dict[str, Any]:
    """As `write_columns` takes them."""
    table, innovations = solution.measurements, solution.innovations
    return {
        "time_gps": table.epochs,
        "name": (table.leo_index, table.leo_names),
        "range_type": (table.kind, RANGE_TYPES),
        "residual_m": innovations.residual_m,
        "innovation_m": innovations.value_m,
        "sigma_m": innovations.sigma_m,
        "used": innovations.used,
    }


def prediction_epochs(start: Epoch, span_s: float, step_s: float) -> Epochs:
    """The times of a prediction, refused at once if it would run out of the reference data."""
    require_positive(span_s=span_s)
    require_force_data(start, start + span_s)
    return Epochs.grid(start, span_s, step_s, closed=True)
