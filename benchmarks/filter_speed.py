"""Ranges a second and peak memory of the dynamic filter, beside Orekit's `KalmanEstimator`.

    python benchmarks/filter_speed.py [--hours 24] [--peer-epochs 3000] [--days 10]

The ranges are ARTEMIS's at 1 Hz with realistic LEOs. The filter and the peer take turns, so that both meet
the same load on the machine, and the best turn of each counts. The peer has eight states to our 36, is given
a first guess, and its Java objects are made before its clock starts. Its rate does not depend on the span, so
it stops early. Commands and memory are measured in processes of their own, as the best of three runs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from orekit_peer import OrekitFilter
from simulation_speed import best_seconds

import georelay_orekit as gr
from georelay_orekit.report.units import markdown_table

ROUNDS = 5
COMMAND = [sys.executable, "-c", "from georelay_orekit.cli.main import main; main()", "estimate"]


def peer_rates(tracking: gr.Tracking, epochs: int, *, tuned: bool) -> Iterator[float]:
    """Ranges a second over each of a few stretches, after `epochs` to warm up."""
    edges, stretch = tracking.measurements.epoch_edges(), epochs // 4
    end = epochs + ROUNDS * stretch
    peer = OrekitFilter(tracking.measurements[: edges[end]], tracking.truth, gr.Forces(), tuned)
    peer.run(0, epochs)
    for first in range(epochs, end, stretch):
        began = time.perf_counter()
        peer.run(first, first + stretch)
        yield (edges[first + stretch] - edges[first]) / (time.perf_counter() - began)


def command(file: Path, *options: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of `georelay estimate`."""
    began = time.perf_counter()
    arguments = [*COMMAND, str(file), "--out", str(file.parent / "out"), *options]
    _, status, usage = os.wait4(subprocess.Popen(arguments, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        raise SystemExit("georelay estimate failed")
    return time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def live_megabytes(measurements: gr.Measurements, hours: list[float]) -> list[float]:
    """What a live filter holds after each of these times, fed a minute at once."""
    live, held, start = gr.LiveFilter(), [], measurements.epochs[0]
    seconds = measurements.epochs.seconds_since(start)
    edges = seconds.searchsorted(range(0, int(seconds[-1]) + 61, 60))
    tracemalloc.start()
    for k in range(len(edges) - 1):
        live.update(measurements[list(range(edges[k], edges[k + 1]))])
        if 60 * (k + 1) in [3600 * hour for hour in hours]:
            held.append(tracemalloc.get_traced_memory()[0] / 2**20)
    tracemalloc.stop()
    return held


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--peer-epochs", type=int, default=3000)
    parser.add_argument("--days", type=int, default=10)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "measurements.csv"
        # The commands run first: a child's peak memory begins at its parent's.
        simulate = [*COMMAND[:-1], "simulate", "--hours", str(options.hours), "--step", "1", "--out", folder]
        subprocess.run(simulate, check=True, stdout=subprocess.DEVNULL)
        whole = min(command(file) for _ in range(3))
        smoothed = command(file, "--smooth")
    tracking = gr.simulate(gr.Scenario.artemis(hours=options.hours, step_s=1))
    gr.estimate(ranges := tracking.measurements)
    rates = peer_rates(tracking, options.peer_epochs, tuned=True)
    turns = [(rate, best_seconds(lambda: gr.estimate(ranges), runs=1)) for rate in rates]
    peer, warm_s = max(rate for rate, _ in turns), min(seconds for _, seconds in turns)
    adaptive = max(peer_rates(tracking, options.peer_epochs // 4, tuned=False))
    rows = [
        ("Orekit, Runge-Kutta", len(ranges) / peer, None, None),
        ("Orekit, Dormand-Prince", len(ranges) / adaptive, None, None),
        ("`estimate`, warm", warm_s, 100, None),
        ("`georelay estimate`", whole[0], 10, round(whole[1])),
        ("`georelay estimate --smooth`", smoothed[0], None, round(smoothed[1])),
    ]
    table = pd.DataFrame(rows, columns=["run", "time_s", "target", "peak MB"], dtype=object)
    table.insert(2, "ranges a second", [round(len(ranges) / seconds) for seconds in table["time_s"]])
    table.insert(3, "times Orekit", table["ranges a second"] / peer)
    print(markdown_table(table), f"\n{len(ranges):,} ranges.", sep="\n")

    hours = [round(options.hours * share) for share in (0.25, 0.5, 1)]
    held = ", ".join(
        f"{mb:.1f} MB after {h} h" for h, mb in zip(hours, live_megabytes(ranges, hours), strict=False)
    )
    print(f"A live filter holds {held}.")
    long = gr.simulate(gr.Scenario.artemis(hours=options.hours * options.days, step_s=1)).measurements
    # One short run can fall in a quiet moment of the machine, so both sides are given the same length.
    long_s = best_seconds(lambda: gr.estimate(long))
    short_s = best_seconds(lambda: [len(gr.estimate(ranges).states) for _ in range(options.days)])
    print(f"{options.days} times the span has {len(long) / len(ranges):.1f} times the ranges, ", end="")
    print(f"and takes {options.days * long_s / short_s:.1f} times as long.")


if __name__ == "__main__":
    main()
