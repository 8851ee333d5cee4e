"""The operations loop from end to end at 26 GHz: a one-hour message every half hour.

python benchmarks/message_operations.py [SP3 ...]

ARTEMIS is judged over its second day. An SP3 file holds one day, so its GEOs are judged from hour 18 on.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.core.axes import rms
from georelay_orekit.report.units import markdown_table

SEEDS = 4


def row(name: str, scenarios: list[gr.Scenario], first_message_h: float) -> dict[str, object]:
    runs = [
        gr.run_operations(gr.simulate(scenario, seed), first_message_s=3600 * first_message_h).to_dict()
        for seed, scenario in enumerate(scenarios)
    ]

    def each(key: str, part: str) -> np.ndarray:
        return np.array([run[key][part] for run in runs])

    return {
        "relay and LEOs": name,
        "runs": len(runs),
        "position_m": rms(each("position_rms_m", "total")),
        "Doppler_hz": rms(each("doppler_residual_hz", "rms")),
        "worst run_hz": each("doppler_residual_hz", "rms").max(),
        "message's part_hz": rms(each("doppler_from_message_hz", "rms")),
        "step_m": rms(each("hand_over_step_m", "rms")),
        "step_hz": rms(each("hand_over_step_hz", "rms")),
        "within stated_percent": 100 * np.mean([run["share_within_stated_accuracy"] for run in runs]),
    }


def main(paths: list[str]) -> None:
    rows = [
        row(f"ARTEMIS, {preset}", SEEDS * [gr.Scenario.artemis(hours=48, leo_errors=preset)], 24)
        for preset in ("exact", "realistic")
    ]
    for path in paths:
        geos = [
            orbit
            for orbit in gr.read_orbits(path).values()
            if np.linalg.norm(orbit.position_m[0]) > 35_000e3 and np.abs(orbit.position_m[:, 2]).max() < 1e7
        ]
        rows.append(row(f"`{Path(path).name[:18]}`, realistic", [gr.Scenario.along(geo) for geo in geos], 18))
    print(markdown_table(pd.DataFrame(rows), 2))


if __name__ == "__main__":
    main(sys.argv[1:])
