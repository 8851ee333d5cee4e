import json
from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.ephemeris import onboard
from georelay_orekit.formats.text.json_writer import write_json
from georelay_orekit.report.operations import add_operations_sections
from georelay_orekit.report.page import Page

HOUR = 3600


@pytest.fixture(scope="module")
def tracking():
    return gr.simulate(gr.Scenario.artemis(hours=27), seed=5)


@pytest.fixture(scope="module")
def operations(tracking):
    return gr.run_operations(tracking, first_message_s=24 * HOUR)


def short(**faults):
    return gr.simulate(
        gr.Scenario.artemis(hours=5, step_s=20, leo_errors="exact", faults=gr.Faults(**faults))
    )


def test_after_a_day_with_realistic_leos_the_residual_is_under_50_millihertz(tracking, operations):
    assert tracking.scenario.leo_errors == gr.LeoErrors.named("realistic")
    assert len(operations.messages) == 6 and operations.outage_s == 0
    assert operations.bits_per_s == pytest.approx(320 / 1800)
    assert 0.008 < operations.doppler_rms_hz < 0.05  # the LEOs' own 0.1 mm/s is 0.0087 Hz
    assert operations.to_dict()["share_within_stated_accuracy"] > 0.9


def test_the_reported_errors_are_those_of_the_bytes_against_the_truth(tracking, operations):
    """The residual is worked out here from differenced ranges, with no Doppler model."""
    row = 75
    times = gr.Epochs.after(operations.errors.epochs[row], [-1, 0, 1])
    decoded = onboard.decode(bytes(operations.messages[1]))
    sent = np.array([decoded.state(ns // 10**9)[0] for ns in times.gps_ns.tolist()])
    true = gr.sample(tracking.relay, times).position_m
    assert operations.errors.total_m[row] == pytest.approx(np.linalg.norm(sent - true, axis=1)[1], abs=1e-4)

    seen = np.flatnonzero(~np.isnan(operations.message_doppler_hz[row]))
    assert 2 <= len(seen) < 12
    for column in seen:
        leo = gr.sample(list(tracking.leos.values())[column], times).position_m
        excess = np.linalg.norm(sent - leo, axis=1) - np.linalg.norm(true - leo, axis=1)
        expected = 26e9 / 299_792_458 * (excess[2] - excess[0]) / 2
        assert operations.message_doppler_hz[row, column] == pytest.approx(expected, abs=2e-5)


def test_a_hand_over_step_is_the_distance_between_the_two_messages(operations):
    old, new = (onboard.decode(bytes(message)) for message in operations.messages[2:4])
    jump = np.subtract(old.state(new.start_gps_s), new.state(new.start_gps_s))
    assert operations.position_steps_m[3] == pytest.approx(np.linalg.norm(jump[0]), abs=1e-6)
    # The line of sight turns at under 0.25 mrad/s, and 1 m/s is 86.7 Hz.
    most_hz = 86.8 * (np.linalg.norm(jump[1]) + 2.5e-4 * np.linalg.norm(jump[0]))
    assert 0 < operations.doppler_steps_hz[3] < most_hz
    assert np.isnan(operations.position_steps_m[0])


def test_a_message_depends_on_no_range_after_its_cut_off():
    tracking = short()
    ranges = tracking.measurements
    cut_off = tracking.truth.epochs[0] + 4 * HOUR - 60

    def messages(spoilt_after):
        late = ranges.epochs.gps_ns > spoilt_after.gps_ns
        spoilt = replace(ranges, pseudorange_m=ranges.pseudorange_m + 0.002 * late * (ranges.leo_index % 2))
        return gr.run_operations(replace(tracking, measurements=spoilt), first_message_s=4 * HOUR).messages

    clean, later, earlier = map(messages, (cut_off + 1e6, cut_off, cut_off - 20))
    assert later[0] == clean[0] and later[1] != clean[1]
    assert earlier[0] != clean[0]


@pytest.mark.parametrize("duration_s", [0, 300])
def test_messages_end_at_an_announced_burn_and_resume_after_it(duration_s):
    tracking = short(burns=[gr.Manoeuvre(4.2 * HOUR, along_mps=0.05, duration_s=duration_s)])
    settings = gr.FilterSettings(leo_errors="exact", burns=tracking.burns)
    found = gr.run_operations(tracking, settings=settings, first_message_s=3.5 * HOUR)
    burn = tracking.burns[0].time
    assert [m.span[1] - burn for m in found.messages[:2]] == pytest.approx([0, 0], abs=1)
    assert found.messages[2].span[0] - burn == pytest.approx(duration_s, abs=1)
    assert found.outage_s == pytest.approx(duration_s, abs=30)
    assert (found.errors.total_m < found.stated_accuracy_m).all()


def test_messages_go_on_through_a_gap_in_the_tracking_and_state_less_accuracy():
    found = gr.run_operations(short(gaps=[gr.Gap(3 * HOUR, 2 * HOUR)]), first_message_s=3 * HOUR)
    assert len(found.messages) == 4
    assert found.messages[-1].accuracy_m > found.messages[0].accuracy_m
    assert (found.errors.total_m < found.stated_accuracy_m).all()


def test_a_hand_over_before_the_orbit_is_fixed_is_reported_as_missed(tmp_path):
    with pytest.warns(gr.GeorelayWarning, match="1 messages could not be issued.*do not fix"):
        found = gr.run_operations(short(), first_message_s=0, period_s=HOUR)
    write_json(tmp_path / "summary.json", found.to_dict())
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["messages"], len(summary["missed"]), summary["outage_s"]) == (4, 1, HOUR)

    page = Page("Test")
    add_operations_sections(page, found)
    assert "none was valid for 1 h" in page.html() and "exactly" in page.html()


def test_the_report_states_the_residual_and_its_assumptions(operations):
    page = Page("Test")
    add_operations_sections(page, operations)
    html = page.html()
    assert f"share is {operations.doppler_rms_hz:#.2g} Hz" in html
    assert f"within {np.sqrt(np.nanmean(operations.frequency_error_hz**2)):#.2g} Hz" in html
    assert "message has no clock" in html and "ionosphere" in html
    assert "Hand-over step" in html
    assert "simulated" in html and "2.9 cm on the range" in html and html.count("<img") == 1


@pytest.mark.parametrize(
    "options",
    [
        {"period_s": 0},
        {"period_s": 7200},
        {"latency_s": 0.1},
        {"averaging_s": 0},
        {"first_message_s": 30 * HOUR},
    ],
)
def test_an_impossible_schedule_is_refused(tracking, options):
    with pytest.raises(gr.InputError):
        gr.run_operations(tracking, **options)
