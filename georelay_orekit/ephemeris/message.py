"""The binary message as an orbit, and its encoder. The decoder is the on-board one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import CoverageError, EstimationError, InputError
from ..core.files import PathLike, write_atomically
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Bools, Floats
from . import onboard
from .elements import Elements

_LONGEST_FILE = 4096  # bytes; room for any later version
_REMEDY = "Use an undamaged message, as `georelay fit` writes it. A later version needs a later release."
_ELEMENT_REMEDY = "It serves geosynchronous orbits: a within 335 km of 42,164 km, e to 0.1, i to 73°."
_DRIFT_REMEDY = (
    "Free flight gives no such drift. If the span holds a manoeuvre or a jump, end the message there; "
    "if the positions are noisy, fit the dynamic filter's."
)
_CLOCK_REMEDY = (
    "Check that the clock columns are in metres. If so, reset the relay's clock, or use version 1."
)


@dataclass(frozen=True, repr=False)
class Message(Orbit):
    """A relay ephemeris of 40 bytes, or of 48 with the relay's clock.

    `bytes(message)` gives them, and `Message(data)` reads them.
    """

    data: bytes
    name: str = field(default="", compare=False, kw_only=True)
    """Not transmitted."""
    max_error_m: float | None = field(default=None, compare=False, kw_only=True)
    """The worst distance from the orbit that was fitted, after quantisation. Not transmitted."""
    max_clock_error_s: float | None = field(default=None, compare=False, kw_only=True)
    """The same for the clock, in version 2."""
    _decoded: onboard.Ephemeris = field(init=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.data, bytes | bytearray | memoryview):
            raise InputError(
                f"a {type(self.data).__name__} is not a message", "Give bytes, or use Message.read."
            )
        object.__setattr__(self, "data", bytes(self.data))
        try:
            object.__setattr__(self, "_decoded", onboard.decode(self.data))
        except onboard.MessageError as error:
            raise InputError(str(error), _REMEDY) from None

    @classmethod
    def read(cls, path: PathLike) -> Message:
        """Read a file that holds one message."""
        try:
            with Path(path).open("rb") as stream:
                data = stream.read(_LONGEST_FILE + 1)
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror})", "Check the name.", file=path) from None
        if len(data) > _LONGEST_FILE:
            raise InputError("it is far longer than a message's 40 or 48 bytes", _REMEDY, file=path)
        try:
            return cls(data)
        except InputError as error:
            raise InputError(error.cause, error.remedy, file=path) from None

    def write(self, path: PathLike) -> None:
        """Write the bytes, atomically."""
        write_atomically(path, self.data)

    @property
    def version(self) -> int:
        """2 if the message has the relay's clock, or else 1."""
        return self._decoded.version

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        """The start and the end, in whole seconds. The message also serves for half a second on each side."""
        start = Epoch(self._decoded.start_gps_s * SECOND)
        return start, start + self._decoded.span_s

    @property
    def span_s(self) -> int:
        """From the start to the end."""
        return self._decoded.span_s

    @property
    def accuracy_m(self) -> float:
        """The bound on the position error that the accuracy index states, or infinity if it states none."""
        return self._decoded.accuracy_m

    @property
    def elements(self) -> Elements:
        """The quantised elements and drifts, at mid-span."""
        return Elements(*self._decoded.elements[: len(onboard.ELEMENTS)])

    def clock_at(self, epochs: Epochs) -> tuple[Floats, float] | None:
        """The seconds by which the relay's clock is ahead of GPS time, and their rate. None in version 1."""
        if self.version != onboard.CLOCK_VERSION:
            return None
        self.require_cover(epochs)
        offset_s, rate = self._decoded.elements[len(onboard.ELEMENTS) :]
        return offset_s + rate * epochs.seconds_since(self.span[0] + self.span_s / 2), rate

    def covers(self, epochs: Epochs) -> Bools:
        first, last = self.span[0] - onboard.MARGIN_S, self.span[1] + onboard.MARGIN_S
        return (epochs.gps_ns >= first.gps_ns) & (epochs.gps_ns <= last.gps_ns)

    def require_cover(self, epochs: Epochs) -> None:
        outside = epochs[~self.covers(epochs)]
        if len(outside):
            first, last = self.span
            state = "is not yet valid" if outside[0] < first else "has expired"
            raise CoverageError(
                f"the message {state} at {outside[0]}: it covers {first} to {last}",
                "Use the one for that time.",
            )

    def at(self, epochs: Epochs) -> Trajectory:
        """ITRF states. Those of version 2 are `States`, with the clock."""
        self.require_cover(epochs)
        path = self.elements.trajectory(self.span[0] + self.span_s / 2, epochs, self.name)
        if (clock := self.clock_at(epochs)) is None:
            return path
        clock_m, rate_mps = SPEED_OF_LIGHT * clock[0], np.full(len(epochs), SPEED_OF_LIGHT * clock[1])
        return States(
            epochs,
            path.position_m,
            path.velocity_mps,
            name=self.name,
            clock_m=clock_m,
            clock_rate_mps=rate_mps,
        )

    def __bytes__(self) -> bytes:
        return self.data

    def __len__(self) -> int:
        return len(self.data)

    def __repr__(self) -> str:
        return f"<Message: {self.span_s} s from {self.span[0]}, within {self.accuracy_m:.3g} m>"


def encode(start_gps_s: int, span_s: int, accuracy_m: float, counts: Sequence[int]) -> bytes:
    """Pack the header, each field's count of steps, and the CRC. A value that does not fit is an error.

    Twelve counts make version 1. With the clock's two after them, they make version 2.
    """
    version = onboard.CLOCK_VERSION if len(counts) > len(onboard.ELEMENTS) else onboard.VERSION
    require_header_fits(start_gps_s, span_s)
    index = next(k for k in range(onboard.NO_ACCURACY + 1) if not onboard.accuracy_of(k) < accuracy_m)
    bits = 0
    for (_, width), value in zip(onboard.HEADER, (version, start_gps_s, span_s, index), strict=True):
        bits = bits << width | value
    for (name, width, step, origin), count in zip(onboard.FIELDS[version], counts, strict=True):
        half = 1 << (width - 1)
        if not -half <= count < half:
            raise EstimationError(
                f"{name} is {origin + step * count:.6g}, and the message holds only "
                f"{origin - step * half:.6g} to {origin + step * half:.6g}",
                _CLOCK_REMEDY if "clock" in name else _DRIFT_REMEDY if "rate" in name else _ELEMENT_REMEDY,
            )
        bits = bits << width | count % (2 * half)
    body = bits.to_bytes(onboard.SIZES[version] - 3, "big")
    return body + onboard.crc24q(body).to_bytes(3, "big")


def require_header_fits(start_gps_s: int, span_s: int) -> None:
    """Refuse a start or a span that its field cannot hold."""
    latest, longest = ((1 << dict(onboard.HEADER)[name]) - 1 for name in ("start", "span"))
    if not 0 <= start_gps_s <= latest:
        raise InputError(
            f"a message can start only from {Epoch(0)} to {Epoch(latest * SECOND)}", "Check the date."
        )
    if not 1 <= span_s <= longest:
        raise InputError(
            f"the span is {span_s:,} s, and the message holds only 1 to {longest:,} s",
            "Choose a shorter one: the model is made for an hour.",
        )
