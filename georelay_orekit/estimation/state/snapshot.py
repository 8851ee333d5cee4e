"""All that the filter knows at one instant, as a value that it can return to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...core.measurements import GROUND, ONE_WAY
from ...core.types import Floats, Records
from ..faults.alarms import new_watch
from ..faults.event_log import EventLog
from ..motion.reference import Leg
from ..observation.links import STATUS
from .gaussian import Gaussian, Variable
from .levels import Levels

SLACKS_A_GAP = 12**0.5  # a time that may lie anywhere between two epochs has a sigma of their gap over this


class Change(NamedTuple):
    """Something that happens to the relay, a link or the model at one time."""

    time_ns: int
    kind: str
    """`clock_jump`, `clock_rate_jump`, `impulse`, `thrust`, `cutoff`, `unseen_thrust` between sparse epochs,
    `delay_step`, `station_noise`, or a field of `Levels`."""
    sigma: float = 0.0
    """Of its size about `guess`. For a level, the new level."""
    guess: tuple[float, ...] = ()
    slack_s: float = 0.0
    """Sigma of its time."""
    announced: bool = False
    end_ns: int | None = None
    """When a thrust ends, once that is known."""
    station: str = ""
    learned_since_ns: int | None = None
    """For a level that was learned, and not raised on an alarm: where the ranges that taught it begin."""


Plan = tuple[Change, ...]


class Parked(NamedTuple):
    """What is known of a LEO's hardware while it is off the air: offset + gain · anchors + noise."""

    variables: tuple[Variable, ...]
    anchors: tuple[str, ...]
    offset: Floats
    gain: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Nothing in a snapshot is changed in place, so an old one is a point to roll back to."""

    time_ns: int
    leg: Leg
    estimate: Gaussian
    levels: Levels
    last_tag_ns: int
    started_ns: int
    richest: int = ONE_WAY
    """The kind of range that the filter started on. One-way ranges alone give a clock."""
    calibrating: bool = False
    """Whether the LEOs' delays and antennas are estimated."""
    doubts_delays: bool = False
    """Whether the stations' given delays contradict each other, and so are taken as unknown."""
    cost: float = 0.0
    """Minus the log-likelihood of all ranges so far."""
    watch: Floats = field(default_factory=new_watch)
    links: Records = field(default_factory=lambda: np.zeros(0, STATUS))
    """By number."""
    parked: dict[str, Parked] = field(default_factory=dict)
    open_changes: Plan = ()
    """Those whose sizes are still states."""
    log: EventLog = field(default_factory=EventLog)

    @property
    def orbit(self) -> Floats:
        """GCRF position and velocity, before any turn in longitude."""
        return self.leg.states(self.time_ns) + self.estimate.mean[:6]

    @property
    def ground_alone(self) -> bool:
        """Whether no LEO takes part."""
        return self.richest == GROUND
