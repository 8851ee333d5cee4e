"""What happened during tracking."""

from dataclasses import dataclass
from typing import Any, Literal

from ...core.time.epochs import Epoch

EventKind = Literal[
    "gap", "clock_jump", "clock_rate_jump", "bad_leo", "burn", "restart", "delay_step", "bad_station"
]
_UNITS = {
    "gap": "s",
    "clock_jump": "m",
    "clock_rate_jump": "m/s",
    "bad_leo": "m",
    "burn": "m/s",
    "restart": "m",
    "delay_step": "m",
    "bad_station": "m",
}


@dataclass(frozen=True)
class Event:
    """A fault or a manoeuvre that the filter met."""

    kind: EventKind
    time: Epoch
    """When it began."""
    size: float
    """In `unit`: a gap's length, a step, a link's range error, a burn's Δv, or how far a restart moved."""
    duration_s: float = 0.0
    leo: str = ""
    delta_v_mps: tuple[float, float, float] | None = None
    """A burn's radial, along-track and cross-track parts."""
    announced: bool = False
    station: str = ""

    @property
    def unit(self) -> str:
        """The unit of `size`."""
        return _UNITS[self.kind]

    @property
    def label(self) -> str:
        """In words, such as `announced burn` or `bad LEO L03`."""
        kind = self.kind.replace("_", " ").replace("leo", "LEO")
        return f"{'announced ' * self.announced}{kind} {self.leo or self.station}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        """The event as `summary.json` holds it."""
        entry = {"kind": self.kind, "time_gps": self.time.iso(), "size": self.size, "unit": self.unit}
        entry["duration_s"] = self.duration_s
        entry |= {end: name for end, name in (("leo", self.leo), ("station", self.station)) if name}
        if self.delta_v_mps is not None:
            entry |= {"delta_v_mps": list(self.delta_v_mps), "announced": self.announced}
        return entry

    def __str__(self) -> str:
        lasting = f" for {self.duration_s:.0f} s" if self.duration_s and self.kind != "gap" else ""
        return f"{self.time.iso()[:21]} GPS: {self.label}, {self.size:.6g} {self.unit}{lasting}"
