"""Ordinary files that are easy to misread. The right positions are from Orekit or `sgp4` directly."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pytest

import georelay_orekit as gr

FOLDER = Path(__file__).with_name("faults")
CASES = list(csv.DictReader((FOLDER / "cases.csv").read_text().splitlines()))
WARNINGS = {
    "zero-velocities.oem": "velocities are derived",
    "velocities-in-other-unit.e": "velocities are derived",
    "one-bad-set-in-catalogue.tle": "BAD is skipped",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_file_gives_its_right_positions_and_only_the_warning_that_is_due(case):
    rows = np.loadtxt(FOLDER / f"{case['file']}.expected.csv", str, delimiter=",", skiprows=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        orbit = gr.read_orbit(FOLDER / case["file"], case["satellite"] or None)
        found = gr.sample(orbit, gr.Epochs.parse(rows[:, 0], "GPS"))
    error_m = np.linalg.norm(found.position_m - rows[:, 1:].astype(float), axis=1).max()
    assert error_m < float(case["tolerance_m"])
    due = WARNINGS.get(case["file"])
    assert [bool(due) and due in str(warning.message) for warning in caught] == [True] * bool(due)


@pytest.mark.filterwarnings("ignore:.*velocities are derived")
@pytest.mark.parametrize("name", ["zero-velocities.oem", "velocities-in-other-unit.e"])
def test_derived_velocities_are_those_of_the_sound_file_of_the_same_orbit(name):
    orbit, sound = gr.read_orbit(FOLDER / name), gr.read_orbit(FOLDER / "uneven-steps-leo.oem")
    assert np.abs(orbit.at(sound.epochs).velocity_mps - sound.velocity_mps).max() < 5e-3
