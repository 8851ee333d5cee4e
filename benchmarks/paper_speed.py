"""Ranges a second: the whole `paper_filter` call, beside the same filter in FilterPy.

    python benchmarks/paper_speed.py [--hours 24]

Both run warm in this one process on Table I's ranges at 1 Hz, and both keep every state and covariance.
They take turns, and the best of three counts. FilterPy is given a first guess; ours finds its own.
"""

import argparse
import time
from functools import partial

import numpy as np
import pandas as pd
from filterpy_peer import filterpy_filter, start_from

import georelay_orekit as gr
from georelay_orekit.paper.filter import paper_filter
from georelay_orekit.report.units import format_length, markdown_table

TARGET = 20
ACCELERATION_MPS2 = 0.035


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0)
    tracking = gr.simulate(gr.Scenario.paper(hours=parser.parse_args().hours))
    ranges, exact = tracking.measurements, gr.LeoErrors.named("exact")
    peer = partial(filterpy_filter, ranges, start_from(tracking.truth), ACCELERATION_MPS2)
    runs = {
        "FilterPy, exact LEOs": peer,
        "paper filter, exact LEOs": partial(paper_filter, ranges, None, exact),
        "paper filter, allowing for realistic LEOs": partial(paper_filter, ranges),
    }
    ours = paper_filter(ranges, gr.PaperSettings(acceleration_mps2=ACCELERATION_MPS2), exact).states
    seconds, results = dict.fromkeys(runs, np.inf), {}
    for name, run in 3 * list(runs.items()):
        began = time.perf_counter()
        results[name] = run()
        seconds[name] = min(seconds[name], time.perf_counter() - began)

    rates = len(ranges) / np.array(list(seconds.values()))
    table = {"filter": list(runs), "ranges a second": rates.astype(int), "times FilterPy": rates / rates[0]}
    print(markdown_table(pd.DataFrame(table)))
    apart = np.linalg.norm(results["FilterPy, exact LEOs"][0][:, :3] - ours.position_m, axis=1)
    print(f"\n{len(ranges):,} ranges. The target is {TARGET} times.", end=" ")
    print(f"With equal settings the positions differ by {format_length(np.median(apart), 2)} (median).")


if __name__ == "__main__":
    main()
