"""The states that an SBAS satellite broadcasts of itself."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import GeorelayWarning
from ...core.files import PathLike
from ...core.time.epochs import Epoch, Epochs
from ...core.trajectory import Trajectory
from ...core.types import Bools, Floats, Ints
from ..text.table_checks import unearthly
from .listing import Entry

LONGEST_STEP_S = 600
"""A longer wait between states is a gap. They come every 2 to 4 minutes, and time out after 6."""

_KNOWN_AS = {124: ("ARTEMIS", "26863")}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BroadcastStates(Trajectory):
    """Earth-fixed states good to metres at best, each with its acceleration.

    Neighbours disagree by more than a polynomial through them could bear. So between two states,
    each is extrapolated as a receiver does, and the two results are blended smoothly.
    """

    acceleration_mps2: Floats
    """In ITRF, as it was broadcast."""
    for_ranging: Bools
    """False where the health or the accuracy index says that the satellite must not be used for ranging."""

    def _rows(self, rows: slice | NDArray[Any]) -> dict[str, Any]:
        own = {"acceleration_mps2": self.acceleration_mps2[rows], "for_ranging": self.for_ranging[rows]}
        return super()._rows(rows) | own

    def _interpolate(self, rows: slice, epochs: Epochs) -> tuple[Floats, Floats, Floats]:
        if self.frame != "ITRF":
            return super()._interpolate(rows, epochs)
        before = rows.start + np.searchsorted(self.epochs.gps_ns[rows], epochs.gps_ns, side="right") - 1
        pair = np.array([before, np.minimum(before + 1, rows.stop - 1)])
        elapsed = ((epochs.gps_ns - self.epochs.gps_ns[pair]) / 1e9)[..., None]
        velocity = self.velocities[pair] + self.acceleration_mps2[pair] * elapsed
        position = self.position_m[pair] + (self.velocities[pair] + velocity) / 2 * elapsed
        fraction = elapsed[0] / np.maximum(elapsed[0] - elapsed[1], 1e-9)
        weight = fraction**2 * (3 - 2 * fraction)
        position, velocity = (both[0] + weight * (both[1] - both[0]) for both in (position, velocity))
        return (
            position,
            velocity,
            np.zeros(len(epochs)),
        )  # this is what the broadcast means, so it adds no error


class Broadcast(NamedTuple):
    """One message."""

    prn: int
    epoch: Epoch
    motion: list[float]
    """Position, velocity and acceleration, in SI units."""
    for_ranging: bool
    line: int


def sbas_aliases(prn: int) -> tuple[str, ...]:
    """What picks a satellite besides its RINEX id, which is S and the PRN less 100."""
    return str(prn), f"PRN {prn}", f"S{prn}", *_KNOWN_AS.get(prn, ())


def broadcast_entries(messages: Sequence[Broadcast], file: PathLike) -> list[Entry]:
    """Each satellite's states. A zero position, which a satellite under test sends, is a missing one."""
    motion = np.array([message.motion for message in messages]).reshape(-1, 9)
    absurd = unearthly(motion[:, :3], motion[:, 3:6]) | (np.abs(motion[:, 6:]) > 1).any(axis=1)
    damaged = np.flatnonzero(absurd & motion[:, :3].any(axis=1)).tolist()
    warn_of_dropped([messages[row].line for row in damaged], "is no Earth orbit", file)
    satellites: dict[int, list[Broadcast]] = {}
    for row in np.flatnonzero(~absurd).tolist():
        satellites.setdefault(messages[row].prn, []).append(messages[row])
    return [
        Entry(
            f"S{prn - 100:02}",
            f"S{prn - 100:02}",
            _states_of(own),
            sbas_aliases(prn),
            cautions=_cautions(own),
        )
        for prn, own in satellites.items()
    ]


def _cautions(messages: list[Broadcast]) -> tuple[str, ...]:
    lines = [message.line for message in messages if not message.for_ranging]
    return tuple(
        f'{len(lines)} of its {len(messages)} messages are flagged "not for ranging", the first '
        f"on line {line}. Such a state may be far off, or only the nominal station."
        for line in lines[:1]
    )


def warn_of_dropped(lines: list[int], reason: str, file: PathLike) -> None:
    """Logs of a radio signal hold damaged messages, which a receiver drops too."""
    if lines:
        more = f", as are {len(lines) - 1} more" if len(lines) > 1 else ""
        warnings.warn(
            f"{file}, line {lines[0]}: the message {reason} and is left out{more}.",
            GeorelayWarning,
            stacklevel=2,
        )


def merge_broadcasts(tables: Sequence[BroadcastStates], name: str) -> BroadcastStates:
    """One table from those of several files. Each state stands alone, so a change of file is no break."""
    times = np.concatenate([table.epochs.gps_ns for table in tables])
    motion = np.vstack([np.hstack([t.position_m, t.velocities, t.acceleration_mps2]) for t in tables])
    return replace(_table(times, motion, np.concatenate([table.for_ranging for table in tables])), name=name)


def _states_of(messages: list[Broadcast]) -> BroadcastStates:
    _, epochs, motion, for_ranging, _ = zip(*messages, strict=True)
    return _table(Epochs.of(epochs).gps_ns, np.array(motion), np.array(for_ranging))


def _table(times: Ints, motion: Floats, for_ranging: Bools) -> BroadcastStates:
    """A state is sent again and again, and the last one of each epoch stands."""
    distinct, from_end = np.unique(times[::-1], return_index=True)
    rows = len(times) - 1 - from_end
    return BroadcastStates(
        Epochs(distinct),
        motion[rows, :3],
        motion[rows, 3:6],
        breaks=tuple(np.flatnonzero(np.diff(distinct) > LONGEST_STEP_S * 1e9) + 1),
        acceleration_mps2=motion[rows, 6:],
        for_ranging=for_ranging[rows],
    )
