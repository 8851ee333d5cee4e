from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.forces import force_models
from georelay_orekit.backend.ground import tide_m, troposphere_m
from georelay_orekit.backend.plugin import to_orekit_leos
from georelay_orekit.backend.runtime.jvm import adopt, java, orekit
from georelay_orekit.core.measurements import TWO_WAY
from georelay_orekit.core.stations import Station, zenith

C, GM = 299_792_458.0, 3.986004415e14
CLOCK_S = 0.8


@pytest.fixture(scope="module")
def tracking():
    return gr.simulate(gr.Scenario.artemis(hours=1, step_s=300, clock_offset_s=CLOCK_S), seed=2)


@pytest.fixture(scope="module")
def relay(tracking):
    start = tracking.measurements.epochs[0]
    return adopt(gr.to_propagator(gr.sample(tracking.relay, gr.Epochs.grid(start - 60, 3720, 60))))


def inertial(orbit, epoch):
    """Where an orbit, or a point that is fixed to the Earth, is in GCRF."""
    if isinstance(orbit, np.ndarray):
        orbit = gr.Trajectory(gr.Epochs.of([epoch]), orbit[None], np.zeros((1, 3)), "ITRF")
    return gr.sample(orbit, epoch, "GCRF").position_m[0]


def half_round_trip(ends, middle, received):
    total, here = 0.0, inertial(ends, received)
    for orbit in (middle, ends):
        leg = 0.0
        for _ in range(3):
            there = inertial(orbit, received - total / C - leg / C)
            leg = np.linalg.norm(there - here)
        radii = np.linalg.norm(there) + np.linalg.norm(here)
        total, here = total + leg + 2 * GM / C**2 * np.log((radii + leg) / (radii - leg)), there
    return total / 2


@pytest.fixture(scope="module")
def two_way(tracking):
    """Tagged in true time, because Orekit leaves the clock out of the first leg's date."""
    table = tracking.measurements[tracking.measurements.leo_index < 3]
    table = replace(table, epochs=table.epochs - CLOCK_S)
    values = [
        half_round_trip(tracking.relay, leo, tag)
        for leo, tag in zip(table.leo_position_m, table.epochs, strict=True)
    ]
    return replace(table, pseudorange_m=values, kind=np.full(len(table), TWO_WAY))


def orekit_ranges(measurements, **options):
    return [adopt(one) for one in gr.to_orekit_ranges(measurements, **options)]


def residual(one, states):
    return one.getObservedValue()[0] - one.estimateWithoutDerivatives(states).getEstimatedValue()[0]


def test_orekit_finds_our_residuals_in_the_ranges(tracking, relay):
    measurements = tracking.measurements[::3]
    outlier = 1000.0 * (np.arange(len(measurements)) == 5)
    measurements = replace(measurements, pseudorange_m=measurements.pseudorange_m + outlier)
    ranges = orekit_ranges(measurements)
    ranges[0].getSatellites().get(0).getClockOffsetDriver().setValue(CLOCK_S)
    theirs = []
    for one in ranges:
        assert isinstance(one, orekit("estimation.measurements.gnss.OneWayGNSSRange"))
        model = one.estimateWithoutDerivatives([relay.propagate(one.getDate().shiftedBy(-CLOCK_S))])
        theirs.append(one.getObservedValue()[0] - model.getEstimatedValue()[0])
    np.testing.assert_allclose(theirs, gr.range_residuals(measurements, tracking.relay, C * CLOCK_S), 0, 2e-4)


def test_ranges_take_their_own_sigma_and_the_users_satellite(tracking):
    satellite, two = orekit("estimation.measurements.ObservableSatellite")(3), tracking.measurements[:2]
    ranges = orekit_ranges(two, sigma_m=0.5, satellite=satellite)
    ranges += orekit_ranges(replace(two, sigma_m=[0.1, 0.2]), satellite=satellite)
    assert [one.getTheoreticalStandardDeviation()[0] for one in ranges] == [0.5, 0.5, 0.1, 0.2]
    assert {one.getSatellites().get(0).getPropagatorIndex() for one in ranges} == {3}


