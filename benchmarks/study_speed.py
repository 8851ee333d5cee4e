"""Trials a second: two workers beside one.

    python benchmarks/study_speed.py [--trials 100]

A trial simulates, filters and smooths a day of ranges. The whole call includes starting the workers, and
the warm rate leaves out the first quarter of the trials. Plain Python loops show what the machine's second
core gives at best, so run it on two idle cores.
"""

import argparse
import subprocess
import sys
import time
from dataclasses import replace

import pandas as pd

import georelay_orekit as gr
from georelay_orekit.report.units import markdown_table

TARGET = 1.6


def throughput(study: gr.Study, workers: int) -> tuple[dict[str, float], pd.DataFrame]:
    times = [time.perf_counter()]
    result = gr.run_study(study, workers=workers, progress=lambda _: times.append(time.perf_counter()))
    whole, cold = study.trials / (time.perf_counter() - times[0]), study.trials // 4
    warm = (study.trials - cold) / (times[-1] - times[cold])
    return {"trials, whole call": whole, "trials, warm": warm}, result.trials


def plain_loops(processes: int) -> float:
    began = time.perf_counter()
    running = [subprocess.Popen([sys.executable, "-c", "sum(range(10**8))"]) for _ in range(processes)]
    for process in running:
        process.wait()
    return processes / (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=100)
    study = gr.Study(scenario="artemis", smooth=True, trials=parser.parse_args().trials)
    gr.run_study(replace(study, trials=1))  # compile the kernels
    (one, first), (two, second) = throughput(study, 1), throughput(study, 2)
    one["plain Python loops"], two["plain Python loops"] = plain_loops(1), plain_loops(2)
    table = pd.DataFrame({"a second": list(one), "one worker": one.values(), "two workers": two.values()})
    print(markdown_table(table.assign(ratio=table["two workers"] / table["one worker"])))
    print(f"\n{study.trials} trials, of which {(first['status'] != 'ok').sum()} failed.", end=" ")
    print(
        f"The target is {TARGET} times. The results {'are identical' if first.equals(second) else 'DIFFER'}."
    )


if __name__ == "__main__":
    main()
