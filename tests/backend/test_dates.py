from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

import georelay_orekit as gr
from georelay_orekit.backend.dates import as_epoch, from_date, to_date
from georelay_orekit.backend.runtime.jvm import context, orekit


def orekit_date(text, scale):
    return orekit("time.AbsoluteDate")(text, getattr(context().getTimeScales(), f"get{scale}")())


@given(st.integers(-2 * 10**17, 3 * 10**18).map(gr.Epoch), st.sampled_from(["UTC", "GPS", "TAI", "TT"]))
def test_orekit_reads_our_text_as_the_same_nanosecond(epoch, scale):
    assert abs(orekit_date(epoch.iso(scale), scale).durationFrom(to_date(epoch))) < 1e-12
    assert from_date(to_date(epoch)) == epoch


def test_a_time_within_a_leap_second_is_orekits():
    text = "2016-12-31T23:59:60.123456789"
    assert as_epoch(orekit_date(text, "UTC")) == as_epoch(text)


def test_a_datetime_is_utc_unless_it_has_a_zone():
    east = timezone(timedelta(hours=2))
    assert as_epoch(datetime(2023, 1, 1, 2, tzinfo=east)) == as_epoch(datetime(2023, 1, 1))
    assert as_epoch(datetime(2023, 1, 1)).iso("GPS") == "2023-01-01T00:00:18"


def test_a_number_is_not_a_time():
    with pytest.raises(gr.InputError, match="a float is not a time"):
        as_epoch(2459945.5)
