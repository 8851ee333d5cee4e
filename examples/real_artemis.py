"""ARTEMIS with twelve real LEOs, through the paper's filter, fit and Doppler pre-compensation.

    python examples/real_artemis.py relays_2011-02-28.tle leo_eo_2011-02-28.tle

The orbits come from the element sets. The ranges are simulated, because no real ones are public.
"""

import argparse
import sys

import numpy as np

import georelay_orekit as gr


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("relays", help="element sets that include the relay")
    parser.add_argument("leos", help="element sets of LEOs from the same days; the first twelve are used")
    parser.add_argument("--satellite", default="ARTEMIS", help="the relay's name or catalogue number")
    parser.add_argument("--hours", type=float, default=6.0, help="of tracking, at 1 Hz")
    options = parser.parse_args(arguments)

    relay = gr.read_orbit(options.relays, options.satellite)
    leos = gr.read_orbits(options.leos, near=relay.epoch)
    for preset in ("exact", "realistic"):
        # SGP4 is no centimetre truth, so the relay flies on from its elements under the full force model.
        scenario = gr.Scenario.along(
            relay, leos, forces=gr.Forces(), leo_count=12, hours=options.hours, step_s=1.0, leo_errors=preset
        )
        tracking = gr.simulate(scenario, seed=1)
        chain = gr.paper_chain(tracking)
        if preset == "exact":
            print(f"{relay.name} from {tracking.scenario.start}, with {len(tracking.leos)} LEOs:")
            print(", ".join(tracking.leos))
        errors, fit = chain.errors, chain.fit
        print(f"\n{len(tracking.measurements):,} simulated ranges, {preset} LEOs")
        print(f"  filter:     {errors.rms_m['total']:.3f} m RMS, median {np.median(errors.total_m):.3f} m")
        print(f"  fit:        {'' if fit.converged else 'not '}converged, {fit.rms_m:.1f} m RMS")
        print(f"  prediction: {chain.prediction.max_m['total']:.0f} m at worst in the next hour")
        print(f"  Doppler:    {chain.doppler.max_hz:.1f} Hz at worst, at 26 GHz")
        print(f"  baseline:   {chain.coarse_doppler.max_hz:.1f} Hz if {chain.coarse_error_m:g} m off")


if __name__ == "__main__":
    try:
        main()
    except gr.GeorelayError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
