"""The frequencies that a TDM states for each leg of a path (CCSDS 503.0-B-2, 3.5.2)."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from .tdm_syntax import Segment

_RADIO_HZ = (1e8, 1e12)
_SAME_BAND = 1.05  # a carrier this far off misstates the ionosphere's delay by a tenth


class Carrier(NamedTuple):
    """The frequency on one leg."""

    sender: str
    receiver: str
    hz: float


def stated_carriers(segment: Segment) -> list[Carrier]:
    """From the first frequency records, and on a round trip also from the turn-around ratio."""
    entries = {keyword: text for keyword, (text, _) in segment.metadata.items()} | segment.first_values

    def number(keyword: str) -> float:
        try:
            return float(entries.get(keyword, "").partition("[")[0])
        except ValueError:
            return 0.0

    def received(keyword: str) -> float:
        return number(keyword) + number("FREQ_OFFSET") if keyword in entries else 0.0

    legs = list(pairwise(entries.get("PATH", "").replace(" ", "").split(",")))
    hz = [number(f"TRANSMIT_FREQ_{a}") or received(f"RECEIVE_FREQ_{b}") for a, b in legs]
    if hz:
        hz[-1] = hz[-1] or received("RECEIVE_FREQ")
    above, below = number("TURNAROUND_NUMERATOR"), number("TURNAROUND_DENOMINATOR")
    if len(hz) == 2 and above and below:
        hz = [hz[0] or hz[1] * below / above, hz[1] or hz[0] * above / below]
    return [
        Carrier(entries.get(f"PARTICIPANT_{a}", ""), entries.get(f"PARTICIPANT_{b}", ""), value)
        for (a, b), value in zip(legs, hz, strict=True)
        if _RADIO_HZ[0] <= value <= _RADIO_HZ[1]
    ]


def one_frequency(stated_hz: Iterable[float]) -> float | None:
    """That of a leg, or None if none is stated or they are of several bands."""
    values = sorted(stated_hz)
    return values[len(values) // 2] if values and values[-1] <= _SAME_BAND * values[0] else None
