"""The dynamic filter on real ranges to Telstar 11N, with no settings and no prior.

    python benchmarks/real_ranges.py DATA [--tables held-out quiet whole] [--first N]

DATA holds `telstar/`. `--first` keeps so many windows, weeks and months. Times are of warm code.
A quiet week runs from the start of its first date to the start of its last.

Orekit's `BatchLSEstimator` gets a head start: our orbit and delays as its first guess, our stations' sigmas,
and only the ranges that we used, less the steps that we found. If a week's first day still has a thrust, it
starts after that. Both residuals are of its ranges. Our time is for all, and includes finding all that.
The two take turns, and the best turn of each counts.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from filter_accuracy import cost_of, workers
from orekit_peer import OrekitBatch
from simulation_speed import best_seconds

import georelay_orekit as gr
from georelay_orekit.report.units import markdown_table

DAY_S = 86_400.0
WINDOW_DAYS, MONTH_DAYS, HELD_OUT = 21, 29.5, ("OP", "PTB")
QUIET_DAYS = {"2023-01-04": 9, "2023-01-23": 6, "2023-02-06": 6}
WARM_UP_ROWS, TURNS = 400, 4
Row = dict[str, object]


def read(data: Path) -> gr.Measurements:
    return gr.read_measurements(data / "telstar/ranges.csv.gz", stations=data / "telstar/stations.csv")


def days_of(ranges: gr.Measurements, start: gr.Epoch, first: float, end: float) -> gr.Measurements:
    days = ranges.epochs.seconds_since(start) / DAY_S
    return ranges[(days >= first) & (days < end)]


def counts(solution: gr.Solution) -> Row:
    kinds = [event.kind for event in solution.events]
    return {"thrusts": kinds.count("burn"), "steps": kinds.count("delay_step")}


def percentile(values: np.ndarray, share: float) -> float:
    return float(np.percentile(np.abs(values), share))


def held_out(data: Path, window: int, station: str) -> Row:
    """The residuals come from the ephemeris, so that nothing of the station can have shaped them."""
    ranges = read(data)
    ranges = days_of(ranges, ranges.epochs[0], window * WINDOW_DAYS, (window + 1) * WINDOW_DAYS)
    solution = gr.estimate(ranges[ranges.leo != station], smooth=True)
    first, last = solution.ephemeris.span
    inside = (ranges.epochs.gps_ns > first.gps_ns) & (ranges.epochs.gps_ns < last.gps_ns)
    residual_m = gr.range_residuals(ranges[(ranges.leo == station) & inside], solution.ephemeris)
    return {
        "from": ranges.epochs[0].iso("UTC")[:10],
        "without": station,
        "its ranges": len(residual_m),
        "68th percentile_m": percentile(residual_m - np.median(residual_m), 68),
        "target": "35 cm",
        **counts(solution),
        "verdict": solution.diagnostics.verdict,
    }


def misses(ranges: gr.Measurements, orbit: gr.Orbit, delays_m: dict[str, float]) -> np.ndarray:
    ranges = ranges[np.isin(ranges.leo, list(delays_m))]
    return gr.range_residuals(ranges, orbit) - np.array([delays_m[name] for name in ranges.leo])


def delays_of(solution: gr.Solution) -> dict[str, float]:
    return {e.name: e.value for e in solution.calibration.entries if e.parameter == "ground_delay"}


def edited(solution: gr.Solution) -> gr.Measurements:
    """The used ranges of free flight, with learned sigmas, as if each station always had its last delay."""
    ranges = solution.measurements[solution.innovations.used]
    first = ranges.epochs[0]
    for burn in (event for event in solution.events if event.kind == "burn" and event.time - first < DAY_S):
        ranges = ranges[ranges.epochs.seconds_since(burn.time) > burn.duration_s]
    values = ranges.pseudorange_m.copy()
    for step in (event for event in solution.events if event.kind == "delay_step"):
        values[(ranges.leo == step.station) & (ranges.epochs.gps_ns < step.time.gps_ns)] += step.size
    sigma_m = np.array([solution.calibration.get(name, "range_noise").value for name in ranges.leo])
    return replace(ranges, pseudorange_m=values, sigma_m=sigma_m)


def quiet_week(data: Path, date: str) -> tuple[Row, Row]:
    """Our prediction, and the same fit beside Orekit's."""
    ranges, start, days = read(data), gr.Epoch.parse(f"{date}T00:00:00 UTC"), QUIET_DAYS[date]
    before, last, after = (
        days_of(ranges, start, *ends) for ends in ((0, days - 1), (days - 1, days), (days, days + 1))
    )
    solution = gr.estimate(before, smooth=True)
    delays_m, sound = delays_of(solution), edited(solution)
    ours_m = percentile(misses(last, solution.predict(1.2 * DAY_S), delays_m), 90)
    whole = gr.estimate(days_of(ranges, start, 0, days), smooth=True)
    prediction = {
        "week from": date,
        "days fitted": days - 1,
        "last day, 90th percentile_m": ours_m,
        "target": "5 m",
        "the day after the week_m": percentile(
            misses(after, whole.predict(1.2 * DAY_S), delays_of(whole)), 90
        ),
        **counts(solution),
    }
    guess = solution.states[solution.states.epochs.gps_ns >= sound.epochs.gps_ns[0]]
    our_s = their_s = np.inf
    for _ in range(TURNS):
        our_s = min(our_s, best_seconds(lambda: gr.estimate(before, smooth=True), runs=1))
        peer = OrekitBatch(sound, guess, delays_m)
        began = time.perf_counter()
        propagator, their_delays_m, passes = peer.run()
        their_s = min(their_s, time.perf_counter() - began)
    theirs = gr.sample(propagator, gr.Epochs.grid(start - 300, days * DAY_S + 900, 300))
    rms_m = [
        float(np.sqrt(np.mean(misses(sound, *fit) ** 2)))
        for fit in ((solution.ephemeris, delays_m), (theirs, their_delays_m))
    ]
    return prediction, {
        "week from": date,
        "ranges": len(before),
        "given to Orekit": len(sound),
        "residual RMS_m": rms_m[0],
        "Orekit's residual_m": rms_m[1],
        "prediction_m": ours_m,
        "Orekit's prediction_m": percentile(misses(last, theirs, their_delays_m), 90),
        "time_s": our_s,
        "Orekit's time_s": their_s,
        "its passes": passes,
        "times as fast": their_s / our_s,
        "target": "no worse; 3 times",
    }


