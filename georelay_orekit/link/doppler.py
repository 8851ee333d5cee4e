"""Doppler pre-compensation: what a LEO must transmit so that the nominal carrier arrives.

    f_sent / f_arrived = (dt_reception / dt_transmission) × (relay clock's rate) / (LEO clock's rate)

Time t is GPS time. The signal is followed in the inertial frame that coincides with ITRF at transmission,
so no Earth orientation is needed: leaving out polar motion costs 1e-5 Hz at 26 GHz.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, get_args, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..backend.dates import TimeLike, as_epochs
from ..backend.orbits import OrbitLike, as_orbit, sample
from ..core.axes import orbital_axes, unit
from ..core.calibration import ANTENNA, Calibration
from ..core.checks import check_carrier, require_finite, require_positive, suggest
from ..core.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE, SPEED_OF_LIGHT
from ..core.errors import CoverageError, GeorelayWarning, InputError
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Bools, Floats
from .visibility import visible

if TYPE_CHECKING:
    import pandas as pd

Clock = Literal["proper", "gps"]
"""What counts an oscillator's cycles: its satellite's own seconds, or GPS seconds if it is steered."""

_J2 = 1.0826359e-3
_L_G = 6.969290134e-10  # how much slower a clock on the geoid, and so GPS time, runs than one far away
_HALF_STEP_S = 0.1  # for the frequency's rate
_CLOSEST_M = 1e6  # two satellites nearer than this are not a LEO and its relay
_FURTHEST_ANTENNA_M = 100.0


@runtime_checkable
class KeepsTime(Protocol):
    """An orbit that may also tell its satellite's clock, as a `Message` does."""

    def clock_at(self, epochs: Epochs) -> tuple[Floats, Floats | float] | None:
        """The seconds by which the clock is ahead of GPS time, and their rate, relativity included."""


@dataclass(frozen=True, eq=False)
class Doppler:
    """What the LEO does at each epoch. The epochs are instants of transmission."""

    epochs: Epochs
    carrier_hz: float
    """What is to arrive, by the relay's clock."""
    offset_hz: Floats
    """The frequency to transmit, by the LEO's clock, minus the carrier. Positive as the two draw apart."""
    rate_hzps: Floats
    delay_s: Floats
    """From transmission to reception, in GPS time, with any hardware delay."""
    pointing: Floats
    """Unit vectors on ITRF's axes: where to aim, with light time and the LEO's aberration allowed for."""
    visible: Bools
    """Whether the path stays 100 km above the Earth. The other fields have values either way."""
    relativity_hz: Floats
    """The part of `offset_hz` that comes from the two clocks' rates."""
    relay_clock_s: Floats | None = None
    """How far the relay's clock is ahead of GPS time at reception, if the message says.

    The signal arrives when that clock reads the epoch + `delay_s` + `relay_clock_s`.
    """

    @property
    def frequency_hz(self) -> Floats:
        """The frequency to transmit."""
        return self.carrier_hz + self.offset_hz

    def to_dataframe(self) -> pd.DataFrame:
        """The table that `georelay doppler` writes."""
        import pandas as pd

        table = pd.DataFrame({"time_gps": self.epochs.to_datetime64()})
        table = table.assign(offset_hz=self.offset_hz, rate_hzps=self.rate_hzps, delay_s=self.delay_s)
        table[["pointing_x", "pointing_y", "pointing_z"]] = self.pointing
        table = table.assign(relativity_hz=self.relativity_hz, visible=self.visible)
        return table if self.relay_clock_s is None else table.assign(relay_clock_s=self.relay_clock_s)

    def __len__(self) -> int:
        return len(self.epochs)

    def __repr__(self) -> str:
        return f"<Doppler: {len(self)} epochs from {self.epochs[0]}, {self.visible.sum()} in view>"


