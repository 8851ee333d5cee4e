"""The dynamic filter's accuracy on uncalibrated hardware, with two-way links, a station and a fleet.

    python benchmarks/hardware_accuracy.py DATA [--cases two-way fleet ...] [--seeds 1] [--orbits 17]

DATA holds `precise/` and `clocks/`. All ranges are simulated, every 10 s. Each figure is a mean over the real
geostationary orbits and the seeds, forward from hour 12 of a cold start. The filter is told the LEOs' error
preset and the relay's antenna. "Uncalibrated" is `Scenario.uncalibrated`.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from filter_accuracy import GEOS, HOUR_S, cost_of, judged, with_faults, workers

import georelay_orekit as gr
from georelay_orekit.core.constants import SPEED_OF_LIGHT
from georelay_orekit.report.units import markdown_table
from georelay_orekit.simulation.scenario import UNCALIBRATED

DAY_S = 24 * HOUR_S
CLOCK_STEP_S = 30.0
SIMULATED_RELAYS = 3
TWO_WAY = UNCALIBRATED | {"range_types": ("one_way", "two_way")}
ONBOARD = TWO_WAY | {"leo_errors": "onboard"}
Row = dict[str, Any]


class Case(NamedTuple):
    label: str
    target: str
    settings: dict[str, Any]


def offsets(size_m: float) -> dict[str, float]:
    return {"link_bias_sigma_m": size_m, "leo_antenna_sigma_m": size_m}


CASES = {
    "calibrated": Case("one-way, calibrated", "33 cm", {}),
    "one-way": Case("one-way, uncalibrated", "40 cm", UNCALIBRATED),
    "10cm": Case("one-way, delays and antennas of 10 cm", "40 cm", offsets(0.1)),
    "2cm": Case("one-way, delays and antennas of 2 cm", "an honest sigma", offsets(0.02)),
    "1cm": Case("one-way, delays and antennas of 1 cm", "an honest sigma", offsets(0.01)),
    "1km": Case("one-way, uncalibrated, delays of 1 km", "40 cm", UNCALIBRATED | {"link_bias_sigma_m": 1e3}),
    "two-way": Case("both ways, uncalibrated", "8 cm", TWO_WAY),
    "onboard": Case("both ways, uncalibrated, `onboard` LEOs", "15 cm", ONBOARD),
    "faults": Case("both ways, uncalibrated, four faults", "twice that without", TWO_WAY),
    "burn": Case("both ways, uncalibrated, from 1 h after a burn", "twice that without", TWO_WAY),
    "clock": Case("one-way, calibrated, a real clock", "within 20% of the next", {}),
    "station": Case("one-way, calibrated, a station of unknown delay", "12 cm", {}),
}
SECOND_DAYS = {
    "second-day": Case("both ways, uncalibrated, simulated relay", "5 cm", TWO_WAY),
    "second-day-onboard": Case("the same with `onboard` LEOs", "10 cm", ONBOARD),
}


def settings_for(scenario: gr.Scenario, **more: Any) -> gr.FilterSettings:
    return gr.FilterSettings(leo_errors=scenario.leo_errors, relay_antenna_m=scenario.relay_antenna_m, **more)


def figures(label: str, target: str, solution: gr.Solution, tracking: gr.Tracking, from_s: float) -> Row:
    """An event is true if a fault of its kind began within an hour of it; each fault excuses one."""
    faults, events = tracking.scenario.faults, list(solution.events)
    kinds = {
        "gap": faults.gaps,
        "clock_jump": faults.clock_jumps,
        "bad_leo": faults.bad_leos,
        "burn": faults.burns,
    }
    missed = 0
    for kind, fault in ((kind, fault) for kind, given in kinds.items() for fault in given):
        began = tracking.scenario.start + fault.at_s
        found = [e for e in events if e.kind == kind and abs(e.time - began) <= HOUR_S + 60]
        missed += not found
        events = [event for event in events if event not in found[:1]]
    (first, last), (error_m, ratio) = solution.states.span, judged(solution.states, tracking.relay, from_s)
    return {
        "case": label,
        "target": target,
        "error": error_m,
        "ratio": ratio,
        "consistent": solution.diagnostics.verdict == "consistent",
        "false": len(events) * DAY_S / (last - first),
        "missed": missed,
    }


def gateway(orbit: gr.Orbit) -> gr.GroundLink:
    """At 40° north, 15° east of the relay."""
    x, y, _ = gr.sample(orbit, orbit.epoch).position_m[0]
    return gr.GroundLink(gr.Station.geodetic("GW", 40, np.degrees(np.arctan2(y, x)) + 15, 100), delay_m=437.0)


def real_clock_m(data: Path, seed: int) -> np.ndarray:
    table = pd.read_csv(data / "clocks/beidou_geo_2020-01-01.csv.gz")
    clocks = table.pivot(index="time_gps", columns="satellite", values="clock_m").to_numpy()
    return clocks[:, seed % clocks.shape[1]]


def real_orbit(name: str, data: Path, file: str, satellite: str, seed: int) -> list[Row]:
    orbit, (label, target, settings) = gr.read_orbit(data / "precise" / file, satellite), CASES[name]
    scenario, from_s = gr.Scenario.along(orbit, start=orbit.epoch + 1800, hours=23, **settings), 12 * HOUR_S
    runs = [(label, target, settings_for(scenario))]
    if name == "station":
        scenario = replace(scenario, stations=(gateway(orbit),))
    elif name == "faults":
        scenario = replace(scenario, faults=with_faults(seed)[0])
    elif name == "burn":
        scenario = replace(scenario, faults=with_faults(seed)[1])
        from_s = scenario.faults.burns[0].at_s + HOUR_S
    elif name == "clock":
        clock_m = real_clock_m(data, seed)
        scenario = replace(scenario, clock_record=(CLOCK_STEP_S * np.arange(len(clock_m)), clock_m))
        told = gr.ClockNoise(np.std(np.diff(clock_m)) / np.sqrt(CLOCK_STEP_S) / SPEED_OF_LIGHT)
        runs.append(("the same, told the clock's noise", "", settings_for(scenario, clock=told)))
    tracking = gr.simulate(scenario, seed)
    return [
        figures(label, target, gr.estimate(tracking.measurements, settings=told), tracking, from_s)
        for label, target, told in runs
    ]


def second_day(name: str, seed: int) -> list[Row]:
    """In one run of two days, and in a new run that is given the first day's calibration."""
    label, target, settings = SECOND_DAYS[name]
    tracking = gr.simulate(gr.Scenario.artemis(hours=48, **settings), seed)
    ranges, told = tracking.measurements, settings_for(tracking.scenario)
    rows = [figures(f"{label}: second day", target, gr.estimate(ranges, settings=told), tracking, DAY_S)]
    if name == "second-day":
        later = ranges.epochs.seconds_since(ranges.epochs[0]) >= DAY_S
        told = replace(told, calibration=gr.estimate(ranges[~later], settings=told).calibration)
        again = gr.estimate(ranges[later], settings=told)
        rows.append(figures("a new run from the first day's calibration", "8 cm", again, tracking, DAY_S / 2))
    return rows


