"""Which LEO has which channel."""

from collections.abc import Callable

import numpy as np

from ...core.types import Ints
from .stretches import Stretches

_LONGEST_TURN_S = 600.0
_TURNS_A_LEO = 4

Prefer = Callable[[Ints, Ints, int], int]
"""From some candidates, the LEOs on the air and the time, to the candidate that is to join them."""


def usual_turn_s(leos: int, channels: int, span_s: float) -> float:
    """Ten minutes, or less if a LEO's share would be too few turns to come out even."""
    return min(_LONGEST_TURN_S, round(channels * span_s / leos / _TURNS_A_LEO))


def next_leo(waiting: Ints, served_ms: Ints, left_ms: Ints) -> int:
    """Which of the waiting LEOs gets a free channel: the least served, and of those the first to set."""
    served = served_ms[waiting]
    least = waiting[served == served.min()]
    return int(least[left_ms[least].argmin()])


def allocate(
    windows: Stretches, leos: int, channels: int, shortest_ms: int, turn_ms: int, prefer: Prefer | None = None
) -> Stretches:
    """The contacts in order of time, each labelled with its channel.

    A channel is given for one turn, and on to the window's end if the rest would be too short for a contact.
    A LEO that wins the next turn too keeps its channel, and its contact goes on.
    With `prefer`, that chooses among the LEOs that are at most a turn ahead of the least served.
    """
    windows = windows.where(np.argsort(windows.first_ms, kind="stable"))
    rises_ms = np.append(windows.first_ms, np.iinfo(np.int64).max)
    served_ms, busy_until_ms = np.zeros((2, leos), np.int64)
    sets_ms, risen, now = np.full(leos, -1), 0, int(rises_ms[0])
    contacts: list[list[int]] = []
    latest = [[-1, 0, -1, channel] for channel in range(channels)]  # each channel's last contact
    while now < rises_ms[-1]:
        while rises_ms[risen] <= now:
            sets_ms[windows.leo[risen]] = windows.last_ms[risen]
            risen += 1
        free = [channel for channel, contact in enumerate(latest) if contact[2] <= now]
        left_ms, ends = sets_ms - now, {}
        for _ in free:
            waiting = ((left_ms >= shortest_ms) & (busy_until_ms <= now)).nonzero()[0]
            if not waiting.size:
                break
            if prefer is None:
                leo = next_leo(waiting, served_ms, left_ms)
            else:
                due = waiting[served_ms[waiting] <= served_ms[waiting].min() + turn_ms]
                leo = prefer(due, np.flatnonzero(busy_until_ms > now), now)
            length = int(left_ms[leo]) if left_ms[leo] < turn_ms + shortest_ms else turn_ms
            ends[leo] = busy_until_ms[leo] = now + length
            served_ms[leo] += length
        for channel in free:
            if latest[channel][2] == now and latest[channel][0] in ends:
                latest[channel][2] = ends.pop(latest[channel][0])
        for channel, (leo, end) in zip([c for c in free if latest[c][2] <= now], ends.items(), strict=False):
            latest[channel] = [leo, now, end, channel]
            contacts.append(latest[channel])
        # A channel that stays idle waits for the next LEO to rise.
        rise = int(rises_ms[risen])
        now = min([contact[2] if contact[2] > now else rise for contact in latest])
    return Stretches(*np.array(contacts, np.int64).reshape(-1, 4).T.copy())
