"""The tables of docs/validation.md, from the public files.

    python benchmarks/validation_tables.py DATA [--only precise|relays|artemis] [--update docs/validation.md]

DATA holds the folders precise/ and artemis/. `--update` also puts a table between its markers, if the
page has them.
"""

import argparse
import multiprocessing
import os
import re
import sys
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import validation_artemis as artemis

import georelay_orekit as gr
from georelay_orekit.core.files import write_atomically
from georelay_orekit.report.units import format_number, markdown_table
from georelay_orekit.report.validation import horizon_table
from georelay_orekit.validation.predictions import MESSAGE, PAPER_FIT
from georelay_orekit.validation.validate import FORWARD, PAPER, PRESETS, SMOOTHED

Tables = dict[str, pd.DataFrame]


class Case(NamedTuple):
    """The arguments of one `georelay validate`."""

    label: str
    file: str
    satellite: str
    leos: str | None = None
    fit_truth: bool = False


GEOS = {
    "GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz": ("GFZ 2023", "C01 C02 C03 C04 C05 C59 C60"),
    "WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz": ("WUM 2023", "C01 C02 C03 C04 C05"),
    "GFZ0MGXRAP_20190790000_01D_05M_ORB.SP3.gz": ("GFZ 2019", "C02 C03 C04 C05 J07"),
}
PRECISE = [
    Case(f"{name}, {day}", f"precise/{file}", name)
    for file, (day, ids) in GEOS.items()
    for name in ids.split()
]
SOURCES = [
    Case("ARTEMIS broadcast", "artemis/artemis_prn124_2011-03-29_mt9.ems", "S24"),
    Case("ARTEMIS 2011", "artemis/relays_2011-02-28.tle", "ARTEMIS", "artemis/leo_eo_2011-02-28.tle"),
    Case("EDRS-C 2020", "artemis/relays_2020-12-01.tle", "EDRS-C", "artemis/leo_eo_2020-12-01.tle"),
    Case("TDRS 13 2020", "artemis/relays_2020-12-01.tle", "TDRS 13", "artemis/leo_eo_2020-12-01.tle"),
]
RELAYS = [
    case._replace(label=f"{case.label}, {'fitted' if fit else 'as given'}", fit_truth=fit)
    for case in SOURCES
    for fit in (False, True)
]


def run(data: Path, case: Case, seed: int) -> dict[str, Any]:
    """One validation, as its summary."""
    relay = orbits_in(data / case.file)[case.satellite]
    with warnings.catch_warnings(action="ignore", category=gr.GeorelayWarning):
        leos = orbits_in(data / case.leos) if case.leos else None
        summary = gr.validate(relay, leos=leos, fit_truth=case.fit_truth, seed=seed).to_dict()
    print(case.label, *summary["cautions"], sep="\n  ", file=sys.stderr)
    return summary | {"label": case.label}


@cache
def orbits_in(file: Path) -> dict[str, gr.Orbit]:
    """Read once in each process."""
    return gr.read_orbits(file)


def precise(data: Path, pool: Executor) -> Tables:
    """Every GEO of the precise files."""
    results = list(pool.map(partial(run, data), PRECISE, range(len(PRECISE))))
    tables = {"precise-truth": truth_table(results)}
    tables |= {f"precise-{preset}": chain_table(results, preset) for preset in PRESETS}
    tables["precise-means"] = pd.DataFrame(
        {"LEOs": preset} | tables[f"precise-{preset}"].mean(numeric_only=True).to_dict() for preset in PRESETS
    )
    prediction = pd.DataFrame(row for result in results for row in result["prediction"])
    by_case = prediction.groupby(["method", "leo_errors", "horizon_s"], sort=False)["error_m"]
    medians = by_case.median().reset_index()
    counts = by_case.count().groupby(level=[0, 1], sort=False).min().to_numpy()
    return tables | {"precise-prediction": horizon_table(medians).assign(orbits=counts)}