def doppler(
    relay: OrbitLike,
    leo: OrbitLike,
    *,
    carrier_hz: float = 26e9,
    times: Epochs | TimeLike | Iterable[TimeLike] | None = None,
    step_s: float = 10.0,
    leo_clock: Clock = "proper",
    relay_clock: Clock = "proper",
    leo_antenna_m: ArrayLike | None = None,
    leo_delay_m: float | None = None,
    relay_antenna_m: ArrayLike | None = None,
    calibration: Calibration | None = None,
) -> Doppler:
    """The frequency, delay and pointing with which `leo` reaches `relay`, a `Message` or any other orbit.

    Without `times`, transmission is every `step_s` over the span that the two have in common.
    A message's own clock takes the place of `relay_clock`. An antenna is radial, along-track and cross-track
    from the centre of mass, and `leo_delay_m` is what the hardware adds to a one-way range. Where the LEO's
    two are not given, they come from the rows of its name in `calibration`, or else are zero.
    """
    check_carrier(carrier_hz, ionosphere=False)
    require_positive(step_s=step_s)
    require_clocks(leo_clock=leo_clock, relay_clock=relay_clock)
    relay, leo = as_orbit(relay), as_orbit(leo)
    own_antenna_m, own_delay_m = (None, 0.0) if calibration is None else own_hardware(calibration, leo.name)
    leo_delay_m = own_delay_m if leo_delay_m is None else leo_delay_m
    require_finite(leo_delay_m=leo_delay_m)
    leo_antenna = antenna_offset("leo_antenna_m", own_antenna_m if leo_antenna_m is None else leo_antenna_m)
    relay_antenna = antenna_offset("relay_antenna_m", relay_antenna_m)
    epochs = _common_epochs(relay, leo, step_s) if times is None else as_epochs(times)
    receiver, sender = _Motion.of(sample(relay, epochs)), _Motion.of(sample(leo, epochs))
    if _length(receiver.position - sender.position).min() < _CLOSEST_M:
        raise InputError(
            f"the LEO comes within {_CLOSEST_M / 1000:,.0f} km of the relay",
            "Give the orbit of the LEO, not that of the relay.",
        )

    clock = relay.clock_at(epochs) if isinstance(relay, KeepsTime) else None
    ends = _End(leo_antenna, leo_clock), _End(relay_antenna, relay_clock if clock is None else clock[1])

    def link(shift_s: float) -> _Link:
        return _link(sender.after(shift_s), receiver.after(shift_s), *ends)

    before, now, after = map(link, (-_HALF_STEP_S, 0.0, _HALF_STEP_S))
    delay_s = now.delay_s + leo_delay_m / SPEED_OF_LIGHT
    return Doppler(
        epochs=epochs,
        carrier_hz=float(carrier_hz),
        offset_hz=carrier_hz * now.shift,
        rate_hzps=carrier_hz * (after.shift - before.shift) / (2 * _HALF_STEP_S),
        delay_s=delay_s,
        pointing=unit(now.direction - sender.velocity / SPEED_OF_LIGHT),
        visible=visible(now.arrival, sender.position),
        relativity_hz=carrier_hz * now.clock_shift,
        relay_clock_s=None if clock is None else clock[0] + clock[1] * delay_s,
    )


def own_hardware(calibration: Calibration, name: str) -> tuple[list[float], float]:
    """A LEO's antenna offset and one-way delay. A row that is missing counts as zero, unless all are."""
    if not isinstance(calibration, Calibration):
        raise InputError(f"a {type(calibration).__name__} is not a calibration", "Use read_calibration.")
    rows = [calibration.get(name, parameter) for parameter in (*ANTENNA, "one_way_delay")]
    if not any(rows):
        names = ", ".join(list(dict.fromkeys(entry.name for entry in calibration.entries))[:30])
        raise InputError(
            f"the calibration has no antenna or one-way delay of {name!r}",
            f"Give the LEO the same name in both. The calibration names {names or 'nothing'}.",
        )
    *antenna_m, delay_m = (row.value if row else 0.0 for row in rows)
    return antenna_m, delay_m


def antenna_offset(name: str, offset_m: ArrayLike | None) -> Floats:
    """Three checked numbers, or zeros for None."""
    with suppress(TypeError, ValueError):
        offset = np.zeros(3) if offset_m is None else np.array(offset_m, np.float64)
        if offset.shape == (3,) and (np.abs(offset) <= _FURTHEST_ANTENNA_M).all():
            return offset
    raise InputError(
        f"{name} is {offset_m!r}",
        f"Give three numbers: radial, along-track and cross-track metres, up to {_FURTHEST_ANTENNA_M:g}.",
    )


def require_clocks(**clocks: str) -> None:
    """Each named value is a `Clock`."""
    for name, clock in clocks.items():
        if clock not in get_args(Clock):
            raise InputError(f"{name} is {clock!r}", suggest(str(clock), get_args(Clock)))


