"""The dynamic filter's accuracy, with default settings apart from the LEO error: the tables of its page.

    python benchmarks/filter_accuracy.py DATA [--seeds 2] [--first-seed 1000]

DATA holds `precise/` and `tracking/`. All ranges are simulated. Each figure is a mean over orbits and seeds.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.differences import differences
from georelay_orekit.report.units import markdown_table

HOUR_S = 3600.0
GEOS = {
    "GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz": "C01 C02 C03 C04 C05 C59 C60",
    "WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz": "C01 C02 C03 C04 C05",
    "GFZ0MGXRAP_20190790000_01D_05M_ORB.SP3.gz": "C02 C03 C04 C05 J07",
}
INCLINED = {"GFZ0MGXRAP_20190790000_01D_05M_ORB.SP3.gz": "C06 C07 C08 C09 C10"}
SIMULATED_RELAYS = 6
Row = tuple[str, str, float, float]  # LEOs, case, error, error over sigma


def solve(scenario: gr.Scenario, seed: int, *, smooth: bool = False) -> tuple[gr.Tracking, gr.Solution]:
    """The filter is told the size of the LEO errors, and nothing else."""
    tracking, sigma_m = gr.simulate(scenario, seed), scenario.leo_errors.range_sigma_m
    return tracking, gr.estimate(tracking.measurements, leo_sigma_m=sigma_m, smooth=smooth)


def judged(states: gr.States, truth: gr.Orbit, from_s: float = 0.0) -> tuple[float, float]:
    """3-D RMS error, and that over the stated sigma."""
    errors = differences(states, truth).since(states.epochs[0] + from_s)
    return errors.rms_m["total"], errors.error_over_sigma


def workers(count: int = 2, **options: Any) -> ProcessPoolExecutor:
    """Spawned, since a forked JVM hangs, and each with one thread of algebra."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), **options)


def cost_of(measurements: gr.Measurements, warm_up: int, **options: Any) -> tuple[gr.Solution, float, float]:
    """A solution, its CPU seconds after a run on the first rows, and this process's peak megabytes."""
    gr.estimate(measurements[:warm_up], **options)
    began = time.process_time()
    solution = gr.estimate(measurements, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return solution, time.process_time() - began, peak / (2**20 if sys.platform == "darwin" else 2**10)


def with_faults(seed: int) -> tuple[gr.Faults, gr.Faults]:
    """The four faults of the manual, and its burn, at random times from hour 12 to hour 20."""
    random = np.random.default_rng(seed)
    gap_s, jump_s, bad_s, burn_s = random.uniform(12, 20, 4) * HOUR_S
    direction = random.normal(size=3)
    mixed = gr.Faults(
        outlier_fraction=0.01,
        gaps=(gr.Gap(gap_s, HOUR_S),),
        clock_jumps=(gr.ClockJump(jump_s, 1e-3),),
        bad_leos=(gr.LeoFault(bad_s, HOUR_S, range_m=20.0),),
    )
    return mixed, gr.Faults(burns=(gr.Manoeuvre(burn_s, *(0.05 * direction / np.linalg.norm(direction))),))


def real_orbit(file: Path, satellite: str, seed: int, kind: str) -> list[Row]:
    """Both presets along one precise orbit, and for a GEO the faults too."""
    orbit, rows = gr.read_orbit(file, satellite), []
    day = {"start": orbit.epoch + 1800, "hours": 23}
    for leos in ("exact", "realistic"):
        tracking, solution = solve(gr.Scenario.along(orbit, leo_errors=leos, **day), seed, smooth=True)
        rows.append((leos, f"{kind}: forward, from hour 12", *judged(solution.forward, orbit, 12 * HOUR_S)))
        rows.append((leos, f"{kind}: smoothed", *judged(solution.states, orbit)))
    if kind != "real GEOs":
        return rows
    mixed, burn = with_faults(seed)
    cases = (
        ("four faults: forward, from hour 12", mixed, 12 * HOUR_S),
        ("from 1 h after a burn", burn, burn.burns[0].at_s + HOUR_S),
    )
    for leos in ("exact", "realistic"):
        for name, faults, from_s in cases:
            tracking, solution = solve(gr.Scenario.along(orbit, leo_errors=leos, faults=faults, **day), seed)
            rows.append((leos, f"{kind}, {name}", *judged(solution.states, tracking.relay, from_s)))
    return rows


def simulated_relay(seed: int) -> list[Row]:
    """ARTEMIS on some day, with an area-to-mass ratio from 0.01 to 0.05 m²/kg."""
    random = np.random.default_rng(seed)
    relay = {
        "forces": gr.Forces(area_to_mass_m2_per_kg=random.uniform(0.01, 0.05)),
        "start": gr.Epoch.parse("2011-02-28T03:00:00") + round(random.uniform(0, 6 * 86_400)),
    }
    tracking, solution = solve(gr.Scenario.artemis(hours=48, **relay), seed)
    rows = [
        ("realistic", "simulated relay: second day", *judged(solution.states, tracking.relay, 24 * HOUR_S))
    ]
    for leos in ("exact", "realistic"):
        tracking, solution = solve(gr.Scenario.artemis(hours=24, leo_errors=leos, **relay), seed)
        for hours in (1, 6):
            errors = differences(solution.predict(hours * HOUR_S), tracking.relay)
            case = f"simulated relay: worst of {hours} h predicted"
            rows.append((leos, case, errors.max_m["total"], errors.error_over_sigma))
    return rows


def outside_files(data: Path) -> pd.DataFrame:
    """The two tracking files, which Orekit simulated."""
    truth, rows = gr.read_orbit(data / "precise" / next(iter(GEOS)), "C03"), []
    for leos, sigma_m in (("exact", 0.0), ("realistic", None)):
        name = f"c03-2023-01-01-{leos}.csv.gz"
        solution = gr.estimate(
            gr.read_measurements(data / "tracking" / name), leo_sigma_m=sigma_m, smooth=True
        )
        forward, smoothed = judged(solution.forward, truth, 12 * HOUR_S), judged(solution.states, truth)
        rows.append((f"`{name}`", *forward, *smoothed, solution.diagnostics.verdict))
    columns = ["file", "forward, from hour 12_m", "/ sigma", "smoothed_m", "/ sigma", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    seeds = iter(range(options.first_seed, 2**31))
    with workers() as pool:
        jobs = [
            pool.submit(real_orbit, options.data / "precise" / file, satellite, next(seeds), kind)
            for kind, files in (("real GEOs", GEOS), ("real inclined orbits", INCLINED))
            for file, satellites in files.items()
            for satellite in satellites.split() * options.seeds
        ]
        jobs += [pool.submit(simulated_relay, next(seeds)) for _ in range(SIMULATED_RELAYS * options.seeds)]
        rows = pd.DataFrame(
            [row for job in jobs for row in job.result()], columns=["LEOs", "case", "error", "ratio"]
        )
    figures = {
        "runs": ("error", "size"),
        "mean error_m": ("error", "mean"),
        "worst run_m": ("error", "max"),
        "error / sigma": ("ratio", "mean"),
    }
    table = rows.groupby(["case", "LEOs"], sort=False).agg(**figures).reset_index()
    print(markdown_table(table.sort_values("LEOs", kind="stable"), 2), end="\n\n")
    print(markdown_table(outside_files(options.data), 2))


if __name__ == "__main__":
    main()
