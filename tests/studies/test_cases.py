import math
from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.studies.cases import expand
from georelay_orekit.studies.fingerprint import fingerprints


def setups(sweep=None, **study):
    return [case.setup for case in expand(gr.Study(sweeps=[gr.Sweep(**sweep)] if sweep else [], **study))]


def from_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "study.toml").write_text(text, encoding)
    return expand(gr.read_study(tmp_path / "study.toml"))


def test_each_sweep_starts_from_the_baseline_and_several_keys_make_a_grid(tmp_path):
    cases = from_text(
        tmp_path,
        """
        scenario = {hours = 5, step_s = 30}
        [[sweeps]]
        fixed.scenario.step_s = 7
        vary.scenario.hours = [1, 2]
        vary."scenario.leo_count" = [3, 4]
        [[sweeps]]
        cases."Few. Slow" = {scenario.leo_count = 2, scenario.step_s = 90}
        cases.plain = {}
        """,
        "utf-16",
    )
    found = [(c.setup.scenario.hours, c.setup.scenario.leo_count, c.setup.scenario.step_s) for c in cases]
    assert found == [(1, 3, 7), (1, 4, 7), (2, 3, 7), (2, 4, 7), (5, 2, 90), (5, None, 30)]
    assert cases[1].values == {"scenario.hours": 1, "scenario.leo_count": 4}
    assert cases[4].values == {"label": "Few. Slow"}


def test_the_baseline_may_be_a_scenario_file_beside_the_study(tmp_path):
    (tmp_path / "day.toml").write_text("preset = 'paper'\nhours = 3")
    (case,) = from_text(tmp_path, "scenario = 'day.toml'\n[[sweeps]]\nvary.scenario.step_s = [4]")
    assert case.setup.scenario == gr.Scenario.paper(hours=3, step_s=4)


def test_the_filter_assumes_each_cases_noise_but_not_its_radiation_pressure():
    scenario = {"clock": "ocxo", "range_noise_m": 0.004, "link_bias_sigma_m": 0.2, "forces.moon": False}
    for setup, total_m in zip(
        setups({"vary": {"scenario.leo_sigma_m": np.array([0.0, 0.3])}}, scenario=scenario),
        (0, 0.3),
        strict=True,
    ):
        errors = setup.filter.leo_errors
        assert math.hypot(errors.orbit_sigma_m, errors.clock_sigma_m) == pytest.approx(total_m)
        assert errors == setup.scenario.leo_errors
        assert setup.filter.clock == gr.ClockNoise(5e-12, 5e-13)
        assert (setup.filter.range_noise_m, setup.filter.link_bias_m) == (0.004, 0.2)
        assert setup.filter.forces == gr.Forces(moon=False, area_to_mass_m2_per_kg=0)
        assert setup.scenario.forces.area_to_mass_m2_per_kg > 0


def test_an_assumed_leo_error_changes_the_filter_alone_and_keeps_the_true_correlation_time():
    sweep = {"vary": {"scenario.leo_errors.correlation_time_s": [45]}}
    (setup,) = setups(sweep, scenario={"leo_sigma_m": 0.2}, filter={"leo_sigma_m": 0.01})
    assert setup.scenario.leo_errors.range_sigma_m == pytest.approx(0.2)
    assert setup.filter.leo_errors.range_sigma_m == pytest.approx(0.01)
    assert setup.filter.leo_errors.correlation_time_s == 45


def test_values_are_taken_as_they_are_and_sweeps_change_their_parts():
    scenario, settings = gr.Scenario.artemis(hours=2, leo_errors="exact"), gr.FilterSettings(gate_sigmas=9)
    vary = {"scenario.relay.inclination_deg": [3], "filter.accelerations.random_mps2": [1e-9]}
    (setup,) = setups({"vary": vary}, scenario=scenario, filter=settings)
    assert setup.scenario == replace(scenario, relay=replace(scenario.relay, inclination_rad=math.radians(3)))
    assert setup.filter == replace(settings, accelerations=gr.AccelerationNoise(random_mps2=1e-9))


