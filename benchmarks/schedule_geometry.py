"""Does choosing LEOs for their geometry improve the relay's orbit?

    python benchmarks/schedule_geometry.py [--seeds 10]

Each seed is another made-up fleet, and other errors. ARTEMIS is tracked for a day by each of the two plans,
with one-way ranges every minute from realistic LEOs. The figures are the forward filter's, from hour 12 on,
as an RMS over the seeds. The ± is the standard error of the change.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.core.axes import rms
from georelay_orekit.differences import differences
from georelay_orekit.report.units import format_length, markdown_table

CASES = ((85, 12), (85, 4), (400, 12))  # LEOs and channels


def trial(leos: int, channels: int, seed: int) -> list[tuple[float, float, float]]:
    """The error, the stated sigma and the fairness: with the usual plan, and with geometry."""
    scenario = gr.Scenario.fleet(leos, seed, hours=24, step_s=60)
    sky, found = gr.simulate(replace(scenario, step_s=3600)), []
    for geometry in (False, True):
        plan = gr.schedule(
            sky.relay, sky.leos, start=sky.scenario.start, channels=channels, geometry=geometry
        )
        tracking = gr.simulate(replace(scenario, contacts=plan), seed)
        errors = differences(gr.estimate(tracking.measurements).states, tracking.relay)
        late = errors[errors.epochs.seconds_since(plan.start) >= 12 * 3600]
        found.append((late.rms_m["total"], rms(late.sigma_m), plan.to_dict()["fairness"]))
    return found


def change(pairs: np.ndarray) -> str:
    """Of the RMS over the seeds, with its standard error to first order."""
    before, after = map(rms, pairs.T)
    scatter = np.std((pairs[:, 1] / after) ** 2 - (pairs[:, 0] / before) ** 2, ddof=1) / np.sqrt(len(pairs))
    percent = f"{100 * (after / before - 1):+.0f} ± {50 * scatter * after / before:.0f}%"
    return f"{format_length(before, 2)} to {format_length(after, 2)} ({percent})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    seeds, rows = range(parser.parse_args().seeds), []
    for leos, channels in CASES:
        error, sigma, fairness = np.moveaxis([trial(leos, channels, seed) for seed in seeds], 2, 0)
        row = {"LEOs": leos, "channels": channels, "stated sigma": change(sigma), "error": change(error)}
        rows.append(row | {"Jain's index": "{:.3f} to {:.3f}".format(*fairness.mean(axis=0))})
    print(markdown_table(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
