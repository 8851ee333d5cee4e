"""Every public argument that is a time takes every form of one, and gives the same result."""

from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.runtime.jvm import context, export, orekit

TEXT = "2011-02-28T03:00:00"
TIME = gr.Epoch.parse(TEXT)
FORMS = {
    "text": lambda: TEXT,
    "text in GPS time": lambda: "2011-02-28T03:00:15 GPS",
    "datetime": lambda: datetime(2011, 2, 28, 3),
    "datetime with a zone": lambda: datetime(2011, 2, 28, 5, tzinfo=timezone(timedelta(hours=2))),
    "AbsoluteDate": lambda: export(orekit("time.AbsoluteDate")(TEXT, context().getTimeScales().getUTC())),
}
TLE = """ARTEMIS
1 26863U 01029A   11059.11513889  .00000000  00000-0  00000-0 0  9990
2 26863   9.0000  61.0000 0004000 327.0000 192.0000  1.00270000 35000
"""


def with_checksum(line):
    total = sum(int(mark) if mark.isdigit() else mark == "-" for mark in line[:68])
    return f"{line[:68]}{total % 10}" if len(line) == 69 else line


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("times") / "relay.tle"
    path.write_text("\n".join(map(with_checksum, TLE.splitlines())))
    tracking = gr.simulate(gr.Scenario.artemis(start=TIME - 1800, hours=1.5, step_s=60))
    return SimpleNamespace(
        tle=path,
        table=tracking.truth,
        leo=next(iter(tracking.leos.values())),
        message=gr.fit_message(tracking.truth, start=TIME - 600, span_s=1800),
    )


def position(orbit):
    return gr.sample(orbit, TIME).position_m


CALLS = {
    "Epoch minus": lambda m, t: (TIME + 5) - t,
    "Epochs.grid": lambda m, t: gr.Epochs.grid(t, 60, 10).gps_ns,
    "Epochs.after": lambda m, t: gr.Epochs.after(t, [1, 2]).gps_ns,
    "Epochs.of": lambda m, t: gr.Epochs.of([t]).gps_ns,
    "Epochs.seconds_since": lambda m, t: m.table.epochs.seconds_since(t),
    "Burn": lambda m, t: gr.Burn(t, along_mps=0.1).time.gps_ns,
    "Manoeuvre.burn": lambda m, t: gr.Manoeuvre(60.0, along_mps=0.1).burn(t).time.gps_ns,
    "KeplerianElements.orbit": lambda m, t: position(gr.KeplerianElements(semi_major_axis_m=42e6).orbit(t)),
    "Comparison.since": lambda m, t: gr.compare(m.table, m.message).since(t).max_m["total"],
    "Scenario": lambda m, t: (
        gr.simulate(gr.Scenario.artemis(start=t, hours=0.02, step_s=60)).truth.position_m
    ),
    "sample": lambda m, t: gr.sample(m.table, t).position_m,
    "sample of a list": lambda m, t: gr.sample(m.message, [t, TIME + 1]).position_m,
    "compare": lambda m, t: gr.compare(m.table, m.message, start=t, span_s=600).max_m["total"],
    "doppler": lambda m, t: gr.doppler(m.table, m.leo, times=[t]).offset_hz,
    "fit_elements": lambda m, t: position(gr.fit_elements(m.table, start=t, span_s=600)),
    "fit_message": lambda m, t: gr.fit_message(m.table, start=t, span_s=600).span[0].gps_ns,
    "fit_paper": lambda m, t: position(gr.fit_paper(m.table, end=t, span_s=1200)),
    "read_orbit": lambda m, t: position(gr.read_orbit(m.tle, near=t)),
    "read_orbits": lambda m, t: position(*gr.read_orbits(m.tle, near=t).values()),
    "Sgp4Orbit.near": lambda m, t: position(gr.read_orbit(m.tle).near(t)),
}


@pytest.mark.parametrize("call", CALLS)
def test_each_form_of_a_time_gives_what_an_epoch_gives(made, call):
    expected = CALLS[call](made, TIME)
    for name, form in FORMS.items():
        np.testing.assert_array_equal(CALLS[call](made, form()), expected, name)
