"""The rules of giving out channels, on windows that are made up."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from georelay_orekit.operations.schedule.allocation import allocate
from georelay_orekit.operations.schedule.stretches import Stretches

END = 300
limits = st.lists(st.integers(0, END), unique=True, max_size=6).map(sorted)


def windows(limits_of_each):
    rows = [
        (leo, *own[k : k + 2], 0) for leo, own in enumerate(limits_of_each) for k in range(0, len(own) - 1, 2)
    ]
    return Stretches(*np.array(rows, np.int64).reshape(-1, 4).T)


@given(st.lists(limits, min_size=1, max_size=8), st.integers(1, 4), st.integers(1, 30), st.integers(0, 40))
def test_no_rule_is_broken_and_no_channel_idles_while_a_leo_could_use_it(each, channels, shortest, extra):
    open_spans = windows(each)
    left, on_air, busy = np.zeros((len(each), END)), np.zeros((len(each), END)), np.zeros((channels, END))
    for leo, first, last, _ in zip(*open_spans, strict=True):
        left[leo, first:last] = np.arange(last - first, 0, -1)

    contacts = allocate(open_spans, len(each), channels, shortest, shortest + extra)

    for leo, first, last, channel in zip(*contacts, strict=True):
        assert shortest <= last - first <= left[leo, first]
        assert first == 0 or not on_air[leo, first - 1]  # or it would have changed channel for nothing
        on_air[leo, first:last] += 1
        busy[channel, first:last] += 1
    assert on_air.max() <= 1 and busy.max() <= 1
    assert not (((left >= shortest) & (on_air == 0)).any(axis=0) & (busy == 0).any(axis=0)).any()


def test_a_leo_that_is_seldom_in_view_is_served_whenever_it_is():
    contacts = allocate(windows([[0, 300], [0, 300], [100, 130, 200, 230]]), 3, 1, 5, 10)
    assert np.bincount(contacts.leo, contacts.last_ms - contacts.first_ms).tolist() == [120, 120, 60]
