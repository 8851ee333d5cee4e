"""Element sets for the tests of the schedule, and Orekit's own view of them."""

import math

import numpy as np
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

import georelay_orekit as gr
from georelay_orekit.backend.dates import from_date, to_date
from georelay_orekit.backend.frames import gcrf
from georelay_orekit.backend.runtime.jvm import orekit

START = gr.Epoch.parse("2020-12-01T00:00:00")
_START_DAY = 25_903  # from 1949-12-31


def element_set(name, number, turns_a_day, e=0.001, degrees=(98, 0, 0, 0), age_days=0.0, drag=1e-5):
    """Three lines. The angles are inclination, node, perigee and mean anomaly."""
    inclination, node, perigee, anomaly = np.radians(degrees)
    record, motion = Satrec(), turns_a_day * math.tau / 1440
    record.sgp4init(
        WGS72, "i", number, _START_DAY - age_days, drag, 0, 0, e, perigee, inclination, anomaly, motion, node
    )
    record.classification, record.intldesg = "U", "20001A"
    return "\n".join([name, *export_tle(record), ""])


RELAY = element_set("RELAY", 90_000, 1.0027, 0.0004, (8.9, 60, 327, 192))


def random_leos(count, seed=1):
    """From 400 to 1,300 km, at any inclination."""
    random = np.random.default_rng(seed)
    return "".join(
        element_set(
            f"LEO {k}",
            k,
            random.uniform(12.9, 15.5),
            random.uniform(0, 0.005),
            random.random(4) * (110, 360, 360, 360),
        )
        for k in range(1, count + 1)
    )


def read(folder, leos):
    """The relay, and the LEOs of these lines."""
    (folder / "relay.tle").write_text(RELAY)
    (folder / "leos.tle").write_text(leos)
    return gr.read_orbit(folder / "relay.tle"), gr.read_orbits(folder / "leos.tle")


def seconds(plan, times):
    return gr.Epochs.from_datetime64(np.asarray(times), "GPS").seconds_since(plan.start)


def spans(plan, table):
    """The start and the end of each row, in seconds."""
    return np.column_stack([seconds(plan, table.start_gps), seconds(plan, table.end_gps)])


def propagator(orbit):
    return orekit("propagation.analytical.tle.TLEPropagator").selectExtrapolator(orbit.elements.tle)


def detected_windows(relay, leo, start, span_s, *, frame=None, check_s=10.0):
    """By Orekit's `InterSatDirectViewDetector`: rows of start and end, in seconds."""
    earth = orekit("bodies.OneAxisEllipsoid")(6_378_137.0, 0.0, frame or propagator(leo).getFrame())
    detector = orekit("propagation.events.InterSatDirectViewDetector")(earth, propagator(relay))
    detector = detector.withSkimmingAltitude(100e3).withMaxCheck(check_s).withThreshold(1e-3)
    detector = detector.withHandler(orekit("propagation.events.handlers.ContinueOnEvent")())
    flight, log = propagator(leo), orekit("propagation.events.EventsLogger")()
    times = [0.0] * (detector.g(flight.propagate(to_date(start))) > 0)
    flight.addEventDetector(log.monitorDetector(detector))
    flight.propagate(to_date(start), to_date(start + span_s))
    times += [from_date(event.getDate()) - start for event in log.getLoggedEvents()]
    return np.reshape(times + [span_s] * (len(times) % 2), (-1, 2))


def arrival_directions(relay, leo, epochs):
    """By light time and aberration in GCRF, on Orekit's QSW axes of the relay."""
    receiver, sender, rows = propagator(relay), propagator(leo), []
    for date in map(to_date, epochs):
        state, light_s = receiver.getPVCoordinates(date, gcrf()), 0.13
        for _ in range(2):
            line = sender.getPosition(date.shiftedBy(-light_s), gcrf()).subtract(state.getPosition())
            light_s = line.getNorm() / 299_792_458
        seen = line.add(light_s, state.getVelocity()).normalize()
        rows.append(list(orekit("frames.LOFType").QSW.rotationFromInertial(state).applyTo(seen).toArray()))
    return np.array(rows)


def nearest_beams(plan, directions):
    """Each direction's beam, and its degrees from that beam's centre."""
    sines = np.sin(np.radians(plan.pattern[["along_deg", "cross_deg"]].to_numpy()))
    centres = np.column_stack([-np.sqrt(1 - (sines**2).sum(axis=1)), sines])
    cosines = directions @ centres.T
    return plan.pattern.beam.to_numpy()[cosines.argmax(axis=1)], np.degrees(np.arccos(cosines.max(axis=1)))
