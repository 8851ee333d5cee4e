"""The end-to-end errors, against signals that are followed through the simulator's own geometry."""

import math
from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.core.calibration import ANTENNA
from georelay_orekit.operations.link_errors import link_errors
from georelay_orekit.simulation.ionosphere import ionosphere_m
from georelay_orekit.simulation.paths import antenna_position, leg_m

C, CARRIER, HOUR = 299_792_458.0, 26e9, 3600
BOTH = ("one_way", "two_way")


def uncalibrated(hours, **settings):
    settings = {"range_types": BOTH, "clock": "uso", "clock_offset_s": 1e-4, "clock_rate": 5e-10} | settings
    return gr.simulate(gr.Scenario.artemis(hours=hours, step_s=30, **settings).uncalibrated(), seed=3)


@pytest.fixture(scope="module")
def tracking():
    return uncalibrated(16)


@pytest.fixture(scope="module")
def operations(tracking):
    return gr.run_operations(tracking, first_message_s=12 * HOUR, clock=True)


def budget_with(tracking, operations, averaging_s=1.0, known=None, **changes):
    """The same messages, judged against another truth."""
    tracking = replace(tracking, scenario=replace(tracking.scenario, **changes))
    known = known or operations.broadcast
    return link_errors(tracking, known, operations.errors.epochs, CARRIER, averaging_s)


def rms(values):
    return math.sqrt(np.nanmean(values**2))


def test_uncalibrated_hardware_meets_a_tenth_of_a_hertz_and_ten_nanoseconds(operations):
    total = operations.budget.set_index("contribution").loc["end to end"]
    assert total.frequency_hz == pytest.approx(rms(operations.frequency_error_hz))
    assert operations.doppler_rms_hz < 0.02 < total.frequency_hz < 0.1 and total.arrival_s < 10e-9
    assert operations.to_dict()["message_bytes"] == 48 and operations.bits_per_s == pytest.approx(384 / 1800)
    assert rms(operations.contributions["delays"].arrival_s) < 1e-9  # of 100 ns


def test_the_errors_are_those_of_a_leo_that_uses_the_message_and_its_own_rows():
    """With exact LEOs and frequencies over a whole step nothing is drawn, so each residual can be remade."""
    tracking = uncalibrated(4, leo_errors="exact")
    scenario, truth, stated_antenna_m = tracking.scenario, tracking.truth, (-2.3, 0.9, 1.2)
    settings = gr.FilterSettings(clock="uso", relay_antenna_m=stated_antenna_m)
    found = gr.run_operations(
        tracking, settings=settings, first_message_s=3 * HOUR, clock=True, averaging_s=30
    )
    row, checked = 70, 0
    now, calibration = found.errors.epochs[row], found.broadcast.calibrations[1]
    times = gr.Epochs.after(now, [-0.5, 0, 0.5])
    clock_m = truth.clock_m[np.searchsorted(truth.epochs.gps_ns, now.gps_ns) + np.arange(2)]
    for column, (name, leo) in enumerate(tracking.leos.items()):
        options = {"leo_clock": "gps", "calibration": calibration, "relay_antenna_m": stated_antenna_m}
        sent = gr.doppler(found.broadcast, leo, times=times, **options)
        assert sent.visible[1] != np.isnan(found.frequency_error_hz[row, column])
        if not sent.visible[1]:
            continue
        true = [tracking.calibration.get(name, axis).value for axis in (*ANTENNA, "one_way_delay")]
        sender = antenna_position(gr.sample(leo, times), true[:3])
        flight_m = np.full(3, 0.13 * C)
        for _ in range(3):
            receiver = antenna_position(
                gr.sample(tracking.relay, times + flight_m / C), scenario.relay_antenna_m
            )
            flight_m = leg_m(sender, receiver)
        electrons_m = ionosphere_m(30.0, CARRIER, times, sender, receiver)
        rate = (clock_m[1] - clock_m[0]) / 30 / C
        late_m = flight_m[1] + electrons_m[1] + true[3] + clock_m[0] + rate * flight_m[1]
        late_s = late_m / C - sent.delay_s[1] - sent.relay_clock_s[1]
        assert found.arrival_error_s[row, column] == pytest.approx(late_s, abs=3e-12)

        # Over a second the mean of the delay's rate differs from that in the middle, for both alike.
        assumed = sent.delay_s[2] - sent.delay_s[0] + sent.relay_clock_s[2] - sent.relay_clock_s[0]
        phase_m = flight_m - electrons_m
        arrives_hz = CARRIER * (assumed - (phase_m[2] - phase_m[0]) / C - rate)
        assert found.frequency_error_hz[row, column] == pytest.approx(arrives_hz, abs=5e-4)
        checked += 1
    assert checked >= 4 and rms(found.contributions["antennas"].frequency_hz) > 0.002


