"""How fast tracking is read and written, beside pandas on the same table.

python benchmarks/table_speed.py [--hours H]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import georelay_orekit as gr
from georelay_orekit.report.units import markdown_table


def seconds(step: Callable[[], object]) -> float:
    """The processor time of one call."""
    start = time.process_time()
    step()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0, help="of 1 Hz tracking")
    measurements = gr.simulate(gr.Scenario.paper(hours=parser.parse_args().hours)).measurements
    frame = measurements.to_dataframe()
    with tempfile.TemporaryDirectory() as folder:
        table, peer, kvn, xml, leos = (
            Path(folder, name) for name in ("a.csv", "b.csv", "a.tdm", "a.xml", "c.csv")
        )
        writing = {
            "pandas `to_csv`": seconds(lambda: frame.to_csv(peer, index=False, float_format="%.6f")),
            "`write_csv`": seconds(lambda: gr.write_csv(table, measurements)),
            "`write_tdm`, KVN with LEO table": seconds(
                lambda: gr.write_tdm(kvn, measurements, leos_path=leos)
            ),
            "`write_tdm`, XML alone": seconds(lambda: gr.write_tdm(xml, measurements)),
        }
        reading = {
            "pandas `read_csv`, no checks": seconds(lambda: pd.read_csv(table, parse_dates=["time_gps"])),
            "`read_measurements`, CSV": seconds(lambda: gr.read_measurements(table)),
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
