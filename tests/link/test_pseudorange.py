import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.backend.frames import itrf
from georelay_orekit.backend.propagation import keplerian_orbit
from georelay_orekit.backend.runtime.jvm import orekit
from georelay_orekit.core.axes import rms
from georelay_orekit.core.constants import EARTH_GM, SPEED_OF_LIGHT
from georelay_orekit.link.pseudorange import signal_paths

START = gr.Epoch.parse("2019-06-01T00:00:00 GPS")


def orekit_range(relay, leo, tag, clock_s):
    """The pseudorange, and the LEO's ITRF position at transmission."""
    receiver = orekit("estimation.measurements.ObservableSatellite")(0)
    drivers = (receiver.getClockOffsetDriver(), receiver.getClockDriftDriver())
    for driver in (*drivers, receiver.getClockAccelerationDriver()):
        driver.setReferenceDate(to_date(tag))
    drivers[0].setValue(clock_s)
    model = orekit("estimation.measurements.gnss.OneWayGNSSRange")(
        leo, 0.0, to_date(tag), 0.0, 1.0, 1.0, receiver
    )
    model.addModifier(orekit("estimation.measurements.modifiers.ShapiroOneWayGNSSRangeModifier")(EARTH_GM))
    result = model.estimateWithoutDerivatives([relay.propagate(to_date(tag))])
    return result.getEstimatedValue()[0], leo.getPosition(
        result.getParticipants()[0].getDate(), itrf()
    ).toArray()


@pytest.mark.parametrize("clock_s", [0.0, 1e-3, -1.0])
def test_the_model_is_orekits_one_way_range_to_a_fifth_of_a_millimetre(clock_s):
    relay = keplerian_orbit(START, state_from_elements(START, np.array([42_166e3, 0.005, 0.9, 1, 2, 3])))
    leo = keplerian_orbit(START, state_from_elements(START, np.array([7_050e3, 0.002, 1.7, 2.6, 0, 0])))
    tags = gr.Epochs.grid(START, 40_000, 997)
    ranges, sent = zip(
        *(orekit_range(relay.propagator, leo.propagator, tag, clock_s) for tag in tags), strict=True
    )
    measurements = gr.Measurements.from_arrays(tags, ["leo"] * len(tags), ranges, np.array(sent))
    assert np.abs(gr.range_residuals(measurements, relay, clock_s * SPEED_OF_LIGHT)).max() < 2e-4


def test_the_direction_is_the_gradient_of_the_length():
    relay, leo = np.array([[3e7, 2.9e7, 4e6]]), np.array([[1e6, -2e6, 6.7e6]])
    slopes = [
        (signal_paths(relay + d, leo)[0] - signal_paths(relay - d, leo)[0])[0] / 20 for d in 10 * np.eye(3)
    ]
    assert signal_paths(relay, leo)[1][0] == pytest.approx(slopes, abs=3e-6)  # the LEO's speed over c


def test_the_true_orbit_and_clock_leave_the_millimetre_of_noise_in_independent_tracking(shared_data):
    table = pd.read_csv(shared_data / "tracking/c03-2023-01-01-exact.csv.gz")
    clock = pd.read_csv(shared_data / "tracking/c03-2023-01-01-clock.csv.gz", index_col="time_gps").clock_m
    tags = gr.Epochs.from_datetime64(table.time_gps.to_numpy().astype("M8[ns]"), "GPS")
    positions = table[["leo_x_m", "leo_y_m", "leo_z_m"]].to_numpy()
    measurements = gr.Measurements.from_arrays(tags, table.leo, table.pseudorange_m, positions)
    relay = gr.read_orbit(shared_data / "precise/GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz", "C03")
    residuals = gr.range_residuals(measurements, relay, clock[table.time_gps].to_numpy())
    assert len(residuals) == 65_198
    assert rms(residuals) <= 1.05e-3
