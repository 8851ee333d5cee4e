import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import georelay_orekit as gr
from georelay_orekit.report.svg import scales

START = gr.Epoch.parse("2023-01-03T22:08:17", "GPS")


def words(scale):
    return [text for _, text in scale.ticks]


def readable(scale):
    shares = scale.share([at for at, _ in scale.ticks])
    return 1 <= len(shares) <= 11 and -1e-6 <= shares.min() <= shares.max() <= 1 + 1e-6


@given(st.floats(-1e6, 1e6), st.floats(0, 1e6))
def test_any_values_get_a_few_distinct_ticks_within_the_scale(low, width):
    for make in (scales.lengths, scales.logarithmic_lengths):
        assert readable(make([low, low + width, np.nan]))
    scale = scales.linear([low, low + width], least=1e-4)
    assert scale.low < low <= low + width < scale.high and len(set(words(scale))) == len(scale.ticks) >= 2


@given(st.floats(0, 9))
def test_any_span_from_a_second_to_decades_gets_a_few_ticks(power):
    assert readable(scales.times(START, START + 10**power))


@pytest.mark.parametrize(
    ("span_s", "expected"),
    [
        (60, ["22:08:20", "22:08:30"]),
        (4 * 3600, ["22:30", "23:00", "23:30", "4 Jan"]),
        (118 * 86_400, ["8 Jan", "22 Jan"]),
        (400 * 86_400, ["Mar 2023", "May 2023"]),
    ],
)
def test_times_are_ticked_on_the_calendar(span_s, expected):
    assert words(scales.times(START, START + span_s))[: len(expected)] == expected


def test_a_tick_stands_at_the_time_that_it_names():
    at = {text: at for at, text in scales.times(START, START + 4 * 3600).ticks}["4 Jan"]
    assert at == gr.Epoch.parse("2023-01-04T00:00:00", "GPS").gps_ns / 1e9


def test_lengths_and_angles_carry_their_units():
    assert words(scales.logarithmic_lengths([0, 0.009, 1200])) == [
        "1 cm",
        "10 cm",
        "1 m",
        "10 m",
        "100 m",
        "1 km",
    ]
    assert words(scales.degrees([179.9, 180.1], "EW")) == [
        "179.90° E",
        "179.95° E",
        "180.00°",
        "179.95° W",
        "179.90° W",
    ]