def relays(data: Path, pool: Executor) -> Tables:
    """Element sets and broadcast states, as given and through a numerical fit."""
    results = list(pool.map(partial(run, data), RELAYS, range(len(RELAYS))))
    truths = truth_table(results[::2]).drop(columns="area to mass (m²/kg)")
    truths["truth"] = [case.label for case in SOURCES]
    truths["LEOs"] = [len(result["setup"]["leos"]) for result in results[::2]]
    tables = {"relays-truth": truths} | {
        f"relays-{preset}": chain_table(results, preset) for preset in PRESETS
    }
    (fitted,) = (result for result in results if result["label"] == "ARTEMIS 2011, fitted")
    return tables | {"relays-prediction": horizon_table(pd.DataFrame(fitted["prediction"]))}


def artemis_history(data: Path, pool: Executor) -> Tables:
    """The on-station element sets."""
    count = len(artemis.on_station(data))
    return {
        "artemis-pairs": artemis.pairs_table(list(pool.map(partial(artemis.pair, data), range(count - 1)))),
        "artemis-singles": artemis.singles_table(list(pool.map(partial(artemis.single, data), range(count)))),
    }


def truth_table(results: list[dict[str, Any]]) -> pd.DataFrame:
    """How smooth and how physical each ephemeris is."""
    return pd.DataFrame(
        {
            "truth": result["label"],
            "roughness_m": (truth := result["truth"])["roughness_rms_m"],
            "unexplained force (m/s²)": f"{truth['unexplained_mps2']:.1e}",
            "fit leaves, RMS_m": truth["fit_rms_m"],
            "fit leaves, largest_m": truth["fit_max_m"],
            "area to mass (m²/kg)": format_number(truth["area_to_mass_m2_per_kg"], 2),
        }
        for result in results
    )


def chain_table(results: list[dict[str, Any]], preset: str) -> pd.DataFrame:
    """One row a truth: positioning, an hour's prediction and Doppler."""
    rows = []
    for result in results:
        placed, doppler, hour = (
            {
                row["method"]: row
                for row in result[name]
                if row["leo_errors"] == preset and row.get("horizon_s", 3600) == 3600
            }
            for name in ("positioning", "doppler", "prediction")
        )
        rows.append(
            {
                "truth": result["label"],
                "paper's filter_m": placed[PAPER]["rms_m"],
                "its median_m": placed[PAPER]["median_m"],
                "dynamic_m": placed[FORWARD]["rms_m"],
                "error / sigma": placed[FORWARD]["error_over_sigma"],
                "verdict": placed[FORWARD]["verdict"] or np.nan,
                "smoothed_m": placed[SMOOTHED]["rms_m"],
                "paper's fit, 1 h_m": hour[PAPER_FIT]["error_m"],
                "message, 1 h_m": hour[MESSAGE]["error_m"],
                "Doppler, paper_hz": doppler[PAPER_FIT]["rms_hz"],
                "Doppler, message_hz": doppler[MESSAGE]["rms_hz"],
            }
        )
    return pd.DataFrame(rows)


def update(page: Path, name: str, block: str) -> None:
    """Replace a marked table. The longest ones are only printed."""
    text, count = re.subn(
        f"<!-- {name} -->.*?<!-- end -->", lambda _: block, page.read_text("utf-8"), flags=re.S
    )
    if count > 1:
        sys.exit(f"{page} has {count} places for the table {name}")
    write_atomically(page, text)


def main() -> None:
    """Print each table as its section ends."""
    sections = {"precise": precise, "relays": relays, "artemis": artemis_history}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=sections, action="append")
    parser.add_argument("--update", type=Path, metavar="PAGE")
    parser.add_argument("--workers", type=int, default=min(os.cpu_count() or 1, 4))
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which have a core each
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        for section in options.only or sections:
            for name, table in sections[section](options.data, pool).items():
                block = f"<!-- {name} -->\n{markdown_table(table, 2)}\n<!-- end -->"
                print(block, end="\n\n", flush=True)
                if options.update:
                    update(options.update, name, block)


if __name__ == "__main__":
    main()
