import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.frames import gcrf, itrf
from georelay_orekit.backend.orientation import windows
from georelay_orekit.backend.orientation.records import Finals, Loaded
from georelay_orekit.backend.propagation import Integrator, numerical_orbit
from georelay_orekit.backend.states import to_vector
from georelay_orekit.core.data_folder import orientation_file, shipped_folder
from georelay_orekit.core.time.scales import day_start_ns

RELAY = np.array([3.0e7, -2.9e7, 6.0e6, 2100.0, 2200.0, 300.0])
EDGE = gr.Epoch(day_start_ns(128 * 468))  # where one window hands over to the next


@pytest.fixture(params=["file", "context"])
def source(request, monkeypatch):
    known = Finals(orientation_file(shipped_folder())) if request.param == "file" else Loaded()
    monkeypatch.setattr(windows, "records", lambda: known)
    windows._cells.cache_clear()
    yield
    windows._cells.cache_clear()


def turned(frame, epoch):
    transform = gcrf().getStaticTransformTo(frame, to_date(epoch))
    return np.array(transform.transformPosition(to_vector(RELAY[:3])).toArray())


@pytest.mark.usefixtures("source")
def test_a_window_is_orekits_own_itrf_to_its_edges_and_through_a_leap_second():
    for first, last in (
        (EDGE, EDGE),
        (EDGE - 1, EDGE + 15.99 * 86_400),
        (EDGE - 1, EDGE + 200 * 86_400),
        (gr.Epoch.parse("2016-12-31T23:59:60.5"), gr.Epoch.parse("2017-01-01T05:00")),
    ):
        frame = windows.window(first, last).itrf
        for epoch in (first, last):
            assert np.abs(turned(frame, epoch) - turned(itrf(), epoch)).max() < 1e-5


def test_the_bits_do_not_depend_on_what_was_asked_before():
    def after(earlier):
        windows._cells.cache_clear()
        for epoch in (earlier, EDGE + 50_000.3):
            found = turned(windows.window(epoch, epoch).itrf, epoch)
        return found.tolist()

    assert after(EDGE + 1234.5) == after(EDGE + 200_000.7)


def test_flight_from_one_window_into_the_next_is_that_of_orekits_own_frames():
    start, forces = EDGE - 30_000, gr.Forces(solid_tides=True)
    orbit, epochs = numerical_orbit(start, RELAY, forces), gr.Epochs.after(start, [20_000, 80_000])
    expected = gr.sample(numerical_orbit(start, RELAY, forces).propagator, epochs, "GCRF").position_m
    assert np.abs(orbit.at(epochs).position_m - expected).max() < 1e-5
    assert np.abs(Integrator(forces).states(start, RELAY, epochs)[:, :3] - expected).max() < 1e-3
