from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.backend.frames import earth_rotation, gcrf
from georelay_orekit.backend.propagation import keplerian_orbit, numerical_orbit
from georelay_orekit.backend.runtime.jvm import orekit
from georelay_orekit.backend.states import to_coordinates, to_orbit, to_vector

C, GM, CARRIER = 299_792_458.0, 3.986004415e14, 26e9
START = gr.Epoch.parse("2011-02-28T03:00:00")
TIMES = gr.Epochs.grid(START + 60, 6000, 300)
GPS_CLOCKS = {"leo_clock": "gps", "relay_clock": "gps"}


def state(a, e, *degrees):
    return state_from_elements(START, np.array([a, e, *np.radians(degrees)]))


@pytest.fixture(scope="module")
def relay():
    return numerical_orbit(START, state(42_166e3, 0.004, 8.9, 60, 327, 192), gr.Forces())


@pytest.fixture(scope="module")
def leo():
    return numerical_orbit(START, state(7_076e3, 0.006, 98.3, 48, 77, 59), gr.Forces())


def inertial(orbit, epoch):
    sampled = gr.sample(orbit, epoch, "GCRF")
    return np.hstack([sampled.position_m[0], sampled.velocity_mps[0]])


def orekit_delays(relay, leo, receptions):
    """Orekit's one-way range with its Shapiro modifier, over c."""
    delays = []
    for epoch in receptions:
        sent = epoch - 0.13
        sender = orekit("utils.AbsolutePVCoordinates")(
            gcrf(), leo._piece_at(sent).getPVCoordinates(to_date(sent), gcrf())
        )
        satellite = orekit("estimation.measurements.ObservableSatellite")(0)
        model = orekit("estimation.measurements.gnss.OneWayGNSSRange")(
            sender, 0.0, to_date(epoch), 0.0, 1.0, 1.0, satellite
        )
        model.addModifier(orekit("estimation.measurements.modifiers.ShapiroOneWayGNSSRangeModifier")(GM))
        receiver = orekit("propagation.SpacecraftState")(to_orbit(epoch, inertial(relay, epoch)))
        delays.append(model.estimateWithoutDerivatives([receiver]).getEstimatedValue()[0] / C)
    return np.array(delays)


def test_delay_and_offset_agree_with_differenced_orekit_light_times(relay, leo):
    delay = {shift: orekit_delays(relay, leo, TIMES + shift) for shift in (-8, -4, 0, 4, 8)}
    slope = (8 * (delay[4] - delay[-4]) - (delay[8] - delay[-8])) / 48  # against the time of reception

    found = gr.doppler(relay, leo, times=TIMES - delay[0], **GPS_CLOCKS)

    assert np.abs(found.offset_hz).max() > 300e3
    assert np.abs(found.offset_hz - CARRIER * slope / (1 - slope))[found.visible].max() < 5e-4
    assert np.abs(found.delay_s - delay[0])[found.visible].max() < 1e-12


def carried(orbit, offset_m):
    """The table of a point on Orekit's QSW axes, with no velocities: they come from its positions."""
    epochs, points = gr.Epochs.grid(START, 6300, 30), []
    for epoch in epochs:
        centre = to_coordinates(epoch, inertial(orbit, epoch))
        back = orekit("frames.LOFType").QSW.transformFromInertial(to_date(epoch), centre).getInverse()
        points.append(list(back.transformPosition(to_vector(offset_m)).toArray()))
    return gr.Trajectory(epochs, np.array(points), frame="GCRF")


def test_antennas_act_as_points_that_turn_with_orekits_orbital_axes(relay, leo):
    def change(relay_m, leo_m):
        options = {"times": TIMES, **GPS_CLOCKS}
        moved = gr.doppler(carried(relay, relay_m), carried(leo, leo_m), **options)
        found = gr.doppler(relay, leo, relay_antenna_m=relay_m, leo_antenna_m=leo_m, **options)
        return np.array([[link.offset_hz, link.delay_s] for link in (moved, found)])[..., found.visible]

    moved, found = change((-3.0, 1.0, 2.0), (1.0, -2.0, 1.5)) - change((0, 0, 0), (0, 0, 0))
    assert np.abs(found[0]).max() > 0.1 and np.abs(found - moved)[0].max() < 1e-4
    assert np.abs(found[1]).max() > 1e-8 and np.abs(found - moved)[1].max() < 1e-13


