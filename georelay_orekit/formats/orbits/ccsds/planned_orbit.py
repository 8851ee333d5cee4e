"""One state and the manoeuvres planned for it, flown under our forces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....backend.earth_frames import thrust_along
from ....backend.forces import Forces, force_models
from ....backend.frames import earth_rotation
from ....backend.propagation import numerical_orbit
from ....core.errors import CoverageError
from ....core.time.epochs import Epoch, Epochs
from ....core.trajectory import Orbit, Trajectory
from ....core.types import Bools, Floats
from .covariance import carried_along
from .local_frames import local_axes


@dataclass(frozen=True)
class Manoeuvre:
    """An impulse, or steady thrust that keeps its direction on the `axes`."""

    start: Epoch
    duration_s: float
    delta_v_mps: Floats
    axes: str
    """`QSW`, `TNW`, `GCRF` or `ITRF`."""
    spent: float
    """The share of the satellite's mass that it uses."""

    @property
    def end(self) -> Epoch:
        """When the thrust stops."""
        return self.start + self.duration_s

    def mass_left(self, time: Epoch) -> float:
        """As a share of the mass at its start."""
        if self.start < time < self.end:
            return 1 - self.spent * (time - self.start) / self.duration_s
        return 1 - self.spent * (time >= self.end)


class PlannedOrbit(Orbit):
    """The orbit through a GCRF state. That holds any earlier manoeuvres, so the orbit begins after them.

    Where a manoeuvre begins or ends, the sampled trajectory has a break. With a `covariance`, on the
    orbital axes at the epoch, it is `States`.
    """

    def __init__(
        self,
        epoch: Epoch,
        state: Floats,
        forces: Forces,
        manoeuvres: Sequence[Manoeuvre],
        covariance: Floats | None,
    ) -> None:
        self.name = ""
        self._epoch, self._state, self._forces, self._covariance = epoch, state, forces, covariance
        self._ahead = [each for each in manoeuvres if each.start >= epoch or each.end > epoch]
        self._earliest = max(
            (min(each.end, epoch) for each in manoeuvres if each.start < epoch), default=None
        )
        # Leg 0 runs back from the epoch, and each other one forward from its start.
        self._starts = sorted(
            {epoch, *(t for each in self._ahead for t in (each.start, each.end) if t > epoch)}
        )
        self._legs: list[Orbit] = []

    @property
    def epoch(self) -> Epoch:
        return self._epoch

    def covers(self, epochs: Epochs) -> Bools:
        return super().covers(epochs) if self._earliest is None else epochs.gps_ns >= self._earliest.gps_ns

    def require_cover(self, epochs: Epochs) -> None:
        if not self.covers(epochs).all():
            raise CoverageError(
                f"the state of {self.name} follows a manoeuvre, so it gives no orbit before {self._earliest}",
                "Choose later times, or use a state from before the manoeuvre.",
            )

    def at(self, epochs: Epochs) -> Trajectory:
        self.require_cover(epochs)
        legs = np.searchsorted(Epochs.of(self._starts).gps_ns, epochs.gps_ns, side="right")
        position, velocity = np.empty((2, len(epochs), 3))
        edges = [0, *(np.flatnonzero(np.diff(legs)) + 1).tolist(), len(epochs)] if len(epochs) else []
        for first, end in pairwise(edges):
            part = self._leg(int(legs[first])).at(epochs[first:end])
            position[first:end], velocity[first:end] = part.position_m, part.velocities
        smooth_epoch = all(each.start > self._epoch for each in self._ahead)
        breaks = tuple(row for row in edges[1:-1] if not (smooth_epoch and legs[row] == 1))
        table = Trajectory(epochs, position, velocity, "GCRF", self.name, breaks)
        return (
            table
            if self._covariance is None
            else carried_along(table, self._covariance, Epochs.of([self._epoch]))
        )

    def __repr__(self) -> str:
        return f"<PlannedOrbit {self.name!r}: a state at {self._epoch}, and {len(self._ahead)} manoeuvres>"

    def _leg(self, number: int) -> Orbit:
        if not self._legs:
            self._legs.append(numerical_orbit(self._epoch, self._state, self._forces, self.name))
        for start in self._starts[len(self._legs) - 1 : number]:
            arrival = self._legs[-1].at(Epochs.of([start])) if start > self._epoch else None
            state = self._state if arrival is None else np.r_[arrival.position_m[0], arrival.velocities[0]]
            self._legs.append(self._from(start, state))
        return self._legs[number]

    def _from(self, time: Epoch, state: Floats) -> Orbit:
        """The orbit after the impulses of this instant, and under the thrust that acts just after it."""
        thrusts, mass = [], 1.0
        for each in self._ahead:
            left, size = each.mass_left(time), float(np.linalg.norm(each.delta_v_mps))
            mass *= left / (each.mass_left(self._epoch) if each.start < self._epoch else 1)
            if each.start == each.end == time:
                state = np.r_[state[:3], state[3:] + each.delta_v_mps @ _axes(each.axes, time, state)]
            elif each.start <= time < each.end and size:
                # The rocket equation: steady thrust gives the stated change as the mass falls.
                spent = max(each.spent, 1e-12)
                exhaust_mps = size / -math.log1p(-spent)
                acceleration = each.delta_v_mps / size * exhaust_mps * spent / each.duration_s / left
                thrusts.append(thrust_along(each.axes, acceleration, exhaust_mps, time, each.end))
        forces = replace(self._forces, area_to_mass_m2_per_kg=self._forces.area_to_mass_m2_per_kg / mass)
        return numerical_orbit(time, state, [*force_models(forces), *thrusts], self.name)


def _axes(kind: str, time: Epoch, state: Floats) -> Floats:
    if kind == "ITRF":
        return earth_rotation(Epochs.of([time]))[0][0]
    return np.eye(3) if kind == "GCRF" else local_axes(kind, state[:3], state[3:], "GCRF")
