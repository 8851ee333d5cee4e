"""Every kind of range beside Orekit's own measurement, with Orekit's propagators and attitudes."""

from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.backend.frames import gcrf
from georelay_orekit.backend.propagation import keplerian_orbit
from georelay_orekit.backend.runtime.jvm import orekit
from georelay_orekit.backend.states import to_vector
from georelay_orekit.core.calibration import ANTENNA
from georelay_orekit.core.constants import EARTH_GM, SPEED_OF_LIGHT

START = gr.Epoch.parse("2019-06-01T00:00:00 GPS")
RELAY_ANTENNA_M = (-2.0, 0.5, 1.0)


def attitude():
    return orekit("attitudes.LofOffset")(gcrf(), orekit("frames.LOFType").QSW)


def flown(*elements):
    orbit = keplerian_orbit(START, state_from_elements(START, np.array(elements, float)))
    orbit.propagator.setAttitudeProvider(attitude())
    return orbit


def modifier(name, *arguments):
    return orekit(f"estimation.measurements.modifiers.{name}Modifier")(*arguments)


def value(measurement, modifiers, orbits):
    for extra in modifiers:
        measurement.addModifier(extra)
    states = [orbit.propagator.propagate(measurement.getDate()) for orbit in orbits]
    return measurement.estimateWithoutDerivatives(states).getEstimatedValue()[0]


@pytest.fixture(params=[0.01, 0.9], ids=["geostationary", "inclined"])
def scenario(request):
    relay, leo = flown(42_166e3, 0.005, request.param, 1, 2, 3), flown(7_050e3, 0.002, 1.7, 2.6, 0, 0)
    quiet = {"range_noise_m": 0.0, "leo_errors": "exact", "clock": gr.ClockNoise(0.0)}
    return gr.Scenario.along(
        relay, {"A": leo, "B": leo}, hours=11, step_s=997, relay_antenna_m=RELAY_ANTENNA_M, **quiet
    )


def test_leo_ranges_with_antennas_delays_slots_and_a_clock_are_orekits_to_half_a_millimetre(scenario):
    hardware = {"leo_antenna_sigma_m": 1.0, "link_bias_sigma_m": 30.0, "time_slots": True}
    run = gr.simulate(replace(scenario, range_types=("one_way", "two_way"), clock_offset_s=0.5, **hardware))
    ranges, own, misses = run.measurements, to_vector(np.array(RELAY_ANTENNA_M)), []
    relay, other = (orekit("estimation.measurements.ObservableSatellite")(k) for k in (0, 1))
    for row, (name, kind) in enumerate(zip(ranges.leo, ranges.range_type, strict=True)):
        date, leo = to_date(ranges.epochs[row] - 0.5), run.leos[name]
        antenna = to_vector(np.array([run.calibration.get(name, axis).value for axis in ANTENNA]))
        if kind == "one_way":
            model = orekit("estimation.measurements.gnss.OneWayGNSSRange")
            modifiers = [
                modifier("OnBoardAntennaOneWayGNSSRange", own, antenna, attitude()),
                modifier("ShapiroOneWayGNSSRange", EARTH_GM),
            ]
            measurement = model(leo.propagator, 0.0, date, 0.0, 1.0, 1.0, relay)
            expected = value(measurement, modifiers, [run.relay]) + 0.5 * SPEED_OF_LIGHT
        else:
            model = orekit("estimation.measurements.InterSatellitesRange")
            modifiers = [
                modifier("OnBoardAntennaInterSatellitesRange", own, antenna),
                modifier("ShapiroInterSatelliteRange", EARTH_GM),
            ]
            expected = value(model(relay, other, True, date, 0.0, 1.0, 1.0), modifiers, [run.relay, leo])
        misses.append(ranges.pseudorange_m[row] - expected - run.calibration.get(name, f"{kind}_delay").value)
    assert len(misses) > 80
    assert np.abs(misses).max() < 5e-4


def test_ground_ranges_with_the_relays_antenna_are_orekits_to_a_millimetre(scenario):
    x, y, _ = gr.sample(scenario.relay, START).position_m[0]
    sites = [
        gr.Station.geodetic(name, latitude, np.degrees(np.arctan2(y, x)) + east, 800.0)
        for name, latitude, east in (("high", 10, 5), ("low", 48, 55))
    ]
    links = [gr.GroundLink(site, step_s=997, noise_m=0.0, delay_m=123.0) for site in sites]
    run = gr.simulate(replace(scenario, range_types=(), stations=links, hours=24))
    antenna = modifier(
        "PhaseCentersRange",
        *(
            orekit("gnss.antenna.FrequencyPattern")(to_vector(np.array(offset)), None)
            for offset in ((0.0, 0.0, 0.0), RELAY_ANTENNA_M)
        ),
    )
    expected = [value(made, [antenna], [run.relay]) for made in gr.to_orekit_ranges(run.measurements)]
    assert run.measurements.leo_names == ("high", "low")
    assert np.abs(run.measurements.pseudorange_m - 123.0 - expected).max() < 1e-3
