"""The ranges of one link as a TDM gives them, without positions, and when their signals left the LEO."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.constants import SPEED_OF_LIGHT
from ...core.files import PathLike
from ...core.interpolation import lagrange
from ...core.measurements import GROUND, ONE_WAY, TWO_WAY
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.types import Bools, Floats, Ints

_SAME_TAG_NS = 2
_MOST_NEGLECTED_S = 6e-6  # a relay inclined by 10° moves along a path at up to 90 m/s, so this is 0.5 mm
_NEAR_NS = 200 * SECOND  # a cubic through ranges that span no more is good to metres, or 10 ns
_FRESH_NS = 600 * SECOND


@dataclass(frozen=True)
class Track:
    """Ranges of one kind to one LEO or station, from one file. They are between the antennas."""

    name: str
    kind: int
    file: PathLike
    tags: Epochs
    range_m: Floats
    lines: Ints
    late_s: Floats
    """How long after the instant that the range model takes each tag was made."""
    stec_tecu: Floats | None = None


@dataclass(frozen=True)
class Departures:
    """The true times at which a LEO track's positions are due."""

    epochs: Epochs
    symmetric: Bools
    """Where the two legs of a round trip were taken as equal."""
    unclocked: Bools
    """Where the relay's clock was taken as right, or as it was long before or after."""


def departures(tracks: Sequence[Track]) -> list[Departures]:
    """When each signal left its LEO, or turned round there.

    The relay's clock is in a one-way range as in its tag, so it cancels. A two-way range lacks it, and takes
    it from the one-way ranges: from its own LEO's if it can, which also tell the longer leg from the shorter.
    """
    both = {track.name for track in tracks if track.kind == TWO_WAY}
    excess = {name: _one_way_excess([track for track in tracks if track.name == name]) for name in both}
    pooled = median_by_tag([tags for tags, _ in excess.values()], [values for _, values in excess.values()])
    found = []
    for track in tracks:
        tags, path_m = track.tags.gps_ns, track.range_m
        symmetric = unclocked = np.zeros(len(tags), bool)
        if track.kind == TWO_WAY:
            symmetric = distance_ns(excess[track.name][0], tags) > _NEAR_NS
            unclocked = distance_ns(pooled[0], tags) > _FRESH_NS
            path_m = path_m + np.where(symmetric, linear(*pooled, tags), linear(*excess[track.name], tags))
        epochs = track.tags - (path_m / SPEED_OF_LIGHT + track.late_s)
        found.append(Departures(epochs, symmetric, unclocked))
    return found


def reception_tags(tracks: Sequence[Track], *, others: Sequence[int] = ()) -> list[Epochs]:
    """Each track's tags without its delay. `others` are the kinds of ranges that come with no delay.

    Delays that differ by microseconds would part the tags that links share, so those lose one common delay.
    A LEO's position stays that of the true departure, so only the relay's motion in the rest is neglected.
    """
    common: dict[bool, float] = {}
    for on_ground in (False, True):
        ends = [f(t.late_s) for t in tracks if (t.kind == GROUND) == on_ground for f in (np.min, np.max)]
        if ends:
            fixed = any((kind == GROUND) == on_ground for kind in others)
            delay_s = 0.0 if fixed else float(max(ends) + min(ends)) / 2
            if max(ends) - delay_s <= _MOST_NEGLECTED_S:
                common[on_ground] = delay_s
    return [track.tags - common.get(track.kind == GROUND, track.late_s) for track in tracks]


def with_shared_tags(tracks: Sequence[Track]) -> list[Track]:
    """Ranges received together get one tag again, which rounding their transmit times had scattered."""
    tags = np.sort(np.concatenate([track.tags.gps_ns for track in tracks]))
    firsts = np.flatnonzero(np.diff(tags, prepend=tags[0] - 2 * _SAME_TAG_NS) > _SAME_TAG_NS)
    middles = tags[(firsts + np.append(firsts[1:], len(tags))) // 2]
    return [
        replace(track, tags=Epochs(middles[np.searchsorted(tags[firsts], track.tags.gps_ns, "right") - 1]))
        for track in tracks
    ]


def median_by_tag(tags: Sequence[Ints], values: Sequence[Floats]) -> tuple[Ints, Floats]:
    """The distinct tags of several series, and the median of the values at each."""
    times, numbers = np.concatenate([np.zeros(0, np.int64), *tags]), np.concatenate([[], *values])
    order = np.lexsort((numbers, times))
    distinct, first, count = np.unique(times[order], return_index=True, return_counts=True)
    return distinct, (numbers[order[first + (count - 1) // 2]] + numbers[order[first + count // 2]]) / 2


def linear(times: Ints, values: Floats, at: Ints) -> Floats:
    """Straight lines between rising times, level beyond them, and zero if there are none."""
    return np.interp(at - times[0], times - times[0], values) if len(times) else np.zeros(len(at))


def distance_ns(times: Ints, at: Ints) -> Floats:
    """From each of `at` to the nearest of the rising times."""
    if not len(times):
        return np.full(len(at), np.inf)
    after = np.minimum(np.searchsorted(times, at), len(times) - 1)
    return np.minimum(np.abs(times[after] - at), np.abs(at - times[np.maximum(after - 1, 0)])).astype(float)


def _one_way_excess(tracks: Sequence[Track]) -> tuple[Ints, Floats]:
    """One LEO's one-way ranges less its two-way ranges, at those tags of the first where both are known."""
    (tags, one_way), (times, two_way) = (
        median_by_tag([track.tags.gps_ns for track in own], [track.range_m for track in own])
        for own in ([track for track in tracks if track.kind == kind] for kind in (ONE_WAY, TWO_WAY))
    )
    after = np.minimum(np.searchsorted(times, tags), len(times) - 1)
    known, there = times[after] == tags, two_way[after]
    if len(times) >= 4:
        first = np.clip(after - 2, 0, len(times) - 4)
        between = (
            ~known & (times[0] < tags) & (tags < times[-1]) & (times[first + 3] - times[first] <= _NEAR_NS)
        )
        if between.any():
            nodes, at = (times - times[0]) / SECOND, (tags[between] - times[0]) / SECOND
            there[between], known = lagrange(nodes, two_way[:, None], at, 4)[0][:, 0], known | between
    return tags[known], (one_way - there)[known]