def test_a_leo_takes_its_own_rows_of_a_calibration(relay, leo):
    table = replace(gr.sample(leo, gr.Epochs.grid(START, 6300, 30)), name="L2")
    rows = [("L1", "one_way_delay", 9, 0), ("L2", "one_way_delay", 300, 0), ("L2", "two_way_delay", 7, 0)]
    calibration = gr.Calibration([*rows, ("L2", "antenna_along", 1.5, 0)])
    plain = gr.doppler(relay, table, times=TIMES, leo_antenna_m=(0, 1.5, 0))
    found = gr.doppler(relay, table, times=TIMES, calibration=calibration)
    assert np.array_equal(found.offset_hz, plain.offset_hz)
    assert found.delay_s - plain.delay_s == pytest.approx(300 / C, abs=1e-15)
    found = gr.doppler(relay, table, times=TIMES, calibration=calibration, leo_delay_m=0)
    assert np.array_equal(found.delay_s, plain.delay_s)
    with pytest.raises(gr.InputError, match=r"of 'L3'.*names L1, L2"):
        gr.doppler(relay, replace(table, name="L3"), times=TIMES, calibration=calibration)


def test_with_a_messages_clock_the_relay_counts_the_nominal_carrier(relay, leo):
    """Cycles are conserved: those sent in an interval arrive between two readings of the relay's clock."""
    path = gr.sample(relay, gr.Epochs.grid(START, 3600, 60))
    clock_m = C * (0.9 + 2e-6 * path.epochs.seconds_since(START))
    states = gr.States(path.epochs, path.position_m, clock_m=clock_m, clock_rate_mps=np.full(61, C * 2e-6))
    message, times = gr.fit_message(states, clock=True), gr.Epochs.grid(START + 600, 20, 10)

    link = gr.doppler(message, leo, times=times, leo_clock="gps")

    assert link.relay_clock_s == pytest.approx(
        0.9 + 2e-6 * (times.seconds_since(START) + link.delay_s), abs=1e-10
    )
    extra_cycles = link.offset_hz @ [1, 4, 1] * 10 / 3  # Simpson's rule
    late_s = link.delay_s + link.relay_clock_s
    assert extra_cycles == pytest.approx(CARRIER * (late_s[2] - late_s[0]), abs=0.01)
    assert gr.doppler(gr.fit_message(states), leo, times=times).relay_clock_s is None


def test_the_rate_is_the_slope_of_the_offset(relay, leo):
    before, now, after = (gr.doppler(relay, leo, times=TIMES + shift) for shift in (-0.5, 0, 0.5))
    assert np.abs(now.rate_hzps).max() > 300
    assert np.abs(now.rate_hzps - (after.offset_hz - before.offset_hz))[now.visible].max() < 0.03


def test_relativity_matches_the_closed_form_for_circular_orbits():
    """A clock on a circular orbit loses 1.5 GM / (r c²), and one on the geoid 6.969e-10."""
    radii = {"relay": 42_164e3, "leo": 7_076e3}
    orbits = {name: keplerian_orbit(START, state(a, 0, 0, 0, 0, 0)) for name, a in radii.items()}
    rate = {name: 6.969290134e-10 - 1.5 * GM / (a * C**2) for name, a in radii.items()}
    rate["leo"] -= 0.5 * 1.08263e-3 * GM * 6_378_137**2 / (radii["leo"] ** 3 * C**2)  # the equator's bulge
    steered = gr.doppler(**orbits, times=TIMES, **GPS_CLOCKS)

    for clocks, expected in (
        ({}, rate["relay"] - rate["leo"]),
        ({"leo_clock": "gps"}, rate["relay"]),
        ({"relay_clock": "gps"}, -rate["leo"]),
    ):
        found = gr.doppler(**orbits, times=TIMES, **clocks)
        assert found.relativity_hz == pytest.approx(CARRIER * expected, abs=1e-3)
        assert found.offset_hz - steered.offset_hz == pytest.approx(found.relativity_hz, abs=1e-6)
    assert CARRIER * (rate["relay"] - rate["leo"]) == pytest.approx(20.4, abs=0.1)


def test_the_periodic_clock_rate_agrees_with_orekit():
    """Orekit's modifier has only the part that comes from eccentricity, so take out the mean."""
    relay = keplerian_orbit(START, state(42_166e3, 0.01, 9, 60, 327, 192))
    leo = keplerian_orbit(START, state(7_500e3, 0.05, 35.26, 48, 77, 59))
    expected = []
    for epoch in TIMES:
        satellite = orekit("estimation.measurements.ObservableSatellite")(0)
        model = orekit("estimation.measurements.gnss.OneWayGNSSRangeRate")(
            leo.propagator, 0.0, to_date(epoch), 0.0, 1.0, 1.0, satellite
        )
        receiver = [orekit("propagation.SpacecraftState")(to_orbit(epoch, inertial(relay, epoch)))]
        plain = model.estimateWithoutDerivatives(receiver).getEstimatedValue()[0]
        modifier = orekit("estimation.measurements.modifiers.RelativisticClockOneWayGNSSRangeRateModifier")
        model.addModifier(modifier(GM))
        expected.append((model.estimateWithoutDerivatives(receiver).getEstimatedValue()[0] - plain) / C)
    mean = 1.5 * GM / C**2 * (1 / 7_500e3 - 1 / 42_166e3)

    found = gr.doppler(relay, leo, times=TIMES)

    assert np.ptp(found.relativity_hz) > 2
    assert found.relativity_hz == pytest.approx(CARRIER * (mean + np.array(expected)), abs=0.02)


