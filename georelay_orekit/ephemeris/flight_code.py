"""The C library's files, and test vectors for them that the Python code works out."""

from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

from ..core.axes import AXIS_NAMES
from ..core.time.epochs import Epochs
from ..core.trajectory import Trajectory
from ..link.doppler import doppler
from . import onboard
from .message import Message, encode

SOURCES = ("georelay_onboard.h", "georelay_onboard.c")

_Row = dict[str, Any]
_ARTEMIS = (205302, -5641, 3472, -110740016, 88877438, 2044573436, -20373, 20, 7, -99, 1, 12979)
_ENDS = [
    (1 << width - 1) - 1 if k % 2 else -(1 << width - 1)
    for k, (_, width, _, _) in enumerate(onboard.FIELDS[onboard.CLOCK_VERSION])
]
# Those of docs/message.md.
_MESSAGES = {
    "A": encode(1_356_566_400, 3600, 0.01, [0] * 12),
    "B": encode(982_900_800, 3600, 0.02, _ARTEMIS),
    "C": encode(2**32 - 1, 2**17 - 1, np.inf, _ENDS[:12]),
    "D": encode(982_900_800, 3600, 0.02, [*_ARTEMIS, -2_500_000_123, 7_513_475]),
    "E": encode(2**32 - 1, 2**17 - 1, np.inf, _ENDS),
}
# ITRF positions and velocities: ARTEMIS sees the first two, and the Earth hides the third.
_LEOS = (
    ((6.1e6, -1.9e6, 3.0e6), (-3400.0, -600.0, 6600.0)),
    ((-2.6e6, 6.2e6, 0.9e6), (-4100.0, -2500.0, 5500.0)),
    ((-6.5e6, -2.6e6, 1.2e6), (800.0, 1500.0, 7300.0)),
)


def sources() -> dict[str, bytes]:
    """The header and the source file, by name."""
    return {name: (files(__package__) / "c" / name).read_bytes() for name in SOURCES}


def vectors() -> dict[str, dict[str, list[Any]]]:
    """The columns of each table of test vectors, by the name of its file."""
    tables = {
        "state_vectors.csv": _states(),
        "link_vectors.csv": _links(),
        "refused_vectors.csv": _refusals(),
    }
    return {name: {key: [row[key] for row in rows] for key in rows[0]} for name, rows in tables.items()}


def _states() -> list[_Row]:
    rows = []
    for data in _MESSAGES.values():
        decoded = onboard.decode(data)
        for whole_s, fraction_s in ((0, -0.5), (0, 0.0), (1234, 0.5), (decoded.span_s, 0.0)):
            time = decoded.start_gps_s + whole_s, fraction_s
            position, velocity = decoded.state(*time)
            clock = decoded.clock(*time) if decoded.version == onboard.CLOCK_VERSION else (None, None)
            row = _case(data, *time) | _axes("{}_m", position) | _axes("v{}_mps", velocity)
            rows.append(row | {"clock_offset_s": clock[0], "clock_rate": clock[1]})
    return rows


def _links() -> list[_Row]:
    rows = []
    for message in map(Message, (_MESSAGES["B"], _MESSAGES["D"])):
        for k, (position, velocity) in enumerate(_LEOS):
            epochs = Epochs.after(message.span[0], 1000 * k + 0.25)
            leo_antenna, relay_antenna = k * np.array([[0.75, -0.5, 0.25], [-1.5, 0.25, 0.5]])
            link = doppler(
                message,
                Trajectory(epochs, np.array([position]), np.array([velocity])),
                times=epochs,
                leo_clock="gps" if k > 0 else "proper",
                relay_clock="gps" if k > 1 else "proper",
                leo_antenna_m=leo_antenna,
                leo_delay_m=12.5 * k,
                relay_antenna_m=relay_antenna,
            )
            rows.append(
                _case(message.data, onboard.decode(message.data).start_gps_s + 1000 * k, 0.25)
                | _axes("leo_{}_m", position)
                | _axes("leo_v{}_mps", velocity)
                | {"carrier_hz": link.carrier_hz, "leo_steered": int(k > 0), "relay_steered": int(k > 1)}
                | _axes("leo_antenna_{}_m", leo_antenna + 0.0, AXIS_NAMES)
                | {"leo_delay_m": 12.5 * k}
                | _axes("relay_antenna_{}_m", relay_antenna + 0.0, AXIS_NAMES)
                | {name: getattr(link, name)[0] for name in ("offset_hz", "rate_hzps", "delay_s")}
                | {"relay_clock_s": 0.0 if link.relay_clock_s is None else link.relay_clock_s[0]}
                | _axes("pointing_{}", link.pointing[0])
                | {"visible": int(link.visible[0])}
            )
    return rows


def _refusals() -> list[_Row]:
    def sealed(body: bytes) -> bytes:
        return body + onboard.crc24q(body).to_bytes(3, "big")

    plain, timed = _MESSAGES["B"], _MESSAGES["D"]
    start = onboard.decode(plain).start_gps_s
    cases = (
        ("BAD_LENGTH", plain[:-1], 0.0),
        ("BAD_LENGTH", sealed(timed[:37]), 0.0),
        ("BAD_LENGTH", sealed(plain[:37] + bytes(8)), 0.0),
        ("BAD_CRC", plain[:20] + bytes([plain[20] ^ 1]) + plain[21:], 0.0),
        ("BAD_VERSION", sealed(b"\x33" + plain[1:37]), 0.0),
        ("BAD_SPAN", sealed(b"\x10" + bytes(36)), 0.0),
        ("NOT_YET_VALID", plain, -0.501),
        ("EXPIRED", timed, 3600.501),
    )
    return [_case(data, start, since_s) | {"status": f"GEORELAY_{status}"} for status, data, since_s in cases]


def _case(data: bytes, gps_s: int, fraction_s: float) -> _Row:
    return {"message": data.hex(), "gps_s": gps_s, "fraction_s": fraction_s}


def _axes(heading: str, vector: Iterable[float], names: Iterable[str] = "xyz") -> _Row:
    return {heading.format(name): float(value) for name, value in zip(names, vector, strict=True)}