def long_run(data: Path, months: int) -> Row:
    ranges = read(data)
    ranges = days_of(ranges, ranges.epochs[0], 0, months * MONTH_DAYS)
    solution, seconds, peak_mb = cost_of(ranges, WARM_UP_ROWS, smooth=True)
    states = solution.states[::10]
    catalogue = gr.sample(gr.read_orbit(data / "telstar/telstar11n.tle"), states.epochs)
    return {
        "months": months,
        "ranges": len(ranges),
        "from the catalogue_m": float(
            np.median(np.linalg.norm(states.position_m - catalogue.position_m, axis=1))
        ),
        "3 sigmas + 5 km_m": 3 * float(np.median(np.linalg.norm(states.sigma_m, axis=1))) + 5000,
        **counts(solution),
        "verdict": solution.diagnostics.verdict,
        "time_s": seconds,
        "peak MB": round(peak_mb),
    }


def show(title: str, rows: object) -> None:
    print(title, markdown_table(pd.DataFrame(rows), 2), sep="\n\n", end="\n\n", flush=True)


def main() -> None:
    tables = ["held-out", "quiet", "whole"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    parser.add_argument("--first", type=int)
    options = parser.parse_args()
    data, first = options.data, options.first
    if "held-out" in options.tables:
        epochs = read(data).epochs
        windows = range(round((epochs[-1] - epochs[0]) / DAY_S / WINDOW_DAYS))[:first]
        with workers() as pool:
            jobs = [pool.submit(held_out, data, window, name) for window in windows for name in HELD_OUT]
            show("A station that the smoother never saw, less a constant delay:", [j.result() for j in jobs])
    if "quiet" in options.tables:
        with workers(1) as pool:  # alone, since it is timed
            weeks = [pool.submit(quiet_week, data, date).result() for date in list(QUIET_DAYS)[:first]]
        show("Range error of a prediction:", [week[0] for week in weeks])
        show("Beside Orekit's `BatchLSEstimator`:", [week[1] for week in weeks])
    if "whole" in options.tables:
        with workers(1, max_tasks_per_child=1) as pool:  # a process each, for its peak memory
            runs = pd.DataFrame([pool.submit(long_run, data, n).result() for n in (1, min(first or 4, 4))])
        runs["times the first"] = runs["time_s"] / runs["time_s"][0]
        show("Targets for four months: 25 km, and 3 sigmas + 5 km; about 4 times the time; under 1 GB.", runs)


if __name__ == "__main__":
    main()
