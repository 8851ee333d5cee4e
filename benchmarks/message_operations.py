"""The operations loop from end to end at 26 GHz: a one-hour message every half hour.

python benchmarks/message_operations.py [--seeds 4] [SP3 ...]

ARTEMIS is judged over its second day. An SP3 file holds one day, so its GEOs are judged from hour 18 on.
The first row's budget is printed by contribution. Each other row changes one of its assumptions.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.core.axes import rms
from georelay_orekit.paper.chain import PAPER_DOPPLER_HZ
from georelay_orekit.report.units import markdown_table

TARGET_HZ, TARGET_NS = 0.1, 10.0
# A free oscillator gains 5.4e-10 at GEO from relativity alone.
LINK = {"range_types": ("one_way", "two_way"), "clock": "uso", "clock_offset_s": 1e-4, "clock_rate": 5.4e-10}


def run(scenarios: list[gr.Scenario], first_message_h: float, **options: Any) -> list[gr.Operations]:
    return [
        gr.run_operations(gr.simulate(s, seed), first_message_s=3600 * first_message_h, clock=True, **options)
        for seed, s in enumerate(scenarios)
    ]


def budget(runs: list[gr.Operations]) -> pd.DataFrame:
    squares = pd.concat([run.budget.set_index("contribution") ** 2 for run in runs])
    table = squares.groupby(level=0, sort=False).mean() ** 0.5
    table["arrival (ns)"] = 1e9 * table.pop("arrival_s")
    table.loc["target"] = TARGET_HZ, TARGET_NS
    table.loc["the paper's limit, for an orbit from the ground"] = PAPER_DOPPLER_HZ, np.nan
    return table.reset_index()


def row(name: str, runs: list[gr.Operations]) -> dict[str, object]:
    summaries = [run.to_dict() for run in runs]

    def each(key: str, part: str = "rms") -> np.ndarray:
        return np.array([summary[key][part] for summary in summaries])

    return {
        "case": name,
        "runs": len(runs),
        "position_m": rms(each("position_rms_m", "total")),
        "frequency_hz": rms(each("frequency_error_hz")),
        "arrival (ns)": 1e9 * rms(each("arrival_error_s")),
        "orbits' share_hz": rms(each("doppler_residual_hz")),
        "step_hz": rms(each("hand_over_step_hz")),
        "within stated_percent": 100 * np.mean([s["share_within_stated_accuracy"] for s in summaries]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", metavar="SP3")
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    usual = gr.Scenario.artemis(hours=48, **LINK).uncalibrated()
    runs = run(options.seeds * [usual], 24)
    print(markdown_table(budget(runs), 2), end="\n\n", flush=True)

    rows = [row("as above", runs), row("means over 10 s", run(options.seeds * [usual], 24, averaging_s=10))]
    for name, change in (
        ("one-way ranges alone", {"range_types": "one_way"}),
        ("`onboard` LEOs", {"leo_errors": "onboard"}),
        ("the paper's clock on the relay", {"clock": "paper"}),
    ):
        rows.append(row(name, run(options.seeds * [replace(usual, **change)], 24)))
    for path in options.paths:
        geos = [
            gr.Scenario.along(orbit, **LINK).uncalibrated()
            for orbit in gr.read_orbits(path).values()
            if np.linalg.norm(orbit.position_m[0]) > 35_000e3 and np.abs(orbit.position_m[:, 2]).max() < 1e7
        ]
        rows.append(row(f"the GEOs of `{Path(path).name[:18]}`", run(geos, 18)))
    print(markdown_table(pd.DataFrame(rows), 2))


if __name__ == "__main__":
    main()
