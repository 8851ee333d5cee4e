"""When the sequential filter acts next."""

from dataclasses import dataclass

from ...core.time.scales import SECOND
from ..observation.range_table import NEVER_NS

_FIRST_RATION_NS, _LONGEST_RATION_NS, _RATIONS_IN_HAND_NS = 600 * SECOND, 4 * 3600 * SECOND, 2 * 3600 * SECOND
_MOST_HALVINGS = 4


@dataclass
class Timers:
    """All are in GPS time."""

    latest_ns: int = -NEVER_NS
    """The last range's tag."""
    waiting_from_ns: int = -NEVER_NS
    next_attempt_ns: int = -NEVER_NS
    started_ns: int = -NEVER_NS
    window_end_ns: int = -NEVER_NS
    """Of the ranges that gave the start."""
    given_ns: int = -NEVER_NS
    """The states before this were given out, and stand."""
    probe_ns: int = NEVER_NS
    lesson_ns: int = NEVER_NS
    learned_ns: int = -NEVER_NS
    """The last lesson."""
    reviews_ns: tuple[int, ...] = ()
    """Of changes that were inferred."""
    quiet_until_ns: int = -NEVER_NS
    rationed_until_ns: int = -NEVER_NS
    ration_ns: int = _FIRST_RATION_NS
    trouble: tuple[int, float] | None = None
    """The time and the cost at the first of a run of alarms that nothing explained."""

    def spend_alarm(self, now_ns: int) -> None:
        """Ration alarms ever more strictly while they keep coming, so hopeless ranges cost bounded time."""
        if now_ns > self.rationed_until_ns:
            self.ration_ns = _FIRST_RATION_NS
        self.rationed_until_ns = max(self.rationed_until_ns, now_ns) + self.ration_ns
        if (spent_ns := self.rationed_until_ns - _RATIONS_IN_HAND_NS) > now_ns:
            self.quiet_until_ns, self.reviews_ns = max(self.quiet_until_ns, spent_ns), ()
            self.ration_ns = min(2 * self.ration_ns, _LONGEST_RATION_NS)

    def effort(self, now_ns: int) -> float:
        """The share of its budget that a search gets: halved by each alarm of a run, after the second."""
        alarms = max(self.rationed_until_ns - now_ns, 0) / _FIRST_RATION_NS
        return 0.5 ** min(max(alarms - 2, 0), _MOST_HALVINGS)

    def after_doubling(self, now_ns: int, shortest_ns: int, longest_ns: int) -> int:
        """When the arc is twice as old, within these waits."""
        return now_ns + min(max(now_ns - self.started_ns, shortest_ns), longest_ns)
