"""The filter's record of events, and the watch for gaps and for links that go wrong."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...core.measurements import GROUND
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ...core.types import Ints
from ..observation.links import Link
from ..observation.measurement_update import REJECTED, USED, Verdicts
from ..observation.range_table import RangeTable
from ..results.events import Event

MOST_EVENTS = 10_000  # the latest are kept, so that memory stays bounded
_SHORTEST_GAP_NS = 60 * SECOND
_GAP_FACTOR = 4
_TAGS_KEPT = 64
_SHORTEST_SPELL = 5  # fewer rejections in a row are outliers
_SAMPLES_KEPT = 64
_ALIKE = 0.8  # a cosine
_FAINT = 0.1  # of the largest piece of a thrust: a smaller one at either end only corrects the others


class Spell(NamedTuple):
    """A run of rejections on one link."""

    first_ns: int
    last_ns: int
    rejections: int = 0
    stride: int = 1
    residuals_m: tuple[float, ...] = ()
    """Every `stride`-th one."""

    def extended(self, time_ns: int, residual_m: float) -> Spell:
        """With one more rejection."""
        stride, kept = self.stride, self.residuals_m
        if self.rejections % stride == 0:
            kept = (*kept, residual_m)
        if len(kept) > _SAMPLES_KEPT:
            stride, kept = 2 * stride, kept[::2]
        return Spell(self.first_ns, time_ns, self.rejections + 1, stride, kept)

    def events(self, link: Link) -> list[Event]:
        """Its event, if it is long enough to be one."""
        if self.rejections < _SHORTEST_SPELL:
            return []
        size, duration = float(np.median(self.residuals_m)), (self.last_ns - self.first_ns) / SECOND
        if link.kind == GROUND:
            return [Event("bad_station", Epoch(self.first_ns), size, duration, station=link.name)]
        return [Event("bad_leo", Epoch(self.first_ns), size, duration, link.name)]


@dataclass(frozen=True)
class EventLog:
    """Events that are over, and what is needed to notice the next."""

    closed: tuple[Event, ...] = ()
    spells: dict[Link, Spell] = field(default_factory=dict)
    recent_tags_ns: tuple[int, ...] = ()

    def events(self) -> list[Event]:
        """With the spells that still last."""
        return [*self.closed, *(event for link, spell in self.spells.items() for event in spell.events(link))]

    def adding(self, events: list[Event]) -> EventLog:
        """With more events that are over."""
        return replace(self, closed=(*self.closed, *events)[-MOST_EVENTS:]) if events else self

    def forgiving(self, link: Link) -> EventLog:
        """Without a link's spell."""
        return replace(self, spells={other: spell for other, spell in self.spells.items() if other != link})

    def after_tags(self, tags_ns: Ints) -> EventLog:
        """With any gap before these epochs: a pause far longer than nine in ten of the recent ones."""
        tags = np.concatenate([np.array(self.recent_tags_ns, np.int64), tags_ns])
        pauses, gaps = tags[1:] - tags[:-1], []
        for k in np.flatnonzero(pauses > _SHORTEST_GAP_NS):
            earlier = pauses[max(k + 1 - _TAGS_KEPT, 0) : k]
            if k + 1 >= len(self.recent_tags_ns) and len(earlier):
                usual = np.sort(earlier)[9 * (len(earlier) - 1) // 10]
                if pauses[k] > _GAP_FACTOR * usual:
                    pause_s = int(pauses[k]) / SECOND
                    gaps.append(Event("gap", Epoch(int(tags[k])), pause_s, pause_s))
        return replace(self.adding(gaps), recent_tags_ns=tuple(tags[-_TAGS_KEPT:].tolist()))

    def after_ranges(self, links: Sequence[Link], ranges: RangeTable, verdicts: Verdicts) -> EventLog:
        """With the spells that these rows begin, extend or end."""
        status = verdicts.status
        if not self.spells and not (status == REJECTED).any():
            return self
        watched = np.array([link in self.spells for link in links])
        watched[ranges.link[status == REJECTED]] = True
        spells, over, tags_ns = dict(self.spells), [], ranges.row_tags_ns
        for row in np.flatnonzero(watched[ranges.link]).tolist():
            link, time_ns = links[ranges.link[row]], int(tags_ns[row])
            if status[row] == REJECTED:
                spell = spells.get(link, Spell(time_ns, time_ns))
                spells[link] = spell.extended(time_ns, float(verdicts.residual[row]))
            elif link in spells and (status[row] == USED or not spells[link].events(link)):
                over += spells.pop(link).events(link)
        return replace(self.adding(over), spells=spells)


def merged(events: Iterable[Event]) -> tuple[Event, ...]:
    """In order of time, with one event for a run of thrust, and for a LEO whose two links fail together."""
    runs: list[list[Event]] = []
    latest: dict[tuple[str, str], list[Event]] = {}
    for event in sorted(events, key=lambda event: event.time):
        joinable = event.kind == "bad_leo" or (
            event.kind == "burn" and event.duration_s and not event.announced
        )
        run = latest.get((event.kind, event.leo)) if joinable else None
        if run is None or not _continues(run[-1], event):
            runs.append(run := [])
        run.append(event)
        if joinable:
            latest[event.kind, event.leo] = run
    return tuple(run[0] if len(run) == 1 else _as_one(run) for run in runs)


def _continues(before: Event, event: Event) -> bool:
    """Whether it follows at once, or is thrust in the same direction after a pause no longer than a piece."""
    pause_s = event.time - before.time - before.duration_s
    alike = (
        event.kind == "burn"
        and np.dot(event.delta_v_mps or (), before.delta_v_mps or ()) > _ALIKE * event.size * before.size
    )
    return bool(pause_s < 1e-3 + alike * min(event.duration_s, before.duration_s))


def _as_one(run: list[Event]) -> Event:
    if run[0].kind != "burn":
        return replace(run[0], duration_s=max(event.time - run[0].time + event.duration_s for event in run))
    largest = max(event.size for event in run)
    strong = [event for event in run if event.size >= _FAINT * largest]
    radial, along, cross = np.sum([event.delta_v_mps or () for event in run], axis=0).tolist()
    return replace(
        strong[0],
        size=math.hypot(radial, along, cross),
        duration_s=strong[-1].time - strong[0].time + strong[-1].duration_s,
        delta_v_mps=(radial, along, cross),
    )
