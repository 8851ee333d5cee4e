"""The filter's record of events, and the watch for gaps and for LEOs that go wrong."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ...core.types import Floats, Ints
from ..observation.measurement_update import REJECTED, USED
from ..results.events import Event

MOST_EVENTS = 10_000  # the latest are kept, so that memory stays bounded
_SHORTEST_GAP_NS = 60 * SECOND
_GAP_FACTOR = 4
_TAGS_KEPT = 64
_SHORTEST_SPELL = 5  # fewer rejections in a row are outliers
_SAMPLES_KEPT = 64


class Spell(NamedTuple):
    """A run of rejections of one LEO."""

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

    def events(self, leo: str) -> list[Event]:
        """Its event, if it is long enough to be one."""
        if self.rejections < _SHORTEST_SPELL:
            return []
        size, duration = float(np.median(self.residuals_m)), (self.last_ns - self.first_ns) / SECOND
        return [Event("bad_leo", Epoch(self.first_ns), size, duration, leo)]


@dataclass(frozen=True)
class Journal:
    """Events that are over, and what is needed to notice the next."""

    closed: tuple[Event, ...] = ()
    spells: dict[str, Spell] = field(default_factory=dict)
    recent_tags_ns: tuple[int, ...] = ()

    def events(self) -> list[Event]:
        """With the spells that still last."""
        return [*self.closed, *(event for leo, spell in self.spells.items() for event in spell.events(leo))]

    def adding(self, events: list[Event]) -> Journal:
        """With more events that are over."""
        return replace(self, closed=(*self.closed, *events)[-MOST_EVENTS:]) if events else self

    def after_tags(self, tags_ns: Ints) -> Journal:
        """With any gap before these epochs: a pause far longer than nine in ten of the recent ones."""
        tags = np.concatenate([np.array(self.recent_tags_ns, np.int64), tags_ns])
        pauses, gaps = tags[1:] - tags[:-1], []
        for k in np.flatnonzero(pauses > _SHORTEST_GAP_NS):
            earlier = pauses[max(k + 1 - _TAGS_KEPT, 0) : k]
            if k + 1 >= len(self.recent_tags_ns) and len(earlier):
                usual = np.quantile(earlier, 0.9, method="lower")
                if pauses[k] > _GAP_FACTOR * usual:
                    gaps.append(Event("gap", Epoch(int(tags[k])), pauses[k] / SECOND, pauses[k] / SECOND))
        return replace(self.adding(gaps), recent_tags_ns=tuple(tags[-_TAGS_KEPT:].tolist()))

    def after_ranges(
        self, names: tuple[str, ...], leo: Ints, tags_ns: Ints, status: Ints, residual_m: Floats
    ) -> Journal:
        """With the spells that these rows begin, extend or end."""
        if not self.spells and not status.any():
            return self
        watched = np.array([name in self.spells for name in names])
        watched[leo[status == REJECTED]] = True
        spells, over = dict(self.spells), []
        for row in np.flatnonzero(watched[leo]).tolist():
            name, time_ns = names[leo[row]], int(tags_ns[row])
            if status[row] == REJECTED:
                spell = spells.get(name, Spell(time_ns, time_ns))
                spells[name] = spell.extended(time_ns, float(residual_m[row]))
            elif name in spells and (status[row] == USED or not spells[name].events(name)):
                over += spells.pop(name).events(name)
        return replace(self.adding(over), spells=spells)
