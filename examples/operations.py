"""A day of tracking, then a message every half hour, and what a LEO does with one.

    python examples/operations.py

ARTEMIS flies under the full force model. Its ranges are simulated, with realistic LEO errors.
The report of `georelay demo` draws the same loop.
"""

import georelay_orekit as gr
from georelay_orekit.ephemeris import onboard

DAY_S = 86_400


def main() -> None:
    tracking = gr.simulate(gr.Scenario.artemis(hours=30), seed=1)

    # One turn of the loop by hand. The relay tracks, predicts and fits.
    ranges = tracking.measurements
    live = gr.LiveFilter()
    live.update(ranges[ranges.epochs.seconds_since(ranges.epochs[0]) <= DAY_S])
    data = bytes(gr.fit_message(live.predict(3600)))
    print(f"message:   {data.hex()}")

    # The LEO has these bytes and its own orbit.
    ephemeris = onboard.decode(data)
    position, _ = ephemeris.state(ephemeris.start_gps_s + 600)
    print("relay:     ({:.2f}, {:.2f}, {:.2f}) m in ITRF, ten minutes in".format(*position))
    link = gr.doppler(gr.Message(data), leo=tracking.leos["L01"], carrier_hz=26e9, step_s=600)
    print(link.to_dataframe()[["time_gps", "offset_hz", "rate_hzps", "delay_s", "visible"]], "\n")

    # The same turn every half hour, judged against the truth.
    operations = gr.run_operations(tracking, first_message_s=DAY_S, period_s=1800)
    summary = operations.to_dict()
    print(f"load:      {operations.bits_per_s:.2f} bit/s, in {len(operations.messages)} messages")
    print(f"position:  {operations.errors.rms_m['total']:.3f} m RMS")
    print(f"Doppler:   {operations.doppler_rms_hz:.4f} Hz RMS at 26 GHz")
    step_m, step_hz = summary["hand_over_step_m"]["max"], summary["hand_over_step_hz"]["max"]
    print(f"hand-over: {step_m:.3f} m and {step_hz:.4f} Hz at worst")


if __name__ == "__main__":
    main()