class _Motion(NamedTuple):
    """Inertial states. Central gravity and J2 carry them over a light time to within 2 µm/s."""

    position: Floats
    velocity: Floats

    @classmethod
    def of(cls, fixed: Trajectory) -> _Motion:
        return cls(fixed.position_m, fixed.velocities + np.cross([0.0, 0.0, EARTH_RATE], fixed.position_m))

    def after(self, seconds: Floats | float) -> _Motion:
        step = np.reshape(seconds, (-1, 1))
        change = step * _gravity(self.position + 0.5 * step * self.velocity)
        return _Motion(self.position + step * (self.velocity + 0.5 * change), self.velocity + change)

    def of_antenna(self, offset_m: Floats) -> _Motion:
        """The states of a point that is fixed on the orbital axes, and so turns with them."""
        if not offset_m.any():
            return self
        axes = orbital_axes(self.position, self.velocity, "GCRF")
        (radial, along, cross), arm = np.moveaxis(axes, 1, 0), offset_m @ axes
        speed = _dot(self.velocity, along)
        pitch, yaw = speed / _length(self.position), _dot(_gravity(self.position), cross) / speed
        spin = pitch[:, None] * cross + yaw[:, None] * radial
        return _Motion(self.position + arm, self.velocity + np.cross(spin, arm))

    def clock_rate(self, clock: Clock | Floats | float) -> Floats | float:
        """How much faster than GPS time the satellite's clock runs, as a fraction."""
        if not isinstance(clock, str):
            return clock
        if clock == "gps":
            return 0.0
        radius = _length(self.position)
        flattening = _J2 * (EARTH_RADIUS / radius) ** 2 * (0.5 - 1.5 * (self.position[:, 2] / radius) ** 2)
        potential = EARTH_GM / radius * (1 + flattening)
        return _L_G - (potential + 0.5 * _dot(self.velocity, self.velocity)) / SPEED_OF_LIGHT**2


class _End(NamedTuple):
    """The hardware at one end of the link."""

    antenna_m: Floats
    clock: Clock | Floats | float
    """Its kind, or its measured rate."""


class _Link(NamedTuple):
    shift: Floats
    """f_sent / f_arrived − 1."""
    clock_shift: Floats
    delay_s: Floats
    direction: Floats
    arrival: Floats


def _link(leo: _Motion, relay: _Motion, sender: _End, receiver: _End) -> _Link:
    """Follow a signal that leaves now. Both states hold at transmission."""
    leo_rate = leo.clock_rate(sender.clock)
    leo, reached = leo.of_antenna(sender.antenna_m), relay
    for _ in range(2):  # each pass gains a factor of v / c, or 1e-5
        centre = relay.after(_length(reached.position - leo.position) / SPEED_OF_LIGHT)
        reached = centre.of_antenna(receiver.antenna_m)
    path = reached.position - leo.position
    distance, direction = _length(path), unit(path)
    leaving, arriving = _dot(direction, leo.velocity), _dot(direction, reached.velocity)

    # Shapiro's delay is (2GM/c²) ln((s + d) / (s − d)), for the sum of radii s and the distance d.
    # A path through the Earth's centre, which no signal takes, would make it infinite.
    radii = _length(leo.position) + _length(reached.position)
    radii_rate = _dot(unit(leo.position), leo.velocity) + _dot(unit(reached.position), reached.velocity)
    outer, inner = radii + distance, np.maximum(radii - distance, 0.1 * EARTH_RADIUS)
    scale = 2 * EARTH_GM / SPEED_OF_LIGHT**2
    shapiro = scale * np.log(outer / inner)
    shapiro_rate = 2 * scale * (radii * (arriving - leaving) - distance * radii_rate) / (outer * inner)

    # Each factor is kept as its difference from 1, so that nothing is lost to rounding.
    delay_rate = (arriving - leaving + shapiro_rate) / (SPEED_OF_LIGHT - arriving)
    clock_shift = (1 + delay_rate) * (centre.clock_rate(receiver.clock) - leo_rate) / (1 + leo_rate)
    delay_s = (distance + shapiro) / SPEED_OF_LIGHT
    return _Link(delay_rate + clock_shift, clock_shift, delay_s, direction, reached.position)


def _gravity(position: Floats) -> Floats:
    radius = _length(position)[:, None]
    oblate = 1.5 * _J2 * (EARTH_RADIUS / radius) ** 2
    factor = 1 + oblate * (np.array([1.0, 1.0, 3.0]) - 5 * (position[:, 2:] / radius) ** 2)
    return -EARTH_GM / radius**3 * factor * position


def _common_epochs(relay: Orbit, leo: Orbit, step_s: float) -> Epochs:
    spans = [span for span in (relay.span, leo.span) if span]
    if not spans:
        raise InputError("neither orbit has a span of its own", "Give the times of transmission as `times`.")
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    if first > last:
        raise CoverageError(
            "the relay's orbit covers {} to {}, and the LEO's {} to {}".format(*spans[0], *spans[1]),
            "Supply a LEO orbit for the same time.",
        )
    epochs = Epochs.grid(first, last - first, step_s, closed=True)
    covered = relay.covers(epochs) & leo.covers(epochs)
    if not covered.any():
        relay.require_cover(epochs)
        leo.require_cover(epochs)
    if not covered.all():
        missing = f"{(~covered).sum()} of {len(epochs)} epochs fall in a gap of an orbit, and are left out"
        warnings.warn(missing, GeorelayWarning, stacklevel=3)
    return epochs[covered]


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ki,ki->k", first, second)


def _length(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
