"""The relay's end of the LEOs' links: its clock, and where its antenna is at each time tag."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..backend.frames import to_frame
from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import CoverageError
from ..core.time.epochs import Epochs, nanoseconds
from ..core.trajectory import Orbit
from ..core.types import Bools, Floats, Frame, Ints
from .noise import clock_between, clock_walk, stream
from .paths import LONGEST_LEG_S, antenna_position
from .scenario import Scenario


@dataclass(frozen=True, eq=False)
class Receiver:
    """The relay at each time tag. Tag `k` is turn `k % turns` of step `k // turns`."""

    orbit: Orbit
    turns: int
    tags: Epochs
    reception: Epochs
    """The true times."""
    listening: Bools
    clock_m: Floats
    position_m: dict[Frame, Floats]
    """Of the antenna at reception, where it is listening."""

    @classmethod
    def along(cls, scenario: Scenario, relay: Orbit, tags: Epochs, turns: int, clock: Floats) -> Receiver:
        """Sample the relay's orbit."""
        reception = tags - clock / SPEED_OF_LIGHT
        # A clock that jumps ahead by more than a step never shows the readings in between.
        latest = np.maximum.accumulate(reception.gps_ns)
        listening = relay.covers(reception) & np.concatenate([[True], latest[1:] > latest[:-1]])
        if "two_way" in scenario.range_types:
            listening &= relay.covers(reception - 2 * LONGEST_LEG_S)
        if not listening.any():
            raise CoverageError("the relay's orbit covers no time of reception", "Use more hours.")
        path = relay.at(reception[listening])
        path = replace(path, position_m=antenna_position(path, scenario.relay_antenna_m), velocity_mps=None)
        position: dict[Frame, Floats] = {"ITRF": np.zeros((len(tags), 3)), "GCRF": np.zeros((len(tags), 3))}
        for frame, rows in position.items():
            rows[listening] = to_frame(path, frame).position_m
        return cls(relay, turns, tags, reception, listening, clock, position)

    def __getitem__(self, rows: slice | Ints) -> Receiver:
        position = {frame: values[rows] for frame, values in self.position_m.items()}
        columns = self.tags[rows], self.reception[rows], self.listening[rows], self.clock_m[rows]
        return Receiver(self.orbit, 1, *columns, position)


def slot_tags(steps: Epochs, step_s: float, turns: int) -> Epochs:
    """Each step split evenly into turns. Tracking ends with the first turn of the last step."""
    offsets = nanoseconds(np.arange(turns) * step_s / turns)
    return Epochs((steps.gps_ns[:, None] + offsets).ravel()[: (len(steps) - 1) * turns + 1])


def relay_clock(scenario: Scenario, tags: Epochs, turns: int, seed: int) -> tuple[Floats, Floats]:
    """The clock's offset in metres when it reads each tag, and its rate at the start of each step."""
    seconds, random = tags.seconds_since(tags[0]), stream(seed, "relay clock")
    steps = seconds[::turns]
    if scenario.clock_record is not None:
        offset = scenario.clock_record.replay(seconds, random)
        rate = np.full(len(steps), scenario.clock_record.rate_mps)
    else:
        offset, rate = clock_walk(scenario.clock, len(steps), scenario.step_s, random)
        if turns > 1:
            random = stream(seed, "relay clock within steps")
            offset = clock_between(scenario.clock, offset, rate, scenario.step_s, turns, random)
    offset += SPEED_OF_LIGHT * (scenario.clock_offset_s + scenario.clock_rate * seconds)
    rate += SPEED_OF_LIGHT * scenario.clock_rate
    for jump in scenario.faults.clock_jumps:
        after = seconds >= jump.at_s
        offset[after] += SPEED_OF_LIGHT * (jump.size_s + jump.rate * (seconds[after] - jump.at_s))
        rate[after[::turns]] += SPEED_OF_LIGHT * jump.rate
    return offset, rate
