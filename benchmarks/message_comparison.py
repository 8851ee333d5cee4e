"""The message beside its rivals: bits, worst error over three spans, and the cost of one evaluation.

python benchmarks/message_comparison.py

The orbit is ARTEMIS under the full force model, known exactly, with a start every two hours for a day.
The rivals are not quantised. Their bits are what steps of 1 cm would need for an hour of any orbit that the
message can hold, plus the message's own header and CRC. The paper's drifts have no bound as e or i nears
zero, so they are sized for ARTEMIS. The message and the polynomials are fitted to each span.

The cost is that of one position and velocity: the operations + − × ÷, and the calls of sine, cosine,
arctangent and square root. The paper's fit and the osculating elements end in GCRF, and need Earth
orientation besides.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from message_cost import State, chebyshev_state, count_operations, kepler_state, seconds_a_call, taylor_state
from numpy.polynomial import chebyshev, polynomial

import georelay_orekit as gr
from georelay_orekit.backend.elements import osculating_elements
from georelay_orekit.core.constants import EARTH_GM, GEO_RADIUS
from georelay_orekit.ephemeris import onboard
from georelay_orekit.ephemeris.elements import positions
from georelay_orekit.paper.elements import mean_of_true
from georelay_orekit.report.units import markdown_table

SPANS_S = {"15 min": 900, "1 h": 3600, "2 h": 7200}
NODES = chebyshev.chebpts1(40)
FRAMING_BITS = 8 * onboard.SIZE - sum(width for _, width, _, _ in onboard.ELEMENTS)
A_RANGE_M, MOST_E, MOST_I = 670e3, 0.1, np.radians(73)
ELEMENT_RANGES_M = [A_RANGE_M, *GEO_RADIUS * np.array([MOST_E, MOST_I, math.tau, math.tau, math.tau])]


@dataclass
class Made:
    """One ephemeris. `evaluate` takes the seconds since its start."""

    evaluate: Callable[[float], State]
    bits: int
    frame: str = "ITRF"


def bits_for(ranges_m: np.ndarray | list[float]) -> int:
    return FRAMING_BITS + int(np.ceil(np.log2(np.maximum(ranges_m, 0.01) / 0.01)).sum())


@cache
def polynomial_bits(degree: int) -> int:
    random = np.random.default_rng(0)
    e, h = (size * np.exp(1j * random.uniform(0, math.tau, 4000)) for size in (MOST_E, np.tan(MOST_I / 2)))
    a, longitude = GEO_RADIUS + A_RANGE_M * random.uniform(-0.5, 0.5, 4000), random.uniform(0, math.tau, 4000)
    orbits = positions(
        np.array([a, e.real, e.imag, h.real, h.imag, longitude, *0 * np.ones((6, 4000))]), 1800 * NODES
    )
    coefficients = chebyshev.chebfit(NODES, np.moveaxis(orbits, 1, 0).reshape(len(NODES), -1), degree)
    return bits_for(np.ptp(coefficients.reshape(degree + 1, -1, 3), axis=1))


def message(orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> Made:
    data = bytes(gr.fit_message(orbit, start=start, span_s=span_s, tolerance_m=1))
    decoded = onboard.decode(data)
    return Made(partial(decoded.state, decoded.start_gps_s), 8 * len(data))


def past(orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> Made:
    elements = gr.fit_elements(orbit, start=start - 3600, span_s=3600).elements
    # An ephemeris whose elements hold half an hour before time zero, and whose span is long enough.
    return Made(onboard.Ephemeris(-1800 - 10_000, 20_000, 0.0, elements).state, 8 * onboard.SIZE)


def paper(orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> Made:
    fit = gr.fit_paper(orbit, end=start)
    # Classical drifts have no bound as e or i goes to zero, so these fields are sized for this orbit alone.
    mean_drift = fit.mean_anomaly[1] - math.sqrt(EARTH_GM / fit.elements[0] ** 3)
    hourly = 3600 * np.abs(
        [fit.drifts[0] / GEO_RADIUS, *fit.drifts[1:], mean_drift, 3600 * fit.mean_anomaly[2]]
    )
    numbers = (fit.elements.tolist(), fit.drifts.tolist(), fit.mean_anomaly.tolist())
    return Made(
        partial(kepler_state, *numbers), bits_for([*ELEMENT_RANGES_M, *2 * GEO_RADIUS * hourly]), "GCRF"
    )


def osculating(orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> Made:
    *elements, true = osculating_elements(gr.sample(orbit, start))[0].tolist()
    mean = [float(mean_of_true(true, elements[1])), math.sqrt(EARTH_GM / elements[0] ** 3), 0.0]
    return Made(partial(kepler_state, elements, [0.0] * 5, mean), bits_for(ELEMENT_RANGES_M), "GCRF")


def at_nodes(orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> np.ndarray:
    return gr.sample(orbit, gr.Epochs.after(start, (NODES + 1) * span_s / 2)).position_m


def sbas(orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> Made:
    parabola = polynomial.polyfit((NODES + 1) * span_s / 2, at_nodes(orbit, start, span_s), 2)
    return Made(partial(taylor_state, (parabola.T * [1, 1, 2]).tolist()), polynomial_bits(2))


def series(degree: int, orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> Made:
    axes = chebyshev.chebfit(NODES, at_nodes(orbit, start, span_s), degree).T.tolist()
    return Made(lambda t: chebyshev_state(axes, span_s / 2, t - span_s / 2), polynomial_bits(degree))


METHODS = {
    "this message, quantised": message,
    "the same elements, fitted to the past hour": past,
    "the paper's fit to the past hour": paper,
    "osculating elements": osculating,
    "SBAS-style position, velocity, acceleration": sbas,
    **{f"Chebyshev, degree {degree}": partial(series, degree) for degree in (4, 5, 6)},
}


def worst_error_m(made: Made, orbit: gr.Orbit, start: gr.Epoch, span_s: int) -> float:
    seconds = np.linspace(0, span_s, 91)
    truth = gr.sample(orbit, gr.Epochs.after(start, seconds), made.frame).position_m
    return float(np.linalg.norm([made.evaluate(t)[0] for t in seconds.tolist()] - truth, axis=1).max())


def main() -> None:
    warnings.simplefilter("ignore", gr.GeorelayWarning)
    tracking = gr.simulate(gr.Scenario.artemis(hours=1, step_s=600, leo_count=12))
    orbit, first = tracking.relay, gr.Epoch(tracking.truth.epochs[0].gps_ns // 10**9 * 10**9)
    starts = gr.Epochs.grid(first + 3600, 22 * 3600, 7200)
    rows, times = [], {}
    for name, make in METHODS.items():
        made = {span: [make(orbit, start, span) for start in starts] for span in SPANS_S.values()}
        row = {"ephemeris": name, "bits": max(one.bits for one in made[3600])}
        for label, span in SPANS_S.items():
            pairs = zip(made[span], starts, strict=True)
            row[f"{label}_m"] = max(worst_error_m(one, orbit, start, span) for one, start in pairs)
        row["arithmetic"], row["functions"] = max(count_operations(one.evaluate) for one in made[3600])
        times[name] = seconds_a_call(made[3600][0].evaluate)
        rows.append(row)
    print(markdown_table(pd.DataFrame(rows), 2), "\n\nOne evaluation in plain Python:")
    for name, seconds in times.items():
        print(
            f"- {name}: {1e6 * seconds:.1f} µs, {seconds / next(iter(times.values())):.2f} of the message's"
        )


if __name__ == "__main__":
    main()
