"""The message's worst error over an hour, after quantisation, for each hour of each orbit.

python benchmarks/message_accuracy.py [SP3 ...]

Every geosynchronous satellite in the files is used. The errors come from the on-board evaluator.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.backend.propagation import numerical_orbit
from georelay_orekit.ephemeris import onboard
from georelay_orekit.report.units import markdown_table

# Close to a full moon at perigee, when the tide is strongest. Three are in an eclipse season.
HARD_DAYS = ("2011-03-19", "2015-03-20", "2015-09-27", "2016-11-14", "2018-01-01")


def errors(orbit: gr.Trajectory) -> list[tuple[float, float]]:
    """For messages that start at odd times about an hour apart: the worst position and velocity error."""
    found = []
    for offset in np.linspace(0.3, orbit.span[1] - orbit.span[0] - 3600.3, 24):
        truth = gr.sample(orbit, gr.Epochs.grid(orbit.span[0] + offset, 3600, 20))
        decoded = onboard.decode(bytes(gr.fit_message(orbit, start=truth.epochs[0], span_s=3600)))
        states = np.array(
            [decoded.state(ns // 10**9, ns % 10**9 / 1e9) for ns in truth.epochs.gps_ns.tolist()]
        )
        misses = states - np.stack([truth.position_m, truth.velocities], axis=1)
        found.append(tuple(np.linalg.norm(misses, axis=2).max(axis=0)))
    return found


def simulated_orbits() -> list[gr.Trajectory]:
    random, orbits = np.random.default_rng(0), []
    for day in map(gr.Epoch.parse, HARD_DAYS):
        for e in (0.0, 0.01):
            for inclination in np.radians([0, 30, 60]):
                elements = np.array([42_164e3, e, inclination, *random.uniform(0, 2 * np.pi, 3)])
                forces = gr.Forces(area_to_mass_m2_per_kg=0.05)
                orbit = numerical_orbit(day, state_from_elements(day, elements), forces)
                orbits.append(gr.sample(orbit, gr.Epochs.grid(day, 86_400, 60)))
    return orbits


def real_orbits(paths: list[str]) -> dict[str, list[gr.Trajectory]]:
    groups: dict[str, list[gr.Trajectory]] = {}
    for path in paths:
        for orbit in gr.read_orbits(path).values():
            radius = np.linalg.norm(orbit.position_m, axis=1)
            if radius.min() > 35_000e3:
                inclined = np.abs(orbit.position_m[:, 2] / radius).max() > np.sin(np.radians(15))
                kind = (
                    "e = 0.075" if np.ptp(radius) > 0.1 * radius.mean() else "inclined" if inclined else "GEO"
                )
                groups.setdefault(f"`{Path(path).name[:18]}`, {kind}", []).append(orbit)
    return groups


def main(paths: list[str]) -> None:
    groups = {"ARTEMIS, simulated": [gr.simulate(gr.Scenario.artemis(step_s=60, leo_count=1)).truth]}
    groups |= real_orbits(paths)
    groups["simulated: e to 0.01, i to 60°, strong tides"] = simulated_orbits()
    rows = []
    for name, orbits in groups.items():
        position, velocity = np.array([error for orbit in orbits for error in errors(orbit)]).T
        row = {"orbits": name, "satellites": len(orbits), "messages": len(position)}
        row |= {"median_m": np.median(position), "worst_m": position.max()}
        rows.append(row | {"worst velocity (mm/s)": 1000 * velocity.max()})
    print(markdown_table(pd.DataFrame(rows), 2))


if __name__ == "__main__":
    main(sys.argv[1:])
