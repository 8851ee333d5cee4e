"""A plan of channels, spot beams and slots, from the relay's orbit and a catalogue of LEOs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...backend.dates import TimeLike
from ...backend.orbits import OrbitLike, as_orbit
from ...backend.sgp4 import STALE_S
from ...core.checks import require_non_negative, require_positive
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epoch
from .allocation import allocate, usual_turn_s
from .arguments import as_pattern, named_orbits, plan_span, relay_path, require_feasible
from .catalogue import leo_positions
from .geometry import least_dilution
from .hand_overs import LEFT_OUT, relay_error
from .tables import Tabulator
from .tracks import Tracks, even_grid
from .visibility import windows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Who transmits when, and through which beam. Times are GPS time at the relay, to the millisecond."""

    relay_name: str
    start: Epoch
    span_s: float
    channels: int
    min_contact_s: float
    turn_s: float
    leos: tuple[str, ...]
    """Those that could be planned."""
    left_out: dict[str, str]
    """The others, each with the reason."""
    contacts: pd.DataFrame
    """`leo`, `channel` from 1, `start_gps` and `end_gps`."""
    beams: pd.DataFrame
    """`time_gps`, `leo`, `beam`, `channel` at a contact's start, and with `sigma_s` at each hand-over."""
    slots: pd.DataFrame
    """While a `beam` is shared, from `start_gps` to `end_gps`, the `leo` has `slot` of every `slots`."""
    windows: pd.DataFrame
    """When each `leo` could be served: `start_gps` and `end_gps`."""
    tracks: pd.DataFrame
    """`along_deg` and `cross_deg` from the nadir, through each `contact`, which is a row of `contacts`."""
    pattern: pd.DataFrame
    """`along_deg` and `cross_deg` of each `beam`."""
    beam_radius_deg: float
    relay_sigma_m: float
    """The relay's 3-D standard deviation, from which each `sigma_s` comes."""
    relay_sigma_source: str
    geometry: bool = False
    """Whether the LEOs were chosen for their geometry too."""

    @property
    def shares(self) -> pd.DataFrame:
        """Each `leo` with its number of `contacts`, its seconds `served_s`, and its seconds `in_view_s`."""
        import pandas as pd

        def total(spans: pd.DataFrame, how: str) -> Any:
            seconds = (spans["end_gps"] - spans["start_gps"]).dt.total_seconds()
            return seconds.groupby(spans["leo"]).agg(how).reindex(self.leos, fill_value=0).to_numpy()

        served = {"contacts": total(self.contacts, "count"), "served_s": total(self.contacts, "sum")}
        return pd.DataFrame({"leo": self.leos, **served, "in_view_s": total(self.windows, "sum")})

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`. `fairness` is Jain's index of the seconds served: 1 if equal."""
        served, sigma = self.shares["served_s"], self.beams["sigma_s"].dropna()
        shared = self.slots["end_gps"] - self.slots["start_gps"]
        return {
            "relay": self.relay_name,
            "start": str(self.start),
            "span_s": self.span_s,
            "channels": self.channels,
            "min_contact_s": self.min_contact_s,
            "turn_s": self.turn_s,
            "geometry": self.geometry,
            "leos": len(self.leos),
            "leos_served": int((served > 0).sum()),
            "left_out": self.left_out,
            "contacts": len(self.contacts),
            "mean_busy_channels": float(served.sum() / self.span_s),
            "served_s": {how: float(served.agg(how)) for how in ("min", "median", "max")},
            "fairness": float(served.mean() ** 2 / (served**2).mean()),
            "beams": len(self.pattern),
            "beam_radius_deg": self.beam_radius_deg,
            "share_in_shared_beams": float(shared.dt.total_seconds().sum() / served.sum()),
            "hand_overs": len(sigma),
            "hand_over_sigma_s": {"median": float(sigma.median()), "max": float(sigma.max())},
            "relay_sigma_m": self.relay_sigma_m,
            "relay_sigma_source": self.relay_sigma_source,
            "hand_over_sigma_leaves_out": list(LEFT_OUT),
        }

    def __repr__(self) -> str:
        return f"<Schedule: {len(self.contacts)} contacts of {len(self.leos)} LEOs from {self.start}>"


def schedule(
    relay: OrbitLike,
    leos: Mapping[str, OrbitLike] | Iterable[OrbitLike],
    *,
    start: TimeLike | None = None,
    span_s: float | None = None,
    channels: int = 12,
    min_contact_s: float = 120.0,
    turn_s: float | None = None,
    pattern: PathLike | Mapping[str, tuple[float, float]] | None = None,
    beam_radius_deg: float | None = None,
    sigma_m: float | None = None,
    max_age_s: float = STALE_S,
    geometry: bool = False,
) -> Schedule:
    """Plan which of the `leos`, as `read_orbits` gives them, has which channel, beam and slot, and when.

    The plan begins at the relay's epoch, and lasts for a day or to its orbit's end, unless told otherwise.
    A channel is offered anew after `turn_s`. `pattern` is a CSV file, or each beam's along-track and
    cross-track degrees from the nadir. `sigma_m` is the relay's 3-D standard deviation, by default its
    orbit's own. A LEO that has decayed, or whose element set is over `max_age_s` old, gets a warning instead.
    With `geometry`, a LEO may get a turn ahead of the others if its ranges then position the relay better.
    """
    relay, orbits = as_orbit(relay), named_orbits(leos)
    start, span_s = plan_span(relay, start, span_s)
    require_positive(min_contact_s=min_contact_s, max_age_s=max_age_s)
    require_positive(turn_s=min_contact_s if turn_s is None else turn_s)
    require_non_negative(sigma_m=sigma_m or 0.0)
    require_feasible(len(orbits), span_s, channels, min_contact_s, turn_s)
    beams, span_ms = as_pattern(pattern, beam_radius_deg), int(round(span_s * 1000, 3))

    grid = even_grid(start, span_ms)
    path = relay_path(relay, grid)
    positions, left_out = leo_positions(orbits, grid, max_age_s)
    tracks = Tracks.of(path, positions)
    names = np.array([name for name in orbits if name not in left_out], object)

    turn_s = turn_s or max(usual_turn_s(len(names), channels, span_s), min_contact_s)
    open_spans = windows(tracks, beams, span_ms)
    shortest_ms, turn_ms = (math.ceil(1000 * min(seconds, span_s)) for seconds in (min_contact_s, turn_s))
    prefer = least_dilution(tracks, turn_ms, span_ms) if geometry else None
    contacts = allocate(open_spans, len(names), int(channels), shortest_ms, turn_ms, prefer)
    if not contacts.leo.size:
        raise InputError(
            f"no LEO stays in view and within the beams for {min_contact_s:g} s",
            "Plan a longer span, allow shorter contacts, or check the pattern.",
        )
    error, table = relay_error(relay, grid, sigma_m), Tabulator(start, names, tracks, beams)
    visits, slots = table.beams_and_slots(contacts, error)
    return Schedule(
        relay_name=relay.name,
        start=start,
        span_s=span_ms / 1000,
        channels=int(channels),
        min_contact_s=float(min_contact_s),
        turn_s=float(turn_s),
        leos=tuple(names),
        left_out=left_out,
        contacts=table.spans(contacts, channel=contacts.label + 1),
        beams=visits,
        slots=slots,
        windows=table.spans(open_spans),
        tracks=table.directions(contacts),
        pattern=beams.to_dataframe(),
        beam_radius_deg=beams.radius_deg,
        relay_sigma_m=error.sigma_m,
        relay_sigma_source=error.source,
        geometry=bool(geometry),
    )
