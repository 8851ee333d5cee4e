"""Checking what a plan is asked for, before any work is done."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral

import numpy as np

from ...backend.dates import TimeLike, as_epoch
from ...backend.orbits import OrbitLike, as_orbit, sample
from ...core.checks import require_positive
from ...core.constants import GEO_RADIUS
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epoch, Epochs
from ...core.trajectory import Orbit, Trajectory
from .beams import WIDEST_DEG, Pattern
from .catalogue import smooth
from .pattern_csv import read_pattern

_DAY_S = 86_400.0
MOST_DAYS = 31
MOST_LEO_DAYS = 6000  # with the next, this keeps a plan within about 1 GB
MOST_CHANNEL_DAYS = 500
MOST_CHANNELS = 1000
MOST_TURNS = 1_000_000


def named_orbits(leos: Mapping[str, OrbitLike] | Iterable[OrbitLike]) -> dict[str, Orbit]:
    """By their keys, or else by their own names, or else by their places from 1."""
    if isinstance(leos, str | Orbit) or not isinstance(leos, Iterable):
        raise InputError(
            f"a {type(leos).__name__} is no catalogue", "Give a list of orbits, or use read_orbits."
        )
    if isinstance(leos, Mapping):
        pairs = [(str(name), as_orbit(leo, str(name))) for name, leo in leos.items()]
    else:
        pairs = [(leo.name or str(place), leo) for place, leo in enumerate(map(as_orbit, leos), 1)]
    if not pairs or len(dict(pairs)) < len(pairs):
        raise InputError(
            "two LEOs have one name" if pairs else "there are no LEOs", "Give each orbit a name of its own."
        )
    return dict(pairs)


def plan_span(relay: Orbit, start: TimeLike | None, span_s: float | None) -> tuple[Epoch, float]:
    """The start and the span, with their defaults."""
    first = relay.epoch if start is None else as_epoch(start)
    if first is None:
        raise InputError("the relay's orbit has no epoch of its own", "Give `start`.")
    relay.require_cover(Epochs.of([first]))
    if span_s is None:
        span_s = min(_DAY_S, relay.span[1] - first) if relay.span else _DAY_S
    require_positive(span_s=span_s)
    if not 1 <= span_s <= MOST_DAYS * _DAY_S:
        raise InputError(
            f"the span is {span_s:g} s", f"Plan from one second to the limit of {MOST_DAYS} days."
        )
    return first, span_s


def require_feasible(
    leos: int, span_s: float, channels: int, min_contact_s: float, turn_s: float | None
) -> None:
    """Refuse settings that contradict each other, and a plan too large to hold."""
    if not isinstance(channels, Integral) or not 1 <= channels <= MOST_CHANNELS:
        raise InputError(f"channels is {channels!r}", f"Give a whole number from 1 to {MOST_CHANNELS:,}.")
    for name, seconds in (("span", span_s), ("turn", turn_s or span_s)):
        if seconds < min_contact_s:
            raise InputError(
                f"the {name} of {seconds:g} s is less than the shortest contact, {min_contact_s:g} s",
                "Lengthen it, or lower --min-contact.",
            )
    busy_s = min(channels, leos) * span_s
    for size, limit, what in (
        (leos * span_s / _DAY_S, MOST_LEO_DAYS, "LEO-days"),
        (busy_s / _DAY_S, MOST_CHANNEL_DAYS, "channel-days"),
        (busy_s / (turn_s or span_s), MOST_TURNS, "turns"),
    ):
        if size > limit:
            raise InputError(
                f"the plan has {size:,.0f} {what}, and the limit is {limit:,}", "Plan it in parts."
            )


def as_pattern(
    pattern: PathLike | Mapping[str, tuple[float, float]] | None, radius_deg: float | None
) -> Pattern:
    """Whatever was given as `pattern`."""
    if radius_deg is not None:
        require_positive(beam_radius_deg=radius_deg)
        if radius_deg > WIDEST_DEG:
            raise InputError(f"the beams' radius is {radius_deg:g}°", f"Give at most {WIDEST_DEG:g}°.")
    if pattern is None:
        usual = Pattern.hexagonal()
        return usual if radius_deg is None else replace(usual, radius_deg=radius_deg, filled_rad=0.0)
    if isinstance(pattern, str | os.PathLike):
        return read_pattern(pattern, radius_deg)
    if not isinstance(pattern, Mapping):
        raise InputError(
            f"a {type(pattern).__name__} is no pattern", "Give a file, or a dict of two angles a beam."
        )
    return Pattern.of(pattern, radius_deg)


def relay_path(relay: Orbit, grid: Epochs) -> Trajectory:
    """The relay's GCRF states, if it is near the geosynchronous radius."""
    path = sample(smooth(relay, grid), grid, "GCRF")
    radius = np.linalg.norm(path.position_m, axis=1)
    worst = radius[np.abs(radius - GEO_RADIUS).argmax()]
    if abs(worst / GEO_RADIUS - 1) > 0.12:
        raise InputError(
            f"{relay.name or 'the relay'} is {worst / 1e3:,.0f} km from the Earth's centre",
            "Give the orbit of a geosynchronous relay.",
        )
    return path
