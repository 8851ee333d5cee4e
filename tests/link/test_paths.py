import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.plugin import to_orekit_leos
from georelay_orekit.backend.runtime.jvm import adopt, java, orekit
from georelay_orekit.core.stations import zenith

ARM_M = (-2.0, 0.5, 1.0)


@pytest.fixture(scope="module")
def tracking():
    return gr.simulate(gr.Scenario.artemis(hours=1, step_s=300, range_types="two_way", leo_count=4), 2)


def orekits_residuals(ranges, tracking, modifier=None):
    grid = gr.Epochs.grid(tracking.scenario.start - 120, 3900, 60)
    orbits = [adopt(gr.to_propagator(gr.sample(tracking.relay, grid)))]
    orbits += [adopt(builder).buildPropagator() for builder in to_orekit_leos(ranges).values()]
    orbits[0].setAttitudeProvider(
        orekit("attitudes.LofOffset")(orbits[0].getFrame(), orekit("frames.LOFType").QSW)
    )
    residuals = []
    for one in map(adopt, gr.to_orekit_ranges(ranges)):
        if modifier is not None:
            one.addModifier(modifier)
        states = [orbits[end.getPropagatorIndex()].propagate(one.getDate()) for end in one.getSatellites()]
        residuals.append(
            one.getObservedValue()[0] - one.estimateWithoutDerivatives(states).getEstimatedValue()[0]
        )
    return residuals


def ground_ranges(tracking, latitude_deg, height_m=300.0):
    site, epochs = gr.Station.geodetic("S", latitude_deg, 30.0, height_m), tracking.truth.epochs[::4]
    look = gr.sample(tracking.relay, epochs).position_m - site.position_m
    length_m = np.linalg.norm(look, axis=1)
    ranges = gr.Measurements.from_stations(epochs, ["S"] * len(epochs), length_m, [site])
    return ranges, np.degrees(np.arcsin(look @ zenith(site) / length_m))


def test_a_two_way_range_is_orekits_to_1_mm(tracking):
    ranges = tracking.measurements
    assert gr.range_residuals(ranges, tracking.relay) == pytest.approx(
        orekits_residuals(ranges, tracking), abs=1e-3
    )


@pytest.mark.parametrize(
    ("latitude_deg", "height_m", "under_deg"),
    [(0, 0, 90), (-45, 2500, 45), (71, 50, 12), (76, 300, 7), (77.5, 0, 5)],
)
def test_a_ground_range_is_orekits_to_1_mm_down_to_the_horizon(tracking, latitude_deg, height_m, under_deg):
    ranges, elevation_deg = ground_ranges(tracking, latitude_deg, height_m)
    assert 0 < elevation_deg.min() < under_deg
    assert gr.range_residuals(ranges, tracking.relay) == pytest.approx(
        orekits_residuals(ranges, tracking), abs=1e-3
    )


def test_the_relays_antenna_is_orekits_phase_centre_to_1_mm(tracking):
    ranges, vector = tracking.measurements, java("org.hipparchus.geometry.euclidean.threed.Vector3D")
    antennas = orekit("estimation.measurements.modifiers.OnBoardAntennaInterSatellitesRangeModifier")
    theirs = orekits_residuals(ranges, tracking, antennas(vector(*ARM_M), vector.ZERO))
    assert gr.range_residuals(ranges, tracking.relay, relay_antenna_m=ARM_M) == pytest.approx(
        theirs, abs=1e-3
    )
