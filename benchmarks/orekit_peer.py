"""Orekit's own estimators on our ranges: the peers for speed, and outside checks of the filter."""

import math
from typing import Any

import numpy as np

import georelay_orekit as gr
from georelay_orekit.backend.forces import force_models
from georelay_orekit.backend.runtime.jvm import java, orekit
from georelay_orekit.backend.states import from_coordinates
from georelay_orekit.core.constants import SPEED_OF_LIGHT

WHITE_MPS2_PER_ROOT_HZ = 3e-7


def same_settings(forces: gr.Forces) -> gr.FilterSettings:
    """Our filter, cut down to the peer's eight states and its noise."""
    noise = gr.AccelerationNoise(
        radiation_mps2=0, body_mps2=0, constant_mps2=0, white_mps2_per_root_hz=WHITE_MPS2_PER_ROOT_HZ
    )
    return gr.FilterSettings(leo_errors=gr.LeoErrors.named("exact"), forces=forces, accelerations=noise)


class OrekitFilter:
    """Orbit, clock and rate, from a first guess. The ranges become Java objects here, before any timing."""

    def __init__(
        self, measurements: gr.Measurements, guess: gr.States, forces: gr.Forces, tuned: bool
    ) -> None:
        ranges, edges = gr.to_orekit_ranges(measurements), measurements.epoch_edges()
        multiplexed = orekit("estimation.measurements.MultiplexedMeasurement")
        self.epochs = [
            multiplexed(java("java.util.ArrayList")(ranges[edges[k] : edges[k + 1]]))
            for k in range(len(edges) - 1)
        ]
        step_s = measurements.epochs[edges[1]] - measurements.epochs[0]
        builder = orekit("estimation.sequential.KalmanEstimatorBuilder")()
        builder.addPropagationConfiguration(_propagator_builder(guess, forces, tuned), _orbit_noise(step_s))
        builder.estimatedMeasurementsParameters(*_clock(ranges[0].getSatellites().get(0), guess, step_s))
        self._estimator = builder.build()

    def run(self, first: int, end: int) -> np.ndarray:
        """Take these epochs. Returns the last GCRF position and velocity."""
        for epoch in self.epochs[first:end]:
            propagator = self._estimator.estimationStep(epoch)[0]
        return from_coordinates(propagator.getInitialState().getPVCoordinates())


class OrekitBatch:
    """`BatchLSEstimator` on ground ranges: the orbit, a sphere's radiation pressure and each station's bias.

    It edits nothing, so give it sound ranges with their sigmas. They become Java objects before any timing.
    """

    def __init__(self, ranges: gr.Measurements, guess: gr.States, delays_m: dict[str, float]) -> None:
        integrator = orekit("propagation.conversion.DormandPrince853IntegratorBuilder")(1e-3, 3600.0, 1e-3)
        builder = orekit("propagation.conversion.NumericalPropagatorBuilder")(
            orekit("orbits.EquinoctialOrbit")(gr.to_state(guess, 0)[0].getOrbit()),
            integrator,
            orekit("orbits.PositionAngleType").TRUE,
            1.0,
        )
        for model in force_models(gr.Forces()):
            for driver in model.getParametersDrivers():
                driver.setSelected(driver.getName() == "reflection coefficient")
            builder.addForceModel(model)
        optimizer = java("org.hipparchus.optim.nonlinear.vector.leastsquares.GaussNewtonOptimizer")(
            java("org.hipparchus.linear.QRDecomposer")(1e-11), False
        )
        self._estimator = orekit("estimation.leastsquares.BatchLSEstimator")(optimizer, [builder])
        self._estimator.setParametersConvergenceThreshold(1.0)  # metres, in an orbit loose by kilometres
        self._estimator.setMaxIterations(25)
        self._estimator.setMaxEvaluations(25)
        bias = orekit("estimation.measurements.modifiers.Bias")
        self._biases = {
            name: bias([name], [delay_m], [1.0], [-math.inf], [math.inf])
            for name, delay_m in delays_m.items()
        }
        for one in self._biases.values():
            one.getParametersDrivers().get(0).setSelected(True)
        for name, one in zip(ranges.leo, gr.to_orekit_ranges(ranges), strict=True):
            one.addModifier(self._biases[name])
            self._estimator.addMeasurement(one)

    def run(self) -> tuple[Any, dict[str, float], int]:
        """The fitted propagator, each station's delay, and the number of passes over the ranges."""
        propagator = self._estimator.estimate()[0]
        delays_m = {name: one.getParametersDrivers().get(0).getValue() for name, one in self._biases.items()}
        return propagator, delays_m, int(self._estimator.getEvaluationsCount())


def _propagator_builder(guess: gr.States, forces: gr.Forces, tuned: bool) -> Any:
    if tuned:  # one short fixed step an epoch is exact enough, and Orekit's quickest
        integrator = orekit("propagation.conversion.ClassicalRungeKuttaIntegratorBuilder")(30.0)
    else:
        integrator = orekit("propagation.conversion.DormandPrince853IntegratorBuilder")(1e-3, 300.0, 1e-3)
    builder = orekit("propagation.conversion.NumericalPropagatorBuilder")(
        gr.to_state(guess, 0)[0].getOrbit(), integrator, orekit("orbits.PositionAngleType").TRUE, 1.0
    )
    for model in force_models(forces):
        builder.addForceModel(model)
    return builder


def _orbit_noise(step_s: float) -> Any:
    step = np.kron([[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]], np.eye(3))
    return _noise(np.diag([100.0**2] * 3 + [0.1**2] * 3), WHITE_MPS2_PER_ROOT_HZ**2 * step)


def _clock(relay: Any, guess: gr.States, step_s: float) -> tuple[Any, Any]:
    drivers = orekit("utils.ParameterDriversList")()
    pairs = (
        (relay.getClockOffsetDriver(), guess.clock_m),
        (relay.getClockDriftDriver(), guess.clock_rate_mps),
    )
    for driver, values in pairs:
        driver.setValue(float(values[0]) / SPEED_OF_LIGHT)
        driver.setSelected(True)
        drivers.add(driver)
    # The list sorts itself by name, which puts the drift first.
    first, step = np.diag([1.0, 300.0**2]), np.diag([0.0, gr.ClockNoise().offset_density * step_s])
    return drivers, _noise(first / SPEED_OF_LIGHT**2, step / SPEED_OF_LIGHT**2)


def _noise(first: np.ndarray, each_step: np.ndarray) -> Any:
    import jpype

    matrix = java("org.hipparchus.linear.Array2DRowRealMatrix")
    matrices = (matrix(jpype.JArray.of(values)) for values in (first, each_step))
    return orekit("estimation.sequential.ConstantProcessNoise")(*matrices)
