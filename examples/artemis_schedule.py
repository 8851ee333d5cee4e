"""A day of channels, spot beams and slots, for ARTEMIS and real Earth-observation satellites.

    python examples/artemis_schedule.py relays_2011-02-28.tle leo_eo_2011-02-28.tle

The orbits are real element sets. The 12 channels and the beams are the paper's design, not ARTEMIS's own.
`georelay schedule` makes the same plan, with its tables and a report.
"""

import argparse

import georelay_orekit as gr


def main(arguments: list[str] | None = None) -> gr.Schedule:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("relays", help="element sets that include ARTEMIS")
    parser.add_argument("leos", help="element sets of LEOs")
    parser.add_argument("--start", default="2011-02-28T00:00:00", help="within days of the element sets")
    options = parser.parse_args(arguments)

    artemis, catalogue = gr.read_orbit(options.relays, "ARTEMIS"), gr.read_orbits(options.leos)
    plan = gr.schedule(artemis, catalogue, start=options.start)
    totals, hours = plan.to_dict(), plan.shares["served_s"] / 3600
    print(f"{len(plan.contacts):,} contacts keep {totals['mean_busy_channels']:.2f} of 12 channels busy.")
    print(f"Each of {len(plan.leos)} LEOs gets {hours.min():.2f} to {hours.max():.2f} hours.")
    print(f"A beam is shared for {totals['share_in_shared_beams']:.0%} of that time.\n")

    first = plan.leos[0]
    print(plan.contacts[plan.contacts["leo"] == first].head(3).to_string(index=False), "\n")
    print(plan.beams[plan.beams["leo"] == first].head(6).to_string(index=False), "\n")

    # The paper's case for a precise relay orbit: the same hand-overs, if the relay were known to 20 cm.
    for known in (plan, gr.schedule(artemis, catalogue, start=options.start, sigma_m=0.2)):
        count, median_ms = known.beams["sigma_s"].count(), 1000 * known.beams["sigma_s"].median()
        print(f"Relay to {known.relay_sigma_m:g} m: {count:,} hand-overs, median sigma {median_ms:.3g} ms")
    return plan


if __name__ == "__main__":
    try:
        main()
    except gr.GeorelayError as error:
        raise SystemExit(error) from None
