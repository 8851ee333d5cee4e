"""Doubt in states that only later ranges reveal. It widens their covariances, and never moves them."""

from collections.abc import Iterable

import numpy as np

from ...core.time.scales import SECOND
from ...core.types import Ints
from .earth_fixed import StateRows
from .events import Event

_AT_AN_EPOCH_NS = 1  # the forward filter's state before a jump is kept so long before the epoch
_FAR = 3.0  # sigmas


def widen_to_replay(rows: StateRows, replayed: StateRows) -> None:
    """Cover the distance to the same states as replayed, once a fault or the hardware was found."""
    places = rows.times_ns.searchsorted(replayed.times_ns).clip(max=len(rows.times_ns) - 1)
    miss = replayed.values[:, :6] - rows.values[places, :6]
    variance = np.einsum("kii->k", rows.covariance[places, :3, :3])
    off = (rows.times_ns[places] == replayed.times_ns) & ((miss[:, :3] ** 2).sum(1) > _FAR**2 * variance)
    rows.covariance[places[off]] += miss[off, :, None] * miss[off, None, :]


def widen_in_pauses(rows: StateRows, tags_ns: Ints, events: Iterable[Event], *, smoothed: bool) -> None:
    """Between two epochs with used ranges, where the relay manoeuvred between them.

    They fix the orbit on either side, and not when it changed. A burn that the filter puts midway may have
    come at once, so the error can grow with its Δv from the nearer epoch on.
    """
    for event in events:
        if event.kind in ("burn", "restart") and not event.announced:
            began_ns = event.time.gps_ns
            first = int(tags_ns.searchsorted(began_ns, "right" if event.kind == "burn" else "left"))
            last = int(tags_ns.searchsorted((event.time + event.duration_s).gps_ns))
            for k in range(max(first, 1), min(max(last, first) + 1, len(tags_ns))):
                _widen_pause(rows, int(tags_ns[k - 1]), int(tags_ns[k]), event, smoothed)


def _widen_pause(rows: StateRows, from_ns: int, until_ns: int, event: Event, smoothed: bool) -> None:
    both_sides = smoothed and event.kind == "burn"  # the smoother does not cross a restart
    ends_ns = (from_ns + 1, until_ns - _AT_AN_EPOCH_NS * both_sides)
    inside = rows.chosen(slice(*rows.times_ns.searchsorted(ends_ns)))
    pause_s, blind_s = (until_ns - from_ns) / SECOND, (inside.times_ns - from_ns) / SECOND
    if event.kind == "restart":
        speed_mps = event.size / pause_s
    else:
        speed_mps = event.size * pause_s / max(event.duration_s, pause_s)
    if both_sides:
        assumed_s = pause_s / 2 if event.duration_s else (event.time.gps_ns - from_ns) / SECOND
        blind_s = np.where(blind_s <= assumed_s, blind_s, pause_s - blind_s)
    for axis in range(3):
        inside.covariance[:, axis, axis] += (speed_mps * blind_s) ** 2 / 3
        inside.covariance[:, 3 + axis, 3 + axis] += speed_mps**2 / 3
