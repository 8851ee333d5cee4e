"""A day's plan for 400 LEOs, beside Orekit's event detectors finding their visibility alone.

    python benchmarks/schedule_speed.py [--leos 400] [--peer-leos 400] [--rounds 3]

The element sets are made up, at 400 to 1,300 km. Plan and peer take turns, warm, and the best turn of each
counts. The peer is `InterSatDirectViewDetector` on a `TLEPropagator`, which looks every 60 s and finds each
limit to 1 ms. Its Earth is a sphere: once in ITRF, as is usual, and once in SGP4's own frame, which spares it
all Earth orientation. Its time is in proportion to the LEOs, so it may stop early. Memory is the peak of the
whole command, in a process of its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from simulation_speed import best_seconds

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import georelay_orekit as gr
from georelay_orekit.backend.frames import itrf
from georelay_orekit.report.units import markdown_table
from tests.operations.schedule import skies

DAY_S = 86_400.0
TARGET = 10
COMMAND = [sys.executable, "-c", "from georelay_orekit.cli.main import main; main()", "schedule"]


def whole_command(folder: Path, catalogue: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of `georelay schedule`."""
    (folder / "relay.tle").write_text(skies.RELAY)
    (folder / "leos.tle").write_text(catalogue)
    began = time.perf_counter()
    arguments = [folder / "relay.tle", "--leos", folder / "leos.tle", "--out", folder]
    _, status, usage = os.wait4(subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("georelay schedule failed")
    return time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--leos", type=int, default=400)
    parser.add_argument("--peer-leos", type=int, default=400)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:  # first, as a child's peak memory begins at its parent's
        command_s, peak_mb = whole_command(Path(folder), skies.random_leos(options.leos))
        relay, leos = skies.read(Path(folder), skies.random_leos(options.leos))
    some = list(leos.values())[: options.peer_leos]

    def peer(frame: object) -> list[np.ndarray]:
        return [
            skies.detected_windows(relay, leo, skies.START, DAY_S, frame=frame, check_s=60.0) for leo in some
        ]

    runs = {
        "Orekit's detectors, Earth in ITRF": (partial(peer, itrf()), len(leos) / len(some)),
        "Orekit's detectors, Earth in TEME": (partial(peer, None), len(leos) / len(some)),
        "`schedule`: channels, beams and slots": (partial(gr.schedule, relay, leos), 1.0),
    }
    plan = gr.schedule(relay, leos)
    turns = [[scale * best_seconds(work, 1) for work, scale in runs.values()] for _ in range(options.rounds)]
    table = pd.DataFrame({"run": list(runs), "time_s": np.min(turns, axis=0)})
    print(markdown_table(table.assign(**{"times the plan's": table["time_s"] / table["time_s"].iloc[-1]})))

    ours = [skies.spans(plan, plan.windows[plan.windows["leo"] == leo.name]).ravel() for leo in some]
    misses = [np.abs(own - t).min() for own, found in zip(ours, peer(None), strict=True) for t in found.flat]
    totals = plan.to_dict()
    print(
        f"\nThe target ratio is {TARGET}. Orekit's {len(misses):,} limits are within "
        f"{1e3 * max(misses):.0f} ms of the plan's. {totals['mean_busy_channels']:.2f} channels are busy, "
        f"and Jain's index is {totals['fairness']:.3f}. "
        f"The whole command takes {command_s:.1f} s and {peak_mb:.0f} MB."
    )


if __name__ == "__main__":
    main()
