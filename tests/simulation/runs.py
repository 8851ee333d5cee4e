"""Short scenarios, and ways to compare their runs."""

from dataclasses import replace

import georelay_orekit as gr

SHORT = gr.Scenario.paper(start="2011-02-28T00:00:00 GPS", hours=2, step_s=30)
QUIET = replace(SHORT, range_noise_m=0.0, clock=gr.ClockNoise(0.0))


def residuals(tracking):
    return gr.range_residuals(tracking.measurements, tracking.relay, tracking.clock_m)


def side_by_side(first, second):
    """Second minus first, for the ranges that both have, by time and LEO."""
    a, b = (run.measurements.to_dataframe().set_index(["time_gps", "leo"]) for run in (first, second))
    return (b - a).dropna()