def test_a_ray_sent_along_the_pointing_meets_the_relay(relay, leo):
    found = gr.doppler(relay, leo, times=TIMES)
    aim = np.einsum("kji,kj->ki", earth_rotation(TIMES)[0], found.pointing)
    sender = gr.sample(leo, TIMES, "GCRF")
    target = gr.sample(relay, TIMES + found.delay_s, "GCRF").position_m - sender.position_m

    ray = C * aim + sender.velocity_mps
    miss = np.cross(ray / np.linalg.norm(ray, axis=1)[:, None], target)

    assert np.linalg.norm(miss, axis=1).max() < 0.1  # metres; leaving out aberration misses by a kilometre


def test_the_earth_hides_a_leo_on_its_far_side():
    relay = keplerian_orbit(START, state(42_164e3, 0, 0, 0, 0, 0))
    limb = np.degrees(np.arccos(6_478_137 / 42_164e3) + np.arccos(6_478_137 / 7_076e3))
    seen = {
        angle: gr.doppler(relay, keplerian_orbit(START, state(7_076e3, 0, 0, 0, 0, angle)), times=START)
        for angle in (0, limb - 0.05, limb + 0.05, 180)
    }
    assert [bool(found.visible[0]) for found in seen.values()] == [True, True, False, False]
    assert np.isfinite(seen[180].to_dataframe().drop(columns="time_gps").to_numpy(float)).all()


def test_by_default_the_epochs_are_those_that_both_orbits_cover(relay, leo):
    table = gr.sample(relay, gr.Epochs.grid(START, 3600, 300))
    found = gr.doppler(table, gr.sample(leo, gr.Epochs.grid(START + 1200, 3600, 30)), step_s=60)
    assert found.epochs == gr.Epochs.grid(START + 1200, 2400, 60)

    holed = gr.sample(leo, gr.Epochs.after(START, [*range(0, 1201, 30), *range(2400, 3601, 30)]))
    with pytest.warns(gr.GeorelayWarning, match="19 of 61 epochs"):
        assert len(gr.doppler(table, holed, step_s=60)) == 42


def test_an_orekit_orbit_serves_as_the_leo(relay):
    numbers = state(7_076e3, 0.001, 98, 48, 77, 59)
    orbit = orekit("orbits.CartesianOrbit")(to_coordinates(START, numbers), gcrf(), GM)
    ours = gr.doppler(relay, keplerian_orbit(START, numbers), times=TIMES, carrier_hz=2e9)
    assert gr.doppler(relay, orbit, times=TIMES).offset_hz == pytest.approx(13 * ours.offset_hz)


def test_bad_arguments_are_refused_with_their_cause(relay, leo):
    table = gr.sample(relay, gr.Epochs.grid(START, 3600, 300))
    for orbits, options, cause in (
        ((relay, leo), {}, "neither orbit has a span"),
        ((table, leo), {"carrier_hz": -1}, "carrier_hz"),
        ((table, leo), {"leo_clock": "GPS time"}, "leo_clock"),
        ((table, leo), {"leo_antenna_m": (1, 2)}, "leo_antenna_m"),
        ((table, leo), {"relay_antenna_m": (1, 2, np.nan)}, "relay_antenna_m"),
        ((table, leo), {"leo_delay_m": np.inf}, "leo_delay_m"),
        ((table, leo), {"calibration": "calibration.csv"}, "read_calibration"),
        ((table, relay), {}, "not that of the relay"),
        ((table, gr.sample(leo, TIMES + 7200)), {}, "for the same time"),
    ):
        with pytest.raises(gr.GeorelayError, match=cause):
            gr.doppler(*orbits, **options)


def test_a_carrier_in_gigahertz_gets_a_warning():
    tracking = gr.simulate(gr.Scenario.artemis(hours=0.1), seed=1)
    with pytest.warns(gr.GeorelayWarning, match="the carrier is 26 Hz"):
        gr.doppler(tracking.truth, leo=tracking.leos["L01"], carrier_hz=26)
