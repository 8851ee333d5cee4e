"""LEOs that are in one beam at the same time take turns to transmit."""

import numpy as np

from ...core.types import Ints
from .stretches import Stretches, counted


def shared_slots(visits: Stretches) -> tuple[Stretches, Ints, Ints]:
    """The parts of these visits to beams that have company, each with its slot and the number of slots.

    The slots are dealt from 0 in the order of arrival, and again whenever a LEO comes or goes. Each part ends
    at the instant at which the next begins.
    """
    # With the beams' times laid end to end, one sorted list holds every coming and going.
    apart_ms = visits.last_ms.max() + 2
    comes, goes = visits.label * apart_ms + [visits.first_ms, visits.last_ms + 1]
    edges = np.union1d(comes, goes)
    first, end = np.searchsorted(edges, [comes, goes])
    visit, step = counted(end - first)
    period = first[visit] + step
    present = np.bincount(period)
    visit, period = visit[present[period] > 1], period[present[period] > 1]
    order = np.lexsort((comes[visit], period, edges[period] % apart_ms))
    visit, period = visit[order], period[order]
    _, slot = counted(present[period[np.diff(period, prepend=-1) != 0]])
    start_ms, end_ms = edges[period] % apart_ms, edges[period + 1] % apart_ms
    return Stretches(visits.leo[visit], start_ms, end_ms, visits.label[visit]), slot, present[period]