def simulated_fleet(
    count: int, seed: int, hours: float
) -> tuple[gr.Measurements, gr.Trajectory, gr.FilterSettings]:
    tracking = gr.simulate(gr.Scenario.fleet(count, seed, hours=hours, **TWO_WAY), seed)
    truth = gr.sample(tracking.relay, gr.Epochs.grid(tracking.scenario.start - 60, hours * HOUR_S + 180, 60))
    return tracking.measurements, truth, settings_for(tracking.scenario)


def filtered_fleet(ranges: gr.Measurements, truth: gr.Trajectory, settings: gr.FilterSettings) -> Row:
    solution, seconds, peak_mb = cost_of(ranges, 10_000, settings=settings)
    error_m, ratio = judged(solution.states, truth, (ranges.epochs[-1] - ranges.epochs[0]) / 2)
    return {
        "LEOs that ranged": len(set(ranges.leo)),
        "ranges": len(ranges),
        "error, second half_m": error_m,
        "error / sigma": ratio,
        "verdict": solution.diagnostics.verdict,
        "events": len(solution.events),
        "time_s": seconds,
        "peak MB": round(peak_mb),
    }


def fleets(seed: int, hours: float) -> pd.DataFrame:
    """Twelve LEOs are often hidden, so they are tracked for longer. Each run has a process of its own."""
    with workers(1, max_tasks_per_child=1) as pool:
        many = pool.submit(simulated_fleet, 400, seed, hours).result()
        ranges, *rest = pool.submit(simulated_fleet, 12, seed, 1.75 * hours).result()
        runs = [pool.submit(filtered_fleet, *run).result() for run in ((ranges[: len(many[0])], *rest), many)]
    table = pd.DataFrame(runs)
    each_s = table["time_s"] / table["ranges"]
    return table.assign(**{"times the first, for each range": each_s / each_s[0]})


def main() -> None:
    names = [*CASES, *SECOND_DAYS, "fleet"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--cases", nargs="+", choices=names, default=names)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--orbits", type=int, help="keep only the first so many")
    parser.add_argument("--fleet-hours", type=float, default=24.0)
    options = parser.parse_args()
    orbits = [(file, name) for file, satellites in GEOS.items() for name in satellites.split()]
    orbits, first = orbits[: options.orbits] * options.seeds, options.first_seed
    with workers() as pool:
        jobs = [
            pool.submit(real_orbit, name, options.data, *orbit, seed)
            for name in options.cases
            if name in CASES
            for seed, orbit in enumerate(orbits, first)
        ]
        jobs += [
            pool.submit(second_day, name, first + k)
            for name in options.cases
            if name in SECOND_DAYS
            for k in range(min(SIMULATED_RELAYS * options.seeds, len(orbits)))
        ]
        rows = pd.DataFrame([row for job in jobs for row in job.result()])
    if jobs:
        columns = {
            "runs": ("error", "size"),
            "mean error_m": ("error", "mean"),
            "target": ("target", "first"),
            "worst run_m": ("error", "max"),
            "error / sigma": ("ratio", "mean"),
            "`consistent`": ("consistent", "sum"),
            "false events a day": ("false", "mean"),
            "faults missed": ("missed", "sum"),
        }
        print("Targets for all: error / sigma 0.7 to 1.4, `consistent`, under one false event a day.\n")
        print(markdown_table(rows.groupby("case", sort=False).agg(**columns).reset_index(), 2), flush=True)
    if "fleet" in options.cases:
        print("\nBoth ways, uncalibrated. Targets: twice the time, an honest sigma, under 1.5 GB.\n")
        print(markdown_table(fleets(first, options.fleet_hours), 2))


if __name__ == "__main__":
    main()
