"""From stretches in milliseconds to the tables of a schedule, with names and GPS times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...core.time.epochs import Epoch, Epochs
from ...core.types import Ints
from .beams import Pattern, beam_stretches
from .hand_overs import RelayError, hand_over_sigmas
from .slots import shared_slots
from .stretches import Stretches
from .tracks import Tracks

if TYPE_CHECKING:
    import pandas as pd

_TRACK_STEP_MS = 30_000


@dataclass(frozen=True, eq=False)
class Tabulator:
    """What the numbers in stretches stand for."""

    start: Epoch
    names: NDArray[Any]
    tracks: Tracks
    pattern: Pattern

    def spans(self, spans: Stretches, **columns: Ints) -> pd.DataFrame:
        """Windows or contacts."""
        times = {"start_gps": self._times(spans.first_ms), "end_gps": self._times(spans.last_ms)}
        return _table(leo=self.names[spans.leo], **columns, **times)

    def beams_and_slots(self, contacts: Stretches, error: RelayError) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The beams that each contact passes through, and the slots in those that it shares."""
        # At a contact's last instant the channel is another's, so no hand-over is made there.
        visits, contact = beam_stretches(
            contacts._replace(last_ms=contacts.last_ms - 1), self.tracks, self.pattern
        )
        epochs, beam_names = self._epochs(visits.first_ms), np.array(self.pattern.names)
        beams = _table(
            time_gps=epochs.to_datetime64(),
            leo=self.names[visits.leo],
            beam=beam_names[visits.label],
            channel=contacts.label[contact] + 1,
            sigma_s=hand_over_sigmas(visits, contact, epochs, self.tracks, self.pattern, error),
        )
        shared, slot, count = shared_slots(visits)
        slots = self.spans(shared, beam=beam_names[shared.label]).assign(slot=slot, slots=count)
        return beams.sort_values(["time_gps", "channel"], ignore_index=True), slots

    def directions(self, contacts: Stretches) -> pd.DataFrame:
        """Where the relay sees each LEO during its contacts."""
        row, time_ms = contacts.samples(_TRACK_STEP_MS)
        along, cross = np.degrees(np.arcsin(self.tracks.sight(contacts.leo[row], time_ms)[0][:, 1:])).T
        leo = self.names[contacts.leo[row]]
        return _table(time_gps=self._times(time_ms), leo=leo, contact=row, along_deg=along, cross_deg=cross)

    def _epochs(self, time_ms: Ints) -> Epochs:
        return Epochs(self.start.gps_ns + 10**6 * time_ms)

    def _times(self, time_ms: Ints) -> NDArray[np.datetime64]:
        return self._epochs(time_ms).to_datetime64()


def _table(**columns: NDArray[Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(columns)
