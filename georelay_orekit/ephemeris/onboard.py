"""The relay ephemeris as a LEO evaluates it: bytes and a time in; ITRF position, velocity and clock out.

This file stands alone. It needs only Python's standard library, and no Earth orientation.
The page docs/message.md of georelay-orekit specifies the format.
"""

from math import cos, inf, pi, sin, sqrt
from typing import NamedTuple

VERSION = 1  # the default
SIZE = 40  # bytes
CLOCK_VERSION = 2
SIZES = {VERSION: SIZE, CLOCK_VERSION: 48}
MARGIN_S = 0.5  # a message is valid this long before its start and after its end
NO_ACCURACY = 31

# Name and width of each unsigned field that comes before the elements.
HEADER = (("version", 4), ("start", 32), ("span", 17), ("accuracy", 5))
# Name, width, step and origin of each signed field: its value is origin + step × count.
ELEMENTS = (
    ("a_m", 26, 0.01, 42_164_000.0),
    ("ex", 22, 5e-8, 0.0),
    ("ey", 23, 2.5e-8, 0.0),
    ("hx", 31, 7e-10, 0.0),
    ("hy", 34, 8.75e-11, 0.0),
    ("longitude_rad", 35, pi / 2**34, 0.0),
    ("a_rate_mps", 17, 1e-5, 0.0),
    ("ex_rate_per_s", 7, 2.8e-10, 0.0),
    ("ey_rate_per_s", 7, 1.3e-10, 0.0),
    ("hx_rate_per_s", 12, 1.3e-12, 0.0),
    ("hy_rate_per_s", 7, 4.5e-11, 0.0),
    ("longitude_rate_radps", 17, 1.8e-13, 0.0),
)
# Version 2 adds how far the relay's clock is ahead of GPS time, and how much faster it runs.
CLOCK = (("clock_offset_s", 35, 1e-10, 0.0), ("clock_rate", 29, 4e-14, 0.0))
FIELDS = {VERSION: ELEMENTS, CLOCK_VERSION: ELEMENTS + CLOCK}
# These two belong to the format: they stay as they are when better values are measured.
GM = 3.986004415e14  # m³/s²
EARTH_RATE = 7.292115146706979e-5  # rad/s

Vector = tuple[float, float, float]


class MessageError(ValueError):
    """The message is corrupt, of an unknown version, or not valid at the time asked."""


