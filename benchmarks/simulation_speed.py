"""Ranges a second: `simulate`, beside a Python loop over Orekit's measurement model.

    python benchmarks/simulation_speed.py [--hours 24] [--peer-ranges 50000]

Both make Table I's ranges at 1 Hz, warm, in this one run, and the best of three counts. The loop does less:
it is told which links are open, and draws no errors. Its rate does not depend on the span, so it stops early.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.frames import itrf
from georelay_orekit.backend.propagation import keplerian_orbit
from georelay_orekit.backend.runtime.jvm import orekit
from georelay_orekit.backend.states import to_orbit
from georelay_orekit.core.constants import EARTH_GM
from georelay_orekit.report.units import markdown_table

TARGET = 50


def keplerian_propagator(leo: gr.Orbit) -> Any:
    """Orekit's own propagator through the LEO's first state."""
    first = gr.sample(leo, leo.epoch, "GCRF")
    return keplerian_orbit(first.epochs[0], np.append(first.position_m, first.velocities)).propagator


def orekit_loop(tracking: gr.Tracking, count: int, *, positions: bool = True) -> np.ndarray:
    """The first rows' light-time ranges with Shapiro delay, and the LEOs' ITRF positions at transmission."""
    ranges = tracking.measurements[:count]
    edges, names = ranges.epoch_edges(), ranges.leo
    relay = gr.sample(tracking.relay, ranges.epochs[edges[:-1]], "GCRF")
    model, state_of = (
        orekit("estimation.measurements.gnss.OneWayGNSSRange"),
        orekit("propagation.SpacecraftState"),
    )
    shapiro = orekit("estimation.measurements.modifiers.ShapiroOneWayGNSSRangeModifier")(EARTH_GM)
    receiver, earth, rows = orekit("estimation.measurements.ObservableSatellite")(0), itrf(), []
    propagators = {name: keplerian_propagator(leo) for name, leo in tracking.leos.items()}
    for k, (epoch, state) in enumerate(
        zip(relay.epochs, np.hstack([relay.position_m, relay.velocities]), strict=True)
    ):
        date, states = to_date(epoch), [state_of(to_orbit(epoch, state))]
        for name in names[edges[k] : edges[k + 1]]:
            measurement = model(propagators[name], 0.0, date, 0.0, 1.0, 1.0, receiver)
            measurement.addModifier(shapiro)
            result = measurement.estimateWithoutDerivatives(states)
            rows.append([result.getEstimatedValue()[0]])
            if positions:
                sent = propagators[name].getPosition(result.getParticipants()[0].getDate(), earth)
                rows[-1] += [sent.getX(), sent.getY(), sent.getZ()]
    return np.array(rows)


def best_seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The time of the shortest run."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--peer-ranges", type=int, default=50_000)
    options = parser.parse_args()

    noiseless = gr.simulate(
        gr.Scenario.paper(hours=options.hours, range_noise_m=0.0, clock=gr.ClockNoise(0.0))
    )
    total = len(noiseless.measurements)
    count = min(options.peer_ranges, total)
    theirs, ours = orekit_loop(noiseless, count), noiseless.measurements[:count]
    apart = np.abs(theirs - np.column_stack([ours.pseudorange_m, ours.leo_position_m])).max()

    scenario = gr.Scenario.paper(hours=options.hours, leo_errors="realistic")
    table = pd.DataFrame(
        [
            ("simulate", total, best_seconds(lambda: gr.simulate(scenario))),
            (
                "Orekit loop, ranges alone",
                count,
                best_seconds(lambda: orekit_loop(noiseless, count, positions=False)),
            ),
            (
                "Orekit loop, with the LEOs' positions",
                count,
                best_seconds(lambda: orekit_loop(noiseless, count)),
            ),
        ],
        columns=["method", "ranges", "time_s"],
    )
    table["ranges a second"] = table["ranges"] / table["time_s"]
    table["ratio"] = table["ranges a second"] / table["ranges a second"].iloc[1]
    print(markdown_table(table))
    print(f"\nThe target ratio is {TARGET}. Without noise the two differ by at most {apart * 1e3:.2f} mm.")


if __name__ == "__main__":
    main()
