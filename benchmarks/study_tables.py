"""The tables of docs/study.md: the design study, and the same LEO errors along real orbits.

    python benchmarks/study_tables.py GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz [--write] [--trials N]

It prints Markdown. `--write` also puts the page's own tables between their marks in it.
"""

import argparse
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import georelay_orekit as gr
from georelay_orekit.core.files import write_atomically
from georelay_orekit.report.study.tables import SweepView, axis_value, sweep_views
from georelay_orekit.report.units import format_length, markdown_table

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "study.md"
REAL, DIGEST, GRID = "Real orbits", "One setting at a time", "Which hardware"
DIGESTED = (
    *("Carrier", "LEO error", "Correlation time of the LEO error", "Number of LEOs", "Relay clock"),
    *("Ranging interval", "Arc length"),
)


def real_orbit_study(sp3: Path) -> gr.Study:
    vary = {
        "scenario.clock": ["paper", "maser"],
        "scenario.leo_sigma_m": [0.029, 0.01, 0.003],
        "scenario.satellite": ["C01", "C02", "C03", "C04", "C05"],
    }
    return gr.Study(
        title=REAL,
        scenario={"relay_file": sp3, "hours": 23, "step_s": 60},
        smooth=True,
        settle_fraction=12 / 23,
        trials=2,
        sweeps=[gr.Sweep(vary=vary)],
    )


def pooled_over_satellites(result: gr.StudyResult) -> pd.DataFrame:
    rows = []
    for (clock, sigma_m), trials in result.trials.groupby(
        ["scenario.clock", "scenario.leo_sigma_m"], sort=False
    ):
        rms = np.sqrt((trials[["rms_m", "sigma_m", "smoothed_rms_m"]] ** 2).mean())
        rows.append(
            {"clock": clock, "LEO error": axis_value("leo_sigma_m", sigma_m)}
            | {"filter RMS_m": rms["rms_m"], "stated sigma_m": rms["sigma_m"]}
            | {"smoothed RMS_m": rms["smoothed_rms_m"], "failed": int((trials["status"] != "ok").sum())}
        )
    return pd.DataFrame(rows)


def digest(views: Iterable[SweepView]) -> pd.DataFrame:
    """A row for each sweep of one setting."""
    rows = []
    for view in views:
        ((setting, values),) = view.labels().items()
        row = {"setting": setting, "values": ", ".join(values)}
        for heading, column in (("filter RMS", "rms_m"), ("smoothed RMS", "smoothed_rms_m")):
            lengths = [format_length(error, 2) for error in view.summary[column]]
            row[heading] = ", ".join(lengths) if view.summary[column].notna().any() else "–"
        rows.append(row)
    return pd.DataFrame(rows)


def grid(view: SweepView) -> pd.DataFrame:
    """A row for each kind of hardware, and a column for each kind of LEO."""
    rows: dict[str, dict[str, str]] = {}
    for case in view.summary.to_dict("records"):
        cell = f"{format_length(case['rms_m'], 2)} ({format_length(case['sigma_m'], 2)})"
        cell += f", {case['failed']} failed" if case["failed"] else ""
        row = rows.setdefault(case["label"], {"tracking": case["label"]})
        row[f"{case['scenario.leo_errors']} LEOs"] = cell
    return pd.DataFrame(rows.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sp3", type=Path, help="precise orbits of C01 to C05")
    parser.add_argument("--write", action="store_true", help="update docs/study.md")
    parser.add_argument("--out", type=Path, help="keep the trials and the reports here, and resume from them")
    parser.add_argument("--trials", type=int, help="for each case of the design study, in place of its own")
    options = parser.parse_args()

    def run(study: gr.Study, name: str) -> gr.StudyResult:
        result = gr.run_study(study, out=options.out and options.out / name)
        if options.out:
            gr.write_study_report(options.out / name / "report.html", result)
        return result

    real = run(real_orbit_study(options.sp3), "real")
    study = gr.read_study(ROOT / "examples" / "design_study.toml")
    design = run(study if options.trials is None else replace(study, trials=options.trials), "design")
    views = sweep_views(design)
    tables = {view.name: view.table() for view in views} | {REAL: pooled_over_satellites(real)}
    tables |= {
        DIGEST: digest(view for view in views if view.name in DIGESTED),
        GRID: grid(next(view for view in views if view.name == "Hardware")),
    }
    page = PAGE.read_text("utf-8")
    for name, table in tables.items():
        text = markdown_table(table, 2)
        print(f"### {name}\n\n{text}\n")
        if marked := re.search(rf"<!-- table: {re.escape(name)} -->\n(.*?)<!-- end -->", page, re.DOTALL):
            page = f"{page[: marked.start(1)]}\n{text}\n\n{page[marked.end(1) :]}"
    if options.write:
        write_atomically(PAGE, re.sub(r"RMS over \d+ trials", f"RMS over {design.study.trials} trials", page))


if __name__ == "__main__":
    main()
