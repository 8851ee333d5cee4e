import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from georelay_orekit.link.visibility import assign_channels, lowest_height, visible

EARTH = 6_378_137.0
RELAY = np.array([[42_164e3, 0.0, 0.0]])


def leo_at(angle, radius=7_078e3):
    return radius * np.array([[np.cos(angle), np.sin(angle), 0.0]])


def test_a_leo_sets_where_its_path_is_tangent_to_the_100_km_shell():
    limit = np.arccos((EARTH + 100e3) / 42_164e3) + np.arccos((EARTH + 100e3) / 7_078e3)
    assert lowest_height(RELAY, leo_at(limit)) == pytest.approx(100e3, abs=1e-3)
    assert visible(RELAY, leo_at(limit - 1e-6))
    assert not visible(RELAY, leo_at(limit + 1e-6))
    assert visible(RELAY, leo_at(limit + 1e-6), grazing_height_m=0.0)


def test_a_leo_below_the_relay_is_its_paths_lowest_point():
    assert lowest_height(RELAY, leo_at(0.0)) == pytest.approx(7_078e3 - EARTH)


def test_a_leo_straight_behind_the_earth_is_hidden():
    assert lowest_height(RELAY, leo_at(np.pi)) == pytest.approx(-EARTH, abs=1.0)


@given(arrays(bool, (6, 20), elements=st.booleans(), fill=st.nothing()), st.integers(1, 6))
def test_channels_are_never_idle_overbooked_or_taken_from_a_leo_in_view(in_view, channels):
    tracked = assign_channels(in_view, channels)
    assert not (tracked & ~in_view).any()
    assert (tracked.sum(axis=0) == np.minimum(in_view.sum(axis=0), channels)).all()
    assert not (tracked[:, :-1] & in_view[:, 1:] & ~tracked[:, 1:]).any()


def test_a_free_channel_goes_to_the_leo_that_has_waited_longest():
    in_view = np.array([[1, 0, 1, 1, 1], [1, 1, 1, 0, 1], [1, 1, 1, 1, 0]], bool)
    assert assign_channels(in_view, 1).argmax(axis=0).tolist() == [0, 1, 1, 2, 0]