@pytest.mark.parametrize("averaging_s", [1.0, 100.0])
def test_a_leos_frequency_error_is_that_of_the_clock_in_its_simulated_ranges(
    tracking, operations, averaging_s
):
    def ranges(errors):
        return gr.simulate(
            gr.Scenario.artemis(hours=averaging_s / 4, step_s=averaging_s, leo_errors=errors)
        ).measurements

    noisy, exact = ranges(gr.LeoErrors(0.0, 0.015)), ranges("exact")
    clock_m = noisy.pseudorange_m - exact.pseudorange_m
    changes = []
    for name in noisy.leo_names:
        own = noisy.leo == name
        changes += list(np.diff(clock_m[own])[np.diff(noisy.epochs.gps_ns[own]) == 1e9 * averaging_s])
    found = budget_with(tracking, operations, averaging_s)["leo_clock"]
    assert rms(found.frequency_hz) == pytest.approx(
        CARRIER / C * rms(np.array(changes)) / averaging_s, rel=0.06
    )
    assert rms(found.arrival_s) == pytest.approx(0.015 / C, rel=0.05)


@pytest.mark.parametrize("averaging_s", [1.0, 30.0, 90.0])
def test_the_relays_white_frequency_noise_follows_its_allan_deviation(operations, averaging_s):
    tracking = gr.simulate(gr.Scenario.artemis(hours=16, step_s=30, clock=gr.ClockNoise(3e-11)))
    orbits_only = tuple(gr.fit_message(m, span_s=m.span_s) for m in operations.messages)
    known = replace(operations.broadcast, messages=orbits_only)
    found = budget_with(tracking, operations, averaging_s, known)["relay_clock"]
    assert rms(found.frequency_hz) == pytest.approx(CARRIER * 3e-11 / math.sqrt(averaging_s), rel=0.15)


def test_without_the_clock_in_the_message_a_leo_is_left_with_all_of_it(tracking):
    found = gr.run_operations(tracking, first_message_s=15 * HOUR)
    assert np.nanmean(found.frequency_error_hz) == pytest.approx(-CARRIER * 5e-10, abs=0.3)
    assert np.nanmean(found.arrival_error_s) == pytest.approx(1e-4 + 5e-10 * 15.5 * HOUR, rel=0.01)
    assert found.doppler_rms_hz < 0.02 and found.broadcast.clock_at(found.errors.epochs) is None


def test_a_leo_that_is_sent_no_rows_is_left_with_its_whole_delay(tracking, operations):
    known = replace(operations.broadcast, calibrations=(gr.Calibration(),) * len(operations.messages))
    late_s = budget_with(tracking, operations, known=known)["delays"].arrival_s
    true_m = [tracking.calibration.get(name, "one_way_delay").value for name in tracking.leos]
    np.testing.assert_allclose(C * np.nanmean(late_s, axis=0), true_m)


def test_a_hand_over_step_holds_the_change_of_the_clocks_rate(tracking, operations):
    old, new = operations.messages[2:4]
    links = [[gr.doppler(m, leo, times=new.span[0]) for m in (old, new)] for leo in tracking.leos.values()]
    jumps = [abs(b.offset_hz[0] - a.offset_hz[0]) for a, b in links if b.visible[0]]
    assert operations.doppler_steps_hz[3] == pytest.approx(max(jumps), abs=1e-5)


def test_a_clock_in_the_message_needs_one_way_ranges():
    with pytest.raises(gr.InputError, match="only one-way ranges show the relay's clock"):
        gr.run_operations(uncalibrated(1, range_types="two_way"), clock=True)
