"""`georelay estimate` on ground ranges: its outputs, and the slips that such files invite."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.simulation.faults import DelayStep
from georelay_orekit.simulation.stations import GroundLink
from tests.estimation.cases import HOUR, artemis, errors

SITES = {  # latitude, longitude, height and true delay
    "Redu": (50.0, 5.15, 380.0, 120.0),
    "Fucino": (41.98, 13.6, 660.0, 310.0),
    "Malindi": (-3.0, 40.19, 12.0, -45.0),
    "Maspalomas": (27.76, -15.63, 205.0, 80.0),
}


@cache
def tracked():
    links = [
        GroundLink(gr.Station.geodetic(name, *site[:3]), step_s=1800, delay_m=site[3])
        for name, site in SITES.items()
    ]
    faults = gr.Faults(delay_steps=[DelayStep(50 * HOUR + 900, 8.0, "Fucino")])
    return gr.simulate(gr.Scenario.artemis(hours=72, range_types=(), stations=links, faults=faults), 1)


@pytest.fixture
def run(georelay, tmp_path):
    def estimate(*options, ranges=None, **changed):
        sites = {name: site for name, site in (SITES | changed).items() if site}
        rows = "".join(f"{name},{site[0]},{site[1]},{site[2]}\n" for name, site in sites.items())
        (tmp_path / "stations.csv").write_text(f"station,latitude_deg,longitude_deg,height_m\n{rows}")
        gr.write_csv(tmp_path / "ground.csv", tracked().measurements if ranges is None else ranges)
        files = (tmp_path / "ground.csv", "--stations", tmp_path / "stations.csv")
        return georelay("estimate", *files, *options, "--out", tmp_path / "out")

    return estimate


def test_ground_ranges_alone_give_an_orbit_delays_and_residuals_but_no_clock(run, tmp_path):
    result, out = run("--smooth", "--exclude", "Redu"), tmp_path / "out"
    assert result.code == 0
    states, found = pd.read_csv(out / "states.csv"), json.loads((out / "summary.json").read_text())
    assert len(states) == 145 and states.clock_m.isna().all() and found["clock_estimated"] is False
    orbit = gr.read_orbit(out / "relay.oem")
    assert len(orbit) > 6 * 144  # at least every five minutes
    assert errors(orbit, tracked().relay).max_m["total"] < 3 * found["final_sigma_m"]["total"]

    residuals = pd.read_csv(out / "residuals.csv")
    assert len(residuals) == len(tracked().measurements)
    redu = residuals[residuals["name"] == "Redu"]
    assert not redu.used.any() and 0.05 < redu.residual_m.std() < 0.3  # its noise is 10 cm
    delays = pd.read_csv(out / "calibration.csv").query("parameter == 'ground_delay'").set_index("name")
    assert abs(delays.value["Malindi"] + 45) < 3 * delays.sigma["Malindi"]

    (step,) = found["events"]
    assert (step["kind"], step["station"], step["size"]) == (
        "delay_step",
        "Fucino",
        pytest.approx(8, abs=0.5),
    )
    html = (out / "report.html").read_text()
    assert all(words in html for words in ("No relay clock", "Redu, excluded", "equipment of Fucino"))
    assert "Relay clock, less" not in html


def test_leo_and_ground_files_are_joined(georelay, tmp_path):
    site = gr.Station.geodetic("Redu", *SITES["Redu"][:3])
    table = artemis(1, stations=(GroundLink(site, delay_m=120.0),)).measurements
    ground = table.range_type == "ground"
    for name, content in (("leo.csv", table[~ground]), ("redu.csv", table[ground]), ("sites.csv", [site])):
        gr.write_csv(tmp_path / name, content)
    files = (tmp_path / "leo.csv", tmp_path / "redu.csv", "--stations", tmp_path / "sites.csv")
    assert georelay("estimate", *files, "--leo-errors", "exact", "--out", tmp_path).code == 0
    found = json.loads((tmp_path / "summary.json").read_text())
    assert (found["file"], found["files"], found["ranges"]) == (
        "leo.csv",
        ["leo.csv", "redu.csv"],
        len(table),
    )
    assert gr.read_calibration(tmp_path / "calibration.csv").get(
        "Redu", "ground_delay"
    ).value == pytest.approx(120, abs=2)


@pytest.mark.parametrize(
    ("options", "sites", "words"),
    [
        ((), {"Malindi": None}, ("Malindi", "stations")),
        ((), {"Redu": (5.15, 50.0, 380.0)}, ("Redu", "latitude")),
        ((), {name: (site[1], site[0], site[2]) for name, site in SITES.items()}, ("latitude",)),
        ((), {"Malindi": (-3.0, -140.19, 12.0)}, ("Malindi",)),
        (("--filter", "paper"), {}, ("paper's filter", "ground")),
        (("--exclude", "Malindy"), {}, ("Did you mean 'Malindi'",)),
        ([word for name in SITES for word in ("--exclude", name)], {}, ("ground.csv",)),
    ],
    ids=["missing", "one swapped", "all swapped", "out of sight", "paper", "misspelt", "all excluded"],
)
def test_a_wrong_station_or_option_gets_one_error_and_no_output(run, tmp_path, options, sites, words):
    result = run(*options, **sites)
    assert (result.code, result.err.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert all(word in result.err for word in words), result.err


def test_a_whole_round_trip_is_refused(georelay, run, tmp_path):
    table = tracked().measurements
    result = run(ranges=replace(table, pseudorange_m=2 * table.pseudorange_m))
    assert (result.code, result.err.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert "round trip" in result.err


def test_ground_ranges_without_stations_name_the_option(georelay, tmp_path):
    gr.write_csv(tmp_path / "ground.csv", tracked().measurements)
    result = georelay("estimate", tmp_path / "ground.csv", "--out", tmp_path / "out")
    assert result.code == 2 and "--stations" in result.err


@pytest.mark.parametrize("with_prior", [False, True])
def test_one_station_alone_is_weak_or_an_error(run, tmp_path, with_prior):
    table = tracked().measurements
    gr.write_csv(tmp_path / "prior.csv", tracked().truth)
    result = run(*["--prior", tmp_path / "prior.csv"] * with_prior, ranges=table[table.leo == "Redu"])
    if result.code:
        assert (result.code, result.err.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    else:
        assert "Verdict: weak" in result.out
        sigma_m = np.linalg.norm(pd.read_csv(tmp_path / "out" / "states.csv").filter(like="sigma"), axis=1)
        states = gr.read_orbit(tmp_path / "out" / "states.csv")
        assert (errors(states, tracked().relay).total_m < 4 * sigma_m).all()