def test_presets_switches_faults_and_methods_can_be_swept():
    vary = {
        "scenario.preset": ["paper"],
        "scenario.faults.gaps": [[{"at_s": 10, "duration_s": 20}]],
        "scenario.forces": [False, True],
        "method": ["paper", "dynamic"],
    }
    found = setups({"vary": vary}, smooth=True)
    assert [setup.scenario.forces for setup in found] == [None, None, gr.Forces(), gr.Forces()]
    assert [setup.smooth for setup in found] == [False, True, False, True]
    assert {(setup.scenario.step_s, setup.scenario.faults.gaps) for setup in found} == {
        (1, (gr.Gap(10, 20),))
    }


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("trails = 3", 1, "Did you mean 'trials'"),
        ("scenario = 'artemus'", 1, "Did you mean 'artemis'"),
        ("trials = 0", 1, "1 or more"),
        ("\nversion = 2", 2, "version 2"),
        ("settle_fraction = 1", 1, "below 1"),
        ("method = 'papr'", 1, "Did you mean 'paper'"),
        ("method = 'paper'\nsmooth = true", 2, "no smoother"),
        ("[scenario]\nhours = 2\nleo_sigma = 0.1", 3, "Did you mean 'scenario.leo_sigma_m'"),
        ("[scenario]\nhours = 2\nleo_sigma_m = '3 cm'", 3, "finite number"),
        ("[scenario]\nleo_sigma_m = 1\nleo_errors.orbit_sigma_m = 1", 2, "would overrule"),
        ("[filter.accelerations]\nrandom_mps2 = 0\nconstnt_mps2 = 0", 3, "Did you mean 'constant_mps2'"),
        ("[[sweep]]\nvary.smooth = [true]", 1, "Did you mean 'sweeps'"),
        ("[[sweeps]]\nvarry.smooth = [true]", 2, "Did you mean 'vary'"),
        ("[[sweeps]]\nname = 'idle'", 1, "varies nothing"),
        ("[[sweeps]]\nvary.hours = [1]", 2, "Did you mean 'scenario.hours'"),
        ("[[sweeps]]\nvary.senario.hours = [1]", 2, "Did you mean 'scenario.hours'"),
        ("[[sweeps]]\nvary.scenario.hours = 1", 2, "list of values"),
        ("[[sweeps]]\nvary.scenario.hours = []", 2, "list of values"),
        ("[[sweeps]]\nvary.scenario.leo_count = [12, 13]", 2, "of 12 LEOs"),
        ("[[sweeps]]\nvary.scenario.clock = ['ocxo', 'masr']", 2, "Did you mean 'maser'"),
        ("[[sweeps]]\nvary.smooth = [true]\nfixed.smooth = true", 2, "also set"),
        ("[[sweeps]]\nvary.scenario.hours = [1]\n[[sweeps]]\nvary.scenario.hours = [2]", 1, "own name"),
        (
            "scenario.hours = 1\n[[sweeps]]\nvary.smooth = [true]\n[[sweeps]]\nvary.scenario.hours = [2, -1]",
            5,
            "-1",
        ),
        ("trials = 2_000_000", None, "1,000,000 trials"),
    ],
)
def test_a_wrong_study_file_is_refused_with_its_line_and_a_remedy(tmp_path, text, line, words):
    with pytest.raises(gr.InputError, match=words) as refusal:
        from_text(tmp_path, text)
    assert (refusal.value.file, refusal.value.line) == (tmp_path / "study.toml", line)


def test_a_fingerprint_follows_the_settings_and_not_their_spelling():
    same = [
        *setups(scenario={"hours": 2, "clock": "paper"}, title="Another"),
        *setups(scenario=gr.Scenario.artemis(hours=2)),
        *setups({"vary": {"Scenario.Hours": [2.0]}}),
    ]
    changes = [{"scenario.hours": 2.000001}, {"filter.adapt": False}, {"smooth": True}, {"method": "paper"}]
    others = setups({"cases": dict(enumerate(changes))}, scenario={"hours": 2})
    assert len(set(fingerprints(same))) == 1
    assert len(set(fingerprints(same + others))) == 5


@pytest.mark.filterwarnings("ignore:.*positions are rounded")
def test_a_fingerprint_changes_with_the_content_of_an_orbit_file_beside_the_study(tmp_path):
    rows = [f"2023-01-01T00:{minute:02}:00,42164000.123456,{minute},0.654321\n" for minute in range(20)]
    found = []
    for last in ("19", "19", "19.001"):
        (tmp_path / "relay.csv").write_text(
            "time_gps,x_m,y_m,z_m\n" + "".join(rows).replace(",19,", f",{last},")
        )
        found += fingerprints(case.setup for case in from_text(tmp_path, "scenario.relay_file = 'relay.csv'"))
    assert found[0] == found[1] != found[2]


def test_hardware_can_be_swept_and_the_filter_is_told_the_carrier_and_the_relays_antenna_alone(tmp_path):
    (tmp_path / "clock.csv").write_text(
        "time_gps,clock_m\n" + "".join(f"2020-01-01T00:0{k}:00,{k}\n" for k in range(3))
    )
    ideal, real = from_text(
        tmp_path,
        """
        [scenario]
        uncalibrated = true
        clock_record = "clock.csv"
        [[sweeps]]
        vary.scenario.leo_errors = ["onboard"]
        cases.ideal = { scenario.uncalibrated = false, scenario.leos = "fleet" }
        [sweeps.cases.real.scenario]
        carrier_hz = 8e9
        range_types = ["one_way", "two_way"]
        stations = [{ name = "A", latitude_deg = 50, longitude_deg = 5, height_m = 0, delay_m = 70 }]
        """,
    )
    common = {"leo_errors": "onboard", "clock_record": ([0, 60, 120], [0, 1, 2])}
    assert ideal.setup.scenario == gr.Scenario.fleet(**common)
    link = gr.GroundLink(gr.Station.geodetic("A", 50, 5, 0), delay_m=70)
    expected = gr.Scenario.artemis(range_types=("one_way", "two_way"), stations=[link], **common)
    assert real.setup.scenario == replace(expected.uncalibrated(), carrier_hz=8e9)
    told = {"carrier_hz": 8e9, "relay_antenna_m": (-2, 0.5, 1), "link_bias_m": 30}
    assert real.setup.filter == replace(ideal.setup.filter, **told)
    assert real.setup.filter.leo_errors == gr.LeoErrors(0.065, 0.27) and not real.setup.filter.calibration
