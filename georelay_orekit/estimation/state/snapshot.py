"""All that the filter knows at one instant, as a value that it can return to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.types import Floats
from ..faults.alarms import new_watch
from ..faults.event_log import Journal
from ..motion.reference import Leg
from .gaussian import CLOCK, CLOCK_RATE, Belief
from .model import Levels

SLACKS_A_GAP = 12**0.5  # a time that may lie anywhere between two epochs has a sigma of their gap over this


class Change(NamedTuple):
    """Something that happens to the relay or to the model at one time, announced or inferred."""

    time_ns: int
    kind: str
    """`clock_jump`, `clock_rate_jump`, `impulse`, `thrust`, `cutoff`, or a field of `Levels`."""
    sigma: float = 0.0
    """Of its size about `guess`. For a level, the new level."""
    guess: tuple[float, ...] = ()
    slack_s: float = 0.0
    """Sigma of its time."""
    announced: bool = False
    end_ns: int | None = None
    """When a thrust ends, once that is known."""


@dataclass(frozen=True, eq=False)
class Track:
    """Nothing in a track is changed in place, so an old one is a point to roll back to."""

    time_ns: int
    leg: Leg
    belief: Belief
    levels: Levels
    cost: float = 0.0
    """Minus the log-likelihood of all ranges so far."""
    watch: Floats = field(default_factory=new_watch)
    last_seen_ns: dict[str, int] = field(default_factory=dict)
    suspects: dict[str, tuple[int, float]] = field(default_factory=dict)
    """For each LEO that has strikes: how many, and its last unused innovation."""
    open_changes: tuple[Change, ...] = ()
    """Those whose sizes are still states."""
    journal: Journal = field(default_factory=Journal)

    @property
    def orbit(self) -> Floats:
        """GCRF position and velocity."""
        return self.leg.states(self.time_ns) + self.belief.mean[:6]

    def to_states(self) -> States:
        """One row, in GCRF."""
        core = np.concatenate([self.orbit, self.belief.mean[CLOCK : CLOCK_RATE + 1]])
        return core_states(Epochs(np.array([self.time_ns])), core[None], self.belief.covariance[None, :6, :6])


def core_states(epochs: Epochs, core: Floats, covariance: Floats) -> States:
    """From rows of GCRF position, velocity, clock and clock rate."""
    return States(
        epochs,
        core[:, :3],
        core[:, 3:6],
        "GCRF",
        clock_m=core[:, CLOCK],
        clock_rate_mps=core[:, CLOCK_RATE],
        covariance=covariance,
    )
