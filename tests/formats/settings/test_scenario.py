import math
from dataclasses import replace

import pytest

import georelay_orekit as gr
from georelay_orekit.formats.settings.toml import from_mapping
from georelay_orekit.simulation.elements import PAPER_LEOS, PAPER_RELAY, PAPER_START


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "case.toml").write_text(text)
        return gr.read_scenario(tmp_path / "case.toml", **options)

    return from_text


@pytest.fixture
def orbit_files(tmp_path):
    epochs = gr.Epochs.grid(PAPER_START, 1800, 60)
    for file, members in (
        ("relay", {"R": PAPER_RELAY}),
        ("leos", {k: PAPER_LEOS[k] for k in ("L01", "L02")}),
    ):
        gr.write_csv(
            tmp_path / f"{file}.csv", [k.orbit(PAPER_START, n).at(epochs) for n, k in members.items()]
        )


def test_a_file_of_version_1_gives_the_same_scenario_as_the_call(read):
    text = """
        version = 1
        preset = "Paper"
        start = "2020-01-01T00:00:00 TAI"
        hours = 3
        forces = true
        clock = "ocxo"
        leo_errors = { preset = "realistic", correlation_time_s = 60 }
        link_budget.power_w = 10
        [leos.ONE]
        semi_major_axis_m = 7e6
        inclination_deg = 90
        [[faults.burns]]
        at_s = 60
        cross_mps = 1
    """
    assert read(text) == gr.Scenario.paper(
        start="2020-01-01 TAI",
        hours=3,
        forces=gr.Forces(),
        clock=gr.ClockNoise.named("ocxo"),
        leo_errors=gr.LeoErrors(correlation_time_s=60),
        link_budget=gr.LinkBudget(power_w=10),
        leos={"ONE": gr.KeplerianElements(semi_major_axis_m=7e6, inclination_rad=math.pi / 2)},
        faults=gr.Faults(burns=[gr.Manoeuvre(60, cross_mps=1)]),
    )


@pytest.mark.parametrize("preset", ["paper", "artemis"])
def test_one_element_of_a_built_in_relay_can_be_changed(read, preset):
    relay = read(f'preset = "{preset}"\nrelay.inclination_deg = 0').relay
    assert vars(relay) == vars(gr.read_scenario(preset).relay) | {"inclination_rad": 0}


def test_a_nested_setting_can_be_swept_alone():
    swept = from_mapping(
        gr.Scenario, {"forces": {"area_to_mass_m2_per_kg": 0.05}}, base=gr.Scenario.artemis()
    )
    assert swept == gr.Scenario.artemis(forces=gr.Forces(area_to_mass_m2_per_kg=0.05))


@pytest.mark.usefixtures("orbit_files")
def test_orbit_files_are_found_beside_the_scenario_and_a_table_is_followed_as_it_is(read):
    scenario = read('relay_file = "relay.csv"\nleo_file = ["leos.csv"]\nsatellite = "r"')
    assert (scenario.relay.name, list(scenario.leos), scenario.forces) == ("R", ["L01", "L02"], None)


@pytest.mark.usefixtures("orbit_files")
def test_the_satellite_picks_a_leo_if_only_the_leo_file_holds_several(read):
    assert list(read('relay_file = "relay.csv"\nleo_file = "leos.csv"', satellite="l02").leos) == ["L02"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nhuors = 3", "line 2: .*Did you mean 'hours'"),
        ('satelite = "X"', "line 1: .*Did you mean 'satellite'"),
        ('leos_file = "X"', "Did you mean 'leo_file'"),
        ("[[faults.gaps]]\nat_s = 1\nduration = 2", "line 3: .*Did you mean 'duration_s'"),
        ("[relay]\nrevolutions_a_day = 1", "Did you mean 'revolutions_per_day'"),
        ("version = 2\nnew_key = 1", "line 1: .*version 2"),
        ('preset = "artemys"', "Did you mean 'artemis'"),
        ('relay = "relay.tle"', "relay_file"),
        ("hours = 1\nstep_s = -1", "line 2: step_s is -1"),
        ('satellite = "X"', "no orbit file"),
    ],
)
def test_a_fault_in_the_file_is_named_with_its_remedy(read, text, words):
    with pytest.raises(gr.InputError, match=words):
        read(text)


def test_hardware_stations_and_the_fleet_are_spelt_as_the_calls(read):
    text = """
        uncalibrated = true
        ionosphere_tecu = 50
        leos = "fleet"
        range_types = ["two_way", "one_way"]
        faults.delay_steps = [{ at_s = 60, size_m = 2, name = "A" }]
        [[stations]]
        name = "A"
        latitude_deg = 50
        longitude_deg = 5
        height_m = 300
        delay_m = 12
        mask_deg = 10
        [[stations]]
        name = "B"
        x_m = 6378137
        y_m = 0
        z_m = 0
        stated_delay_m = 3
    """
    stations = [
        gr.GroundLink(gr.Station.geodetic("A", 50, 5, 300), delay_m=12, mask_rad=math.radians(10)),
        gr.GroundLink(gr.Station("B", (6_378_137, 0, 0), 3)),
    ]
    faults = gr.Faults(delay_steps=[gr.DelayStep(60, 2, "A")])
    fleet = gr.Scenario.fleet(range_types=("one_way", "two_way"), stations=stations, faults=faults)
    assert read(text) == replace(fleet.uncalibrated(), ionosphere_tecu=50)


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_contacts_and_a_clock_come_from_tables_beside_the_file(read, tmp_path, delimiter):
    contacts = "leo,channel,start_gps,end_gps\nL01,2,2011-02-28T00:00:00,2011-02-28T00:10:00\n"
    rows = [f"2020-01-01T00:0{k}:00,C0{c},{c * k}\n" for k in range(3) for c in (1, 2)]
    for name, text in (("plan", contacts), ("clocks", "time_gps,satellite,clock_m\n" + "".join(rows))):
        (tmp_path / f"{name}.csv").write_text(text.replace(",", delimiter))
    found = read('contacts = "plan.csv"\nclock_record = { file = "clocks.csv", satellite = "c02" }')
    plan = [("L01", 2, PAPER_START, PAPER_START + 600)]
    assert found == gr.Scenario.artemis(contacts=plan, clock_record=([0, 60, 120], [0, 2, 4]))
    with pytest.raises(gr.InputError, match="holds 2 clocks"):
        read('clock_record = "clocks.csv"')


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\nuncalibated = true", 2, "Did you mean 'uncalibrated'"),
        ("\n[[stations]]\nname = 'A'\nlatitude_deg = 5\nlongitude_deg = 5", 2, "one whole position"),
        ("[[stations]]\nname = 'A'\nlatitude = 5", 3, "Did you mean 'latitude_deg'"),
        ("\nrange_types = 'twoway'", 2, "Did you mean 'two_way'"),
        ("\nrelay_antenna_m = [1, 2]", 2, "Give 3"),
    ],
)
def test_wrong_hardware_is_refused_with_its_line(read, text, line, words):
    with pytest.raises(gr.InputError, match=words) as refusal:
        read(text)
    assert refusal.value.line == line
