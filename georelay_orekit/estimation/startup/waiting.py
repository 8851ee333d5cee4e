"""Wait for enough ranges: try to start on windows that double."""

from contextlib import suppress

import numpy as np

from ...core.errors import EstimationError
from ...core.measurements import GROUND
from ...core.time.scales import SECOND
from ..filtering.range_buffer import RangeBuffer
from ..filtering.timers import Timers
from ..observation.range_table import RangeTable
from ..state.model import Model
from ..state.snapshot import Snapshot
from .cold_start import FEWEST_RANGES, TooFewRanges, begin
from .orbit_search import MORE_DATA
from .prior import Prior

_DAY_NS = 86_400 * SECOND
# The first and the longest window, with LEOs and from the ground alone.
_WINDOWS_NS = {False: (60 * SECOND, _DAY_NS), True: (_DAY_NS, 4 * _DAY_NS)}
_GLANCE_NS = 600 * SECOND  # for LEO ranges that may join in
_NEARLY = 0.9
_LONG_ENOUGH = "A start uses at most {} hours, so add LEOs or stations far apart, or give a prior orbit."


def try_to_start(
    model: Model, buffer: RangeBuffer, timers: Timers, prior: Prior | None
) -> tuple[Snapshot, int] | bool:
    """A start and the end of its window, or else whether another try is worth making at once."""
    first_ns = buffer.tag_after(timers.waiting_from_ns)
    enough_ns = buffer.tag_after(timers.waiting_from_ns, FEWEST_RANGES)
    if first_ns is None or enough_ns is None:
        return False
    now_ns = buffer.tag_after(max(timers.next_attempt_ns, first_ns + _WINDOWS_NS[False][0], enough_ns) - 1)
    if now_ns is None:
        return False
    shortest_ns, longest_ns = _WINDOWS_NS[_is_ground_alone(model, buffer, timers, now_ns)]
    if now_ns - first_ns > longest_ns:
        timers.waiting_from_ns = now_ns - longest_ns
        return True
    if now_ns - first_ns < shortest_ns:
        timers.next_attempt_ns = min(first_ns + shortest_ns, now_ns + _GLANCE_NS)
        return True
    with suppress(EstimationError):
        return start_on(model, buffer, timers, prior, now_ns, False), now_ns
    timers.next_attempt_ns = now_ns + min(now_ns - first_ns, longest_ns // 2)
    return True


def start_on(
    model: Model, buffer: RangeBuffer, timers: Timers, prior: Prior | None, now_ns: int, last_chance: bool
) -> Snapshot:
    """On the whole window, or on its later half if a fault spoils the whole."""
    longest_ns = _WINDOWS_NS[_is_ground_alone(model, buffer, timers, now_ns)][1]
    whole = buffer.between(max(timers.waiting_from_ns, now_ns - longest_ns - 1), now_ns)
    try:
        return _begin_on(model, whole, prior, last_chance)
    except EstimationError as error:
        if error.remedy == MORE_DATA and np.ptp(whole.tags_ns) > _NEARLY * longest_ns:
            raise EstimationError(error.cause, _LONG_ENOUGH.format(longest_ns // (3600 * SECOND))) from None
        raise


def _begin_on(model: Model, whole: RangeTable, prior: Prior | None, last_chance: bool) -> Snapshot:
    try:
        return begin(model, whole, prior, last_chance=last_chance)
    except TooFewRanges:
        raise
    except EstimationError as error:
        try:
            first_ns, last_ns = whole.tags_ns[[0, -1]].tolist()
            half = whole.between((first_ns + last_ns) // 2 - 1, last_ns)
            return begin(model, half, prior, last_chance=last_chance)
        except EstimationError:
            raise error from None


def _is_ground_alone(model: Model, buffer: RangeBuffer, timers: Timers, now_ns: int) -> bool:
    kinds = model.links.kinds(buffer.between(timers.waiting_from_ns, now_ns))
    return bool(np.count_nonzero((kinds >= 0) & (kinds < GROUND)) < FEWEST_RANGES and GROUND in kinds)
