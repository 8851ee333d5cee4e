"""Orekit's own `KalmanEstimator` on our ranges: the peer for speed, and an outside check of the filter."""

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
