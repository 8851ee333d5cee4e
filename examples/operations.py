"""A day of tracking, then a message every half hour, and what a LEO does with one.

    python examples/operations.py

ARTEMIS flies under the full force model. Its ranges are simulated, one-way and two-way, with realistic
LEO errors, uncalibrated hardware and an ultra-stable oscillator.
The report of `georelay demo` draws such a loop.
"""

import georelay_orekit as gr
from georelay_orekit.ephemeris import onboard

DAY_S = 86_400


def main() -> None:
    scenario = gr.Scenario.artemis(hours=30, range_types=("one_way", "two_way"), clock="uso").uncalibrated()
    tracking = gr.simulate(scenario, seed=1)

    # One turn of the loop by hand. The relay tracks, predicts and fits.
    ranges = tracking.measurements
    live = gr.LiveFilter(gr.FilterSettings(clock=scenario.clock, relay_antenna_m=scenario.relay_antenna_m))
    live.update(ranges[ranges.epochs.seconds_since(ranges.epochs[0]) <= DAY_S])
    data = bytes(gr.fit_message(live.predict(3600), clock=True))
    print(f"message:   {data.hex()}")

    # The LEO has these bytes, its own orbit, and its own rows of the same solution's calibration.
    ephemeris = onboard.decode(data)
    position, _ = ephemeris.state(ephemeris.start_gps_s + 600)
    print("relay:     ({:.2f}, {:.2f}, {:.2f}) m in ITRF, ten minutes in".format(*position))
    link = gr.doppler(
        gr.Message(data),
        leo=tracking.leos["L01"],
        step_s=600,
        leo_clock="gps",
        calibration=live.calibration,
        relay_antenna_m=scenario.relay_antenna_m,
    )
    print(link.to_dataframe()[["time_gps", "offset_hz", "delay_s", "relay_clock_s", "visible"]], "\n")

    # The same turn every half hour, judged against the truth.
    operations = gr.run_operations(tracking, first_message_s=DAY_S, period_s=1800, clock=True)
    summary = operations.to_dict()
    print(f"load:      {operations.bits_per_s:.2f} bit/s, in {len(operations.messages)} messages")
    print(f"position:  {operations.errors.rms_m['total']:.3f} m RMS")
    print(f"Doppler:   {operations.doppler_rms_hz:.4f} Hz RMS at 26 GHz, from the two orbits")
    step_m, step_hz = summary["hand_over_step_m"]["max"], summary["hand_over_step_hz"]["max"]
    print(f"hand-over: {step_m:.3f} m and {step_hz:.4f} Hz at worst\n")
    print(operations.budget.to_string(index=False))


if __name__ == "__main__":
    main()
