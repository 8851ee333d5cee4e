"""The relay's clock in a message of version 2."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from tests.ephemeris import page_decoder as page
from tests.ephemeris.relays import START, relay, standing_still

C = 299_792_458.0
SECONDS = np.arange(0, 3601, 30)


def with_clock(offset_s):
    path = gr.sample(relay(), gr.Epochs.after(START, SECONDS))
    rate_mps = C * np.gradient(offset_s, SECONDS)
    return gr.States(path.epochs, path.position_m, clock_m=C * offset_s, clock_rate_mps=rate_mps)


@pytest.mark.parametrize(("offset_s", "rate"), [(0, 0), (1.0, 1e-6), (-1.0, -9e-6), (3.21e-9, 5.3912e-10)])
def test_a_steady_clock_comes_back_within_a_tenth_of_a_nanosecond(offset_s, rate):
    states = with_clock(offset_s + rate * SECONDS)
    message = gr.fit_message(states, clock=True)
    values = page.unpack(bytes(message))[1]
    t = states.epochs.seconds_since(message.span[0]) - message.span_s / 2
    misses = np.abs(values["clock_offset"] + values["clock_rate"] * t - states.clock_m / C)

    assert (len(message), message.version) == (48, 2) and message.elements == gr.fit_message(states).elements
    assert misses.max() < 0.09e-9 and abs(values["clock_rate"] - rate) < 2.1e-14
    assert message.max_clock_error_s == pytest.approx(misses.max(), abs=1e-14)
    again = gr.fit_message(message, clock=True)
    assert page.unpack(bytes(again))[1]["clock_offset"] == values["clock_offset"]


def test_real_geostationary_clocks_follow_the_line_for_an_hour(shared_data):
    table = pd.read_csv(shared_data / "clocks" / "beidou_geo_2020-01-01.csv.gz")
    assert table.satellite.nunique() == 5
    for _, clock_m in table.groupby("satellite").clock_m:
        states = with_clock(clock_m.to_numpy()[: len(SECONDS)] / C)
        assert gr.fit_message(states, clock=True).max_clock_error_s < 0.5e-9


def test_a_clock_jump_gets_a_warning():
    with pytest.warns(gr.GeorelayWarning, match=r"clock is up to \d+ ns"):
        gr.fit_message(with_clock(1e-6 * (SECONDS > 1000)), clock=True)


def test_a_missing_clock_stops_version_2_alone():
    unknown = replace(with_clock(0.0 * SECONDS), clock_m=np.where(SECONDS == 900, np.nan, 0.0))
    for orbit in (unknown, standing_still(1.0), relay(), gr.fit_message(unknown)):
        assert len(gr.fit_message(orbit)) == 40
        with pytest.raises(gr.InputError, match="no relay clock"):
            gr.fit_message(orbit, clock=True)
    assert gr.fit_message(unknown, start=START + 1200, span_s=600, clock=True).version == 2


@pytest.mark.parametrize(("offset_s", "rate", "field"), [(1.8, 0, "clock_offset_s"), (0, 2e-5, "clock_rate")])
def test_a_clock_beyond_its_field_is_an_error(offset_s, rate, field):
    with pytest.raises(gr.EstimationError, match=f"^{field} is.*version 1"):
        gr.fit_message(with_clock(offset_s + rate * SECONDS), clock=True)