class Ephemeris(NamedTuple):
    """A decoded message."""

    start_gps_s: int
    """Seconds since 1980-01-06T00:00:00 GPS."""
    span_s: int
    accuracy_m: float
    elements: tuple[float, ...]
    """At mid-span, in the order of `ELEMENTS`. In version 2, those of `CLOCK` follow."""

    @property
    def version(self) -> int:
        """2 if the message has the relay's clock, or else 1."""
        return CLOCK_VERSION if len(self.elements) > len(ELEMENTS) else VERSION

    def clock(self, gps_s: float, fraction_s: float = 0.0) -> tuple[float, float]:
        """The seconds by which the relay's clock is ahead of GPS time, and their rate."""
        if self.version != CLOCK_VERSION:
            raise MessageError(f"a message of version {self.version} has no clock")
        offset, rate = self.elements[len(ELEMENTS) :]
        return offset + rate * self._since_middle(gps_s, fraction_s), rate

    def state(self, gps_s: float, fraction_s: float = 0.0) -> tuple[Vector, Vector]:
        """ITRF position and velocity, `gps_s + fraction_s` after 1980-01-06T00:00:00 GPS.

        One float resolves such a time to 0.2 µs. Whole seconds and a fraction are exact.
        """
        t = self._since_middle(gps_s, fraction_s)
        a, ex, ey, hx, hy, longitude, da, dex, dey, dhx, dhy, dmean = self.elements[: len(ELEMENTS)]
        dmean += sqrt(GM / a**3)  # here and below, d is the rate of
        a, ex, ey, hx, hy, mean = (
            a + da * t,
            ex + dex * t,
            ey + dey * t,
            hx + dhx * t,
            hy + dhy * t,
            dmean * t,
        )

        # Kepler's equation, for the eccentric longitude mean + s. Three Newton steps serve every e that fits.
        s, cos_f, sin_f = 0.0, cos(mean), sin(mean)
        for _ in range(3):
            s += (ex * sin_f - ey * cos_f - s) / (1 - ex * cos_f - ey * sin_f)
            cos_f, sin_f = cos(mean + s), sin(mean + s)
        df = (dmean + dex * sin_f - dey * cos_f) / (1 - ex * cos_f - ey * sin_f)

        # In the orbit's plane.
        root = sqrt(1 - ex * ex - ey * ey)
        b = s / (1 + root)
        db = (df - dmean + b * (ex * dex + ey * dey) / root) / (1 + root)
        u, v = a * (cos_f - ex + b * ey), a * (sin_f - ey - b * ex)
        du = da / a * u + a * (db * ey + b * dey - dex - df * sin_f)
        dv = da / a * v + a * (df * cos_f - dey - db * ex - b * dex)

        # Tilt the plane.
        k = 2 / (1 + hx * hx + hy * hy)
        z = k * (hx * v - hy * u)
        dz = k * (dhx * v + hx * dv - dhy * u - hy * du - z * (hx * dhx + hy * dhy))
        x, y = u + hy * z, v - hx * z
        dx, dy = du + dhy * z + hy * dz + EARTH_RATE * y, dv - dhx * z - hx * dz - EARTH_RATE * x

        # Turn with the Earth.
        cos_l, sin_l = cos(longitude - EARTH_RATE * t), sin(longitude - EARTH_RATE * t)
        position = (cos_l * x - sin_l * y, sin_l * x + cos_l * y, z)
        return position, (cos_l * dx - sin_l * dy, sin_l * dx + cos_l * dy, dz)

    def _since_middle(self, gps_s: float, fraction_s: float) -> float:
        t = (gps_s - self.start_gps_s) + fraction_s - self.span_s / 2
        if not abs(t) <= self.span_s / 2 + MARGIN_S:
            state = "has expired" if t > 0 else "is not yet valid" if t < 0 else "needs a finite time"
            raise MessageError(
                f"the message {state}: it covers GPS seconds {self.start_gps_s} to "
                f"{self.start_gps_s + self.span_s}, and the time is {gps_s + fraction_s}"
            )
        return t


def evaluate(message: bytes, gps_s: float, fraction_s: float = 0.0) -> tuple[Vector, Vector]:
    """Decode and evaluate in one call. For many times, call `decode` once."""
    return decode(message).state(gps_s, fraction_s)


def decode(message: bytes) -> Ephemeris:
    """Check a message, and unpack it."""
    version, intact = message[0] >> 4 if message else VERSION, not crc24q(message)
    if len(message) in SIZES.values() and not intact:
        raise MessageError("the message is corrupt: its CRC does not match")
    if version not in SIZES and intact:
        raise MessageError(f"the message has version {version}, and only versions 1 and 2 are known")
    if len(message) != SIZES.get(version):
        known = version if version in SIZES else VERSION
        raise MessageError(
            f"a message of version {known} has {SIZES[known]} bytes, and this has {len(message)}"
        )
    bits, unread = int.from_bytes(message, "big"), 8 * len(message)

    def take(width: int, signed: bool = False) -> int:
        nonlocal unread
        unread -= width
        count = (bits >> unread) % (1 << width)
        return count - (1 << width) if signed and count >> (width - 1) else count

    _, start, span, accuracy = (take(width) for _, width in HEADER)
    if span == 0:
        raise MessageError("the message is corrupt: its span is zero")
    elements = tuple(origin + step * take(width, True) for _, width, step, origin in FIELDS[version])
    return Ephemeris(start, span, accuracy_of(accuracy), elements)


def accuracy_of(index: int) -> float:
    """The bound in metres that an accuracy index stands for."""
    return inf if index == NO_ACCURACY else 0.01 * 2 ** (index / 2)


def crc24q(data: bytes) -> int:
    """The CRC of GPS, Galileo and SBAS messages. Over a whole message, its CRC included, it is zero."""
    crc = 0
    for byte in data:
        crc ^= byte << 16
        for _ in range(8):
            crc <<= 1
            if crc >> 24:
                crc ^= 0x1864CFB
    return crc
