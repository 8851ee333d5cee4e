import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest

import georelay_orekit as gr
from georelay_orekit.formats.settings.toml import from_mapping, read_toml
from tests.formats.table_samples import assert_refused, assert_survives_mutation, write


@dataclass(frozen=True)
class Plan:
    count: int
    tilt_rad: float = 0.0
    method: Literal["dynamic", "paper"] = "dynamic"
    start: gr.Epoch | None = None
    source: Path | None = None
    axes_m: tuple[float, float] = (0.0, 0.0)
    clock: gr.ClockNoise = field(default_factory=gr.ClockNoise)
    leo_errors: gr.LeoErrors = field(default_factory=lambda: gr.LeoErrors(0.5, 0.25, 60.0))
    burns: tuple[gr.Burn, ...] = ()


FULL = """count = 3
Tilt_deg = 90
method = "Paper"
start = 2023-01-01T00:00:00Z
source = "orbits/relay.sp3"
axes_m = [1, 2.5]
clock = "ocxo"
[leo_errors]
clock_sigma_m = 0.1
[[burns]]
time = "2023-01-02T00:00:00 GPS"
[[burns]]
time = "2023-01-03T00:00:00 GPS"
along_mps = 0.05
"""


def read(path):
    return from_mapping(Plan, read_toml(path), file=path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_kind_of_setting_is_read(tmp_path, encoding):
    saved = ("# réglages\n" + FULL).replace("\n", "\r\n").replace(" = ", "\xa0= ").encode(encoding)
    assert read(write(tmp_path, saved)) == Plan(
        count=3,
        tilt_rad=math.pi / 2,
        method="paper",
        start=gr.Epoch.parse("2023-01-01T00:00:18 GPS"),
        source=tmp_path / "orbits" / "relay.sp3",
        axes_m=(1.0, 2.5),
        clock=gr.ClockNoise(5e-12, 5e-13),
        leo_errors=gr.LeoErrors(0.5, 0.1, 60.0),
        burns=(gr.Burn("2023-01-02 GPS"), gr.Burn("2023-01-03 GPS", along_mps=0.05)),
    )


def test_a_table_changes_a_preset_or_a_base():
    plan = from_mapping(Plan, {"leo_errors": {"preset": "exact", "clock_sigma_m": 2}}, base=Plan(7, 1.0))
    assert plan == Plan(7, 1.0, leo_errors=gr.LeoErrors(0.0, 2.0))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("count", "cuont", 1, ["'cuont'", "Did you mean 'count'"]),
        ("Tilt_deg", "tilt", 2, ["Did you mean 'tilt_deg'"]),
        ("clock_sigma_m", "clock_sigma", 9, ["leo_errors.clock_sigma", "'clock_sigma_m'"]),
        ("[leo_errors]", "[leo_error]", 8, ["Did you mean 'leo_errors'"]),
        ("along_mps", "along_mp", 14, ["burns[2].along_mp", "'along_mps'"]),
        ("count = 3", "tilt_rad = 1", 2, ["set twice"]),
        ("count = 3", "", None, ["count is missing"]),
        ("count = 3", "count = 3.5", 1, ["whole number"]),
        ("count = 3", "count = true", 1, ["whole number"]),
        ("= 90", '= "90"', 2, ["Give a number"]),
        ("= 90", "= 9,5", 2, ["not valid TOML", "point in decimals"]),
        ("Paper", "papre", 3, ["Did you mean 'paper'"]),
        ("orbits/relay", "C:\\orbits\\relay", 5, ["single quotes"]),
        ("[1, 2.5]", "[1]", 6, ["Give 2"]),
        ("ocxo", "oxco", 7, ["Did you mean 'ocxo'"]),
        ("= 0.1", "= -0.1", 9, ["clock_sigma_m is -0.1"]),
        ("2023-01-03T00:00:00 GPS", "03/01/2023", 13, ["burns[2].time", "ISO 8601"]),
    ],
)
def test_a_wrong_setting_is_refused_with_its_line_and_a_remedy(tmp_path, old, new, line, words):
    assert_refused(read, write(tmp_path, FULL.replace(old, new)), line, *words)


def test_mutated_settings_give_a_result_or_our_error(tmp_path):
    assert_survives_mutation(read, tmp_path, FULL)
