"""The relay's states after the last range."""

import numpy as np

from ...core.states import States
from ...core.time.epochs import Epochs
from ..observation.range_table import RangeTable
from ..results.earth_fixed import StateRows
from ..state.model import Model
from ..state.snapshot import Plan, Snapshot
from .segments import advance


def predict(model: Model, snapshot: Snapshot, plan: Plan, epochs: Epochs) -> States:
    """ITRF states at epochs from the snapshot's time on, with the burns that are announced."""
    parts = [StateRows.of_snapshot(snapshot)] * (epochs[0].gps_ns == snapshot.time_ns)
    for segment in advance(model, snapshot, RangeTable.without_ranges(epochs.gps_ns), plan, {}):
        parts.append(
            StateRows.of_run(
                segment.run,
                segment.run.times_ns.searchsorted(segment.run.ranges.tags_ns),
                snapshot.last_tag_ns,
            )
        )
    burns = [change.time_ns for change in plan if change.announced]
    return StateRows.join(parts).to_states(tuple(np.searchsorted(epochs.gps_ns, burns, "right").tolist()))
