"""The relay's states after the last range."""

import numpy as np

from ...core.states import States
from ...core.time.epochs import Epochs
from ..observation.range_table import RangeTable
from ..results.earth_fixed import StateRows
from ..results.state_store import StateStore
from ..state.model import Model
from ..state.snapshot import Plan, Snapshot
from .segments import advance


def predict(model: Model, snapshot: Snapshot, plan: Plan, epochs: Epochs) -> States:
    """ITRF states at epochs from the snapshot's time on, with the burns that are announced."""
    store = StateStore(len(epochs))
    if epochs[0].gps_ns == snapshot.time_ns:
        store.add(StateRows.of_snapshot(snapshot))
    for _, run, *_ in advance(model, snapshot, RangeTable.without_ranges(epochs.gps_ns), plan, {}):
        store.add(StateRows.of_run(run, run.times_ns.searchsorted(run.ranges.tags_ns), snapshot.last_tag_ns))
    burns = [change.time_ns for change in plan if change.announced]
    return store.rows().to_states(tuple(np.searchsorted(epochs.gps_ns, burns, "right").tolist()))
