"""How fast tracking is read and written, beside pandas on the same table.

python benchmarks/table_speed.py [--hours H]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.core.measurements import RANGE_TYPES
from georelay_orekit.formats.text.csv_writer import write_columns
from georelay_orekit.report.units import markdown_table


def seconds(step: Callable[[], object]) -> float:
    """The processor time of one call."""
    start = time.process_time()
    step()
    return time.process_time() - start


def cold_seconds(table: Path) -> float:
    """The processor time of a first reading."""
    script = (
        "import sys, time, numpy; start = time.process_time(); import georelay_orekit as gr;"
        "gr.read_measurements(sys.argv[1]); print(time.process_time() - start)"
    )
    return float(subprocess.check_output([sys.executable, "-c", script, table]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0, help="of 1 Hz tracking")
    measurements = gr.simulate(gr.Scenario.paper(hours=parser.parse_args().hours)).measurements
    frame, noise = measurements.to_dataframe(), np.random.default_rng(0).normal(0, 0.03, len(measurements))
    residuals = {
        "time_gps": measurements.epochs,
        "name": (measurements.leo_index, measurements.leo_names),
        "range_type": (measurements.kind, RANGE_TYPES),
        "residual_m": noise,
        "innovation_m": noise,
        "sigma_m": 0.03 + noise**2,
        "used": np.abs(noise) < 0.1,
    }
    with tempfile.TemporaryDirectory() as folder:
        table, peer, kvn, xml, leos, parquet = (
            Path(folder, name) for name in ("a.csv", "b.csv", "a.tdm", "a.xml", "c.csv", "a.parquet")
        )
        writing = {
            "pandas `to_csv`": seconds(lambda: frame.to_csv(peer, index=False, float_format="%.6f")),
            "`write_csv`": seconds(lambda: gr.write_csv(table, measurements)),
            "`write_csv`, Parquet": seconds(lambda: gr.write_csv(parquet, measurements)),
            "`write_columns`, as residuals.csv": seconds(lambda: write_columns(peer, residuals)),
            "`write_tdm`, KVN with LEO table": seconds(
                lambda: gr.write_tdm(kvn, measurements, leos_path=leos)
            ),
            "`write_tdm`, XML alone": seconds(lambda: gr.write_tdm(xml, measurements)),
        }
        reading = {
            "pandas `read_csv`, no checks": seconds(lambda: pd.read_csv(table, parse_dates=["time_gps"])),
            "`read_measurements`, CSV": seconds(lambda: gr.read_measurements(table)),
            "the same in a new process, with imports after NumPy": cold_seconds(table),
            "`read_measurements`, Parquet": seconds(lambda: gr.read_measurements(parquet)),
            "`read_measurements`, KVN with LEO table": seconds(lambda: gr.read_measurements(kvn, leos=leos)),
            "`read_measurements`, XML with LEO table": seconds(lambda: gr.read_measurements(xml, leos=leos)),
        }
    rows = [
        {"step": step, "seconds": f"{taken:.2f}", "times pandas": f"{taken / next(iter(group.values())):.2f}"}
        for group in (writing, reading)
        for step, taken in group.items()
    ]
    print(f"{len(measurements):,} ranges\n\n{markdown_table(pd.DataFrame(rows))}")


if __name__ == "__main__":
    main()
