import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import georelay_orekit as gr
from georelay_orekit.core.time.leap_seconds import leap_table

ANY_INSTANT = st.integers(-2 * 10**17, 3 * 10**18).map(gr.Epoch)  # 1973 to 2075


@given(ANY_INSTANT, st.sampled_from(["UTC", "GPS", "TAI", "TT"]))
def test_text_keeps_every_nanosecond(epoch, scale):
    assert gr.Epoch.parse(f"{epoch.iso(scale)} {scale}") == epoch


def test_a_nanosecond_survives_forty_years():
    late = gr.Epoch.parse("1990-01-01 GPS") + 14_610 * 86_400 + 1e-9
    assert late.iso() == "2030-01-01T00:00:00.000000001"
    assert late - gr.Epoch.parse("2030-01-01 GPS") == 1e-9


def test_a_grid_does_not_drift():
    grid = gr.Epochs.grid(gr.Epoch.parse("2023-01-01 GPS"), 86_400, 0.1)
    assert (len(grid), grid[-1].iso()) == (864_001, "2023-01-02T00:00:00")


def test_a_closed_grid_ends_on_its_span():
    assert gr.Epochs.grid(gr.Epoch(0), 25, 10, closed=True).seconds_since(gr.Epoch(0)).tolist() == [
        0,
        10,
        20,
        25,
    ]


def test_utc_is_erfas_on_both_sides_of_every_leap_second():
    steps = [
        (year, month, offset) for year, month, offset in erfa.leap_seconds.get() if (year, month) > (1972, 1)
    ]
    assert len(leap_table()[0]) - 1 >= len(steps) >= 27
    for year, month, offset in steps:
        day = f"{year}-{month:02}-01"
        midnight, eve = gr.Epoch.parse(day), np.datetime64(day) - np.timedelta64(1, "D")
        assert midnight - gr.Epoch.parse(f"{day} TAI") == offset
        assert gr.Epoch.parse(f"{eve}T23:59:60.25") == midnight - 0.75
        assert gr.Epochs.after(midnight, [-1.5, -1, -0.5, 0]).iso("UTC").tolist() == [
            *(f"{eve}T23:59:{second}" for second in ("59.500", "60.000", "60.500")),
            f"{day}T00:00:00.000",
        ]


@pytest.mark.parametrize(
    "text",
    [
        "2023-03-01T12:00:00",
        "2023-03-01 12:00z",
        "2023-060T12:00:00,0",
        "2023-03-01T14:30:00+02:30",
        "2023-03-01T12:00:18 gps",
        "2023-03-01T12:00:37 TAI",
        "2023-03-01T12:01:09.184 TT",
        "2023-03-01T11:59:59.99999999996",
    ],
)
def test_each_spelling_gives_the_same_instant(text):
    assert gr.Epoch.parse(text).gps_ns == (2251 * 604_800 + 3 * 86_400 + 43_218) * 10**9  # GPS week 2251


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("01/02/2023", "ISO 8601"),
        ("2023-02-29", "no such day"),
        ("2023-366", "no such day"),
        ("2023-01-01T25:00", "no such time"),
        ("2023-01-01T12:00+25:99", "zone"),
        ("2023-06-30T23:59:60", "no leap second"),
        ("2016-12-31T23:59:60 GPS", "no leap seconds"),
        ("2023-01-01T00:00 TDB", "not a time scale"),
        ("1971-06-01", "from 1972"),
        ("9999-01-01", "outside the years"),
    ],
)
def test_an_impossible_time_is_refused_with_its_cause(text, words):
    with pytest.raises(gr.GeorelayError, match=words):
        gr.Epoch.parse(text)


def test_a_suffix_may_not_contradict_the_expected_scale():
    with pytest.raises(gr.InputError, match="marked UTC where GPS"):
        gr.Epoch.parse("2023-01-01T00:00:00Z", "GPS")


@pytest.mark.parametrize("reading", ["NaT", "2500-01-01"])
def test_a_numpy_time_that_is_missing_or_out_of_range_is_refused(reading):
    with pytest.raises(gr.InputError):
        gr.Epochs.from_datetime64(np.array([reading], "M8[s]"), "GPS")


def test_a_grid_that_would_fill_the_memory_is_refused():
    with pytest.raises(gr.InputError, match="too fine"):
        gr.Epochs.grid(gr.Epoch(0), 86_400, 1e-6)
