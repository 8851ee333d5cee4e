"""A geostationary orbit from ground stations' two-way ranges, checked by a station that is left out.

    python examples/ground_ranges.py ranges.csv.gz stations.csv --check OP --catalogue telstar11n.tle

The ranges need no calibration or editing, and the filter needs no first orbit.
"""

import argparse
import sys

import numpy as np

import georelay_orekit as gr


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("ranges", nargs="+", help="tables of time_utc,station,range_m, or two-way TDMs")
    parser.add_argument("stations", help="a table of the stations' positions")
    parser.add_argument("--check", metavar="STATION", help="the one to leave out; by default the last")
    parser.add_argument("--catalogue", metavar="FILE", help="element sets of the satellite, to compare with")
    options = parser.parse_args(arguments)

    ranges = gr.read_measurements(options.ranges, stations=options.stations)
    left_out = options.check or ranges.leo_names[-1]
    solution = gr.estimate(ranges, smooth=True, settings=gr.FilterSettings(exclude=(left_out,)))
    print(solution.summary())

    print("\nEach station's delay and noise, in metres:")
    table = solution.calibration.to_dataframe()
    print(table.pivot(index="name", columns="parameter", values=["value", "sigma"]).round(2).to_string())

    residuals = solution.residuals
    missed_m = residuals.residual_m[residuals["name"] == left_out].abs().quantile(0.68)
    print(f"\n{left_out} did not shape the orbit, and fits to a constant within {missed_m:.2f} m (68%).")

    if options.catalogue:
        middle = solution.states[len(solution.states) // 2 :][:1]
        listed = gr.sample(gr.read_orbit(options.catalogue, near=middle.epochs[0]), middle.epochs)
        apart_km = np.linalg.norm(listed.position_m - middle.position_m) / 1e3
        sigma_km = np.linalg.norm(middle.sigma_m) / 1e3
        print(
            f"Half way through, the catalogue is {apart_km:.1f} km away, and our sigma is {sigma_km:.1f} km."
        )


if __name__ == "__main__":
    try:
        main()
    except gr.GeorelayError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