def test_two_way_ranges_are_half_the_round_trip_to_the_broadcast_position(two_way, relay):
    ranges = orekit_ranges(two_way)
    propagators = [relay, *(adopt(builder).buildPropagator() for builder in to_orekit_leos(two_way).values())]
    assert [one.getSatellites().get(1).getName() for one in ranges] == list(two_way.leo)
    for one in ranges:
        states = [
            propagators[end.getPropagatorIndex()].propagate(one.getDate()) for end in one.getSatellites()
        ]
        assert abs(residual(one, states)) < 2e-4


def test_orekits_batch_estimator_finds_the_relay_from_two_way_ranges(two_way, relay):
    ranges = orekit_ranges(two_way)
    truth = relay.propagate(to_date(two_way.epochs[0])).getOrbit()
    builder = orekit("propagation.conversion.NumericalPropagatorBuilder")(
        truth.shiftedBy(0.0),
        orekit("propagation.conversion.DormandPrince853IntegratorBuilder")(1e-3, 300.0, 1e-4),
        orekit("orbits.PositionAngleType").TRUE,
        1.0,
    )
    x = builder.getOrbitalParametersDrivers().getDrivers().get(0)
    x.setValue(x.getValue() + 500.0)
    for model in force_models(gr.Forces()):
        builder.addForceModel(model)
    optimizer = java("org.hipparchus.optim.nonlinear.vector.leastsquares.LevenbergMarquardtOptimizer")()
    estimator = orekit("estimation.leastsquares.BatchLSEstimator")(
        optimizer, [builder, *to_orekit_leos(two_way).values()]
    )
    estimator.setParametersConvergenceThreshold(1e-3)
    estimator.setMaxIterations(10)
    estimator.setMaxEvaluations(20)
    for one in ranges:
        estimator.addMeasurement(one)
    found = estimator.estimate()[0].getInitialState().getPosition()
    assert found.distance(truth.getPosition()) < 0.05


def test_leos_that_range_faster_than_the_light_time_are_refused(two_way):
    with pytest.raises(gr.InputError, match="4 Hz"):
        to_orekit_leos(gr.Measurements.join([two_way, replace(two_way, epochs=two_way.epochs + 0.1)]))


def test_ground_ranges_have_the_tide_the_troposphere_and_the_stated_delay(tracking, relay):
    sites = [
        Station.geodetic("north", 60.0, 10.0, 50.0),
        Station.geodetic("south", -26.0, 28.0, 1400.0, 12.5),
    ]
    epochs, values = tracking.measurements.epochs[[0, -1]], []
    for k, site in enumerate(sites):
        place = site.position_m + tide_m(site, epochs)[k]
        look = gr.sample(tracking.relay, epochs[k]).position_m[0] - place
        air = troposphere_m(site, np.arcsin(look @ zenith(site) / np.linalg.norm(look)))
        values.append(half_round_trip(place, tracking.relay, epochs[k]) + air + (site.delay_m or 0))
    ground = gr.Measurements.from_stations(epochs, ["north", "south"], values, sites, [0.3, np.nan])
    mixed = gr.Measurements.join([ground, tracking.measurements])
    ranges = orekit_ranges(mixed, sigma_m=0.7)
    assert [one.getObservedValue()[0] for one in ranges] == list(mixed.pseudorange_m)
    ranges = [one for one in ranges if isinstance(one, orekit("estimation.measurements.Range"))]
    assert [one.getTheoreticalStandardDeviation()[0] for one in ranges] == [0.3, 0.7]
    np.testing.assert_allclose(
        [residual(one, [relay.propagate(one.getDate())]) for one in ranges], 0, atol=3e-4
    )
