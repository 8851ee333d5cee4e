"""Orekit propagators as orbits that can be sampled quickly."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..core.constants import EARTH_GM
from ..core.errors import InputError
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Bools, Floats
from .dates import from_date, to_date
from .forces import MASS_KG, Forces, force_models, require_force_data
from .frames import gcrf
from .orientation.windows import Window, anchor, window
from .runtime.jvm import class_name, context, export, is_java, java, java_errors, orekit
from .states import from_coordinates, to_orbit

_POINTS = 12
_STEPS_A_REVOLUTION = 48
_LONGEST_STEP_S = 600.0
_LONGEST_RELAY_STEP_S = 1201.0  # three steps cover an hour of a geosynchronous orbit, to 2 µm
_ROUGH_M = 0.1  # a kink that leaves this 12th difference is interpolated to 0.06 mm
_PIECE_S = 6 * 3600.0
_TOLERANCE_M = 1e-6


class PropagatedOrbit(Orbit):
    """An Orekit propagator, sampled in GCRF.

    Dense requests are interpolated from a coarse grid, to 0.1 mm. Where the motion is not smooth, as at a
    manoeuvre, the grid is refined until Orekit is asked for each epoch itself.
    """

    def __init__(self, propagator: Any, name: str = "") -> None:
        self._propagator = propagator
        self.name = name
        self._initial = propagator.getInitialState()
        if self._initial is None:
            raise InputError("the Orekit propagator has no initial state", "Call setInitialState on it.")
        self._bounded = isinstance(propagator, orekit("propagation.BoundedPropagator"))
        integrated = orekit("propagation.integration.AbstractIntegratedPropagator")
        self._integrated = isinstance(propagator, integrated)
        self._origin = from_date(self._initial.getDate())
        self._pieces: dict[int, tuple[Any, Any]] = {}

    @property
    def propagator(self) -> Any:
        """Orekit's own object."""
        return export(self._propagator)

    @property
    def span(self) -> tuple[Epoch, Epoch] | None:
        if not self._bounded:
            return None
        return from_date(self._propagator.getMinDate()), from_date(self._propagator.getMaxDate())

    @property
    def epoch(self) -> Epoch:
        return self.span[0] if self.span else self._origin

    def at(self, epochs: Epochs) -> Trajectory:
        self.require_cover(epochs)
        with java_errors(f"Orekit cannot propagate {self.name or 'the orbit'}"):
            period = 2 * np.pi * np.sqrt(self._initial.getPosition().getNorm() ** 3 / EARTH_GM)
            states = self._sample(epochs, min(period / _STEPS_A_REVOLUTION, _LONGEST_STEP_S))
        return Trajectory(epochs, states[:, :3], states[:, 3:], "GCRF", self.name)

    def _sample(self, epochs: Epochs, step_s: float) -> Floats:
        if len(epochs) <= 2 * _POINTS:
            return self._ask(epochs)
        pad_s = step_s * _POINTS / 2
        grid = Epochs.grid(epochs[0] - pad_s, epochs[-1] - epochs[0] + 2 * pad_s + step_s, step_s)
        grid = grid[self.covers(grid)]
        if not _POINTS < len(grid) < len(epochs):
            return self._ask(epochs)
        values = self._ask(grid)
        nodes, times = grid.seconds_since(epochs[0]), epochs.seconds_since(epochs[0])
        states = lagrange(nodes, values, times, _POINTS)[0]
        rough = np.flatnonzero(_rough_cells(values[:, :3])[np.searchsorted(nodes, times, side="right")])
        for rows in np.split(rough, np.flatnonzero(np.diff(rough) > 1) + 1) if rough.size else ():
            states[rows] = self._sample(epochs[rows], step_s / 4)
        return states

    def _ask(self, epochs: Epochs) -> Floats:
        frame = gcrf()
        source: Callable[[Epoch], Any] = self._piece_at if self._integrated else lambda _: self._propagator
        return np.array(
            [from_coordinates(source(epoch).getPVCoordinates(to_date(epoch), frame)) for epoch in epochs]
        )

    def _piece_at(self, epoch: Epoch) -> Any:
        """Integrate outward in fixed pieces, so that a state does not depend on what was asked before."""
        number = int((epoch - self._origin) // _PIECE_S)
        if number not in self._pieces:
            require_force_data(min(epoch, self._origin), max(epoch, self._origin))
            state = self._initial
            for k in range(number + 1) if number >= 0 else range(-1, number - 1, -1):
                if k not in self._pieces:
                    self._pieces[k] = self._integrate(state, _PIECE_S if k >= 0 else -_PIECE_S)
                state = self._pieces[k][1]
        return self._pieces[number][0]

    def _integrate(self, state: Any, duration_s: float) -> tuple[Any, Any]:
        found = self._propagator.getInitialState()
        try:
            return integrate(self._propagator, state, duration_s)
        finally:
            self._propagator.resetInitialState(found)  # the propagator may be the user's


class TleOrbit(PropagatedOrbit):
    """An Orekit `TLE`, moved by SGP4."""

    def __init__(self, tle: Any, name: str) -> None:
        sgp4 = orekit("propagation.analytical.tle.TLEPropagator").selectExtrapolator(tle, _teme()[0])
        super().__init__(sgp4, name or str(tle.getSatelliteNumber()))

    def _ask(self, epochs: Epochs) -> Floats:
        frame, anchored = _teme()
        for epoch in epochs:
            anchor(frame, epoch, anchored)
        return super()._ask(epochs)


@cache
def _teme() -> tuple[Any, set[int]]:
    """A TEME that no script of the user's has asked, and the days on which it is anchored."""
    frames = orekit("frames.Frames").of(context().getTimeScales(), context().getCelestialBodies())
    return frames.getTEME(), set()


def integrate(propagator: Any, state: Any, duration_s: float) -> tuple[Any, Any]:
    """Run an integrating propagator from a `SpacecraftState`: its ephemeris, and the last state."""
    propagator.resetInitialState(state)
    generator = propagator.getEphemerisGenerator()
    try:
        last = propagator.propagate(state.getDate().shiftedBy(float(duration_s)))
        return generator.getGeneratedEphemeris(), last
    finally:
        propagator.clearEphemerisGenerators()


def numerical_propagator(
    epoch: Epoch,
    state: Floats,
    forces: Forces | Sequence[Any],
    longest_step_s: float = _LONGEST_STEP_S,
    tolerance_m: float = _TOLERANCE_M,
) -> Any:
    """An Orekit `NumericalPropagator` from a GCRF state, under our forces or a list of Orekit models."""
    require_force_data(epoch, epoch)
    orbit, cartesian = to_orbit(epoch, state), orekit("orbits.OrbitType").CARTESIAN
    tolerances = orekit("propagation.ToleranceProvider").getDefaultToleranceProvider(tolerance_m)
    absolute, relative = tolerances.getTolerances(orbit, cartesian)
    integrator = java("org.hipparchus.ode.nonstiff.DormandPrince853Integrator")(
        1e-6, longest_step_s, absolute, relative
    )
    integrator.setInitialStepSize(longest_step_s)
    propagator = orekit("propagation.numerical.NumericalPropagator")(integrator)
    propagator.setOrbitType(cartesian)
    for model in force_models(forces) if isinstance(forces, Forces) else forces:
        if not (is_java(model) and isinstance(model, orekit("forces.ForceModel"))):
            raise InputError(f"a {class_name(model)} is not a force model", "Give Orekit ForceModel objects.")
        propagator.addForceModel(model)
    propagator.setInitialState(orekit("propagation.SpacecraftState")(orbit).withMass(MASS_KG))
    return propagator


class Integrator:
    """One numerical propagator, restarted from state after state.

    `extra` are Orekit models that act beside `forces`.
    """

    def __init__(
        self,
        forces: Forces | Sequence[Any],
        mass_kg: float = MASS_KG,
        extra: Sequence[Any] = (),
        longest_step_s: float = _LONGEST_RELAY_STEP_S,
        tolerance_m: float = _TOLERANCE_M,
    ) -> None:
        self._tolerance_m = tolerance_m
        self._forces, self._extra, self._longest_step_s = forces, extra, longest_step_s
        self._mass_kg = float(mass_kg) if not isinstance(forces, Forces) else MASS_KG
        self._propagator: Any = None
        self._days: Window | None = None

    def states(self, start: Epoch, state: Floats, epochs: Epochs) -> Floats:
        """GCRF positions and velocities at increasing epochs, none before `start`."""
        require_force_data(start, epochs[-1])
        with java_errors("Orekit cannot propagate the relay"):
            first = orekit("propagation.SpacecraftState")(to_orbit(start, state)).withMass(self._mass_kg)
            # The margin keeps a last epoch that rounds outward within the ephemeris.
            ephemeris = self.integrate(first, epochs[-1] - start + 1e-6)[0]
            return np.array(
                [from_coordinates(ephemeris.propagate(to_date(t)).getPVCoordinates()) for t in epochs]
            )

    def integrate(self, state: Any, duration_s: float) -> tuple[Any, Any]:
        """From a `SpacecraftState`: the ephemeris, and the last state."""
        start, forces = from_date(state.getDate()), self._forces
        days = window(*sorted((start, start + duration_s))) if isinstance(forces, Forces) else None
        if self._propagator is None or days is not self._days:
            models = [*(force_models(forces, days) if isinstance(forces, Forces) else forces), *self._extra]
            numbers = from_coordinates(state.getPVCoordinates())
            self._propagator = numerical_propagator(
                start, numbers, models, self._longest_step_s, self._tolerance_m
            )
            self._days = days
        return integrate(self._propagator, state, duration_s)


class _ForcedOrbit(PropagatedOrbit):
    """Under our own forces, which are built anew for each window of Earth orientation."""

    def __init__(self, epoch: Epoch, state: Floats, forces: Forces, extra: Sequence[Any], name: str) -> None:
        super().__init__(numerical_propagator(epoch, state, []), name)
        self._forces, self._extra = forces, extra
        self._integrator = Integrator(forces, extra=extra, longest_step_s=_LONGEST_STEP_S)

    @cached_property
    def propagator(self) -> Any:
        for model in (*force_models(self._forces), *self._extra):
            self._propagator.addForceModel(model)
        return export(self._propagator)

    def _integrate(self, state: Any, duration_s: float) -> tuple[Any, Any]:
        return self._integrator.integrate(state, duration_s)


def numerical_orbit(
    epoch: Epoch, state: Floats, forces: Forces | Sequence[Any], name: str = "", extra: Sequence[Any] = ()
) -> PropagatedOrbit:
    """The orbit through a GCRF state under the given forces and `extra` Orekit models, in both directions."""
    if not isinstance(forces, Forces):
        return PropagatedOrbit(numerical_propagator(epoch, state, [*forces, *extra]), name)
    return _ForcedOrbit(epoch, state, forces, extra, name)


def keplerian_orbit(epoch: Epoch, state: Floats, name: str = "") -> PropagatedOrbit:
    """The two-body orbit through a GCRF state."""
    return PropagatedOrbit(orekit("propagation.analytical.KeplerianPropagator")(to_orbit(epoch, state)), name)


def _rough_cells(positions: Floats) -> Bools:
    """For each place that `searchsorted` can give, whether its interpolation window is unsafe."""
    rough = np.abs(np.diff(positions, _POINTS, axis=0)).max(axis=1) > _ROUGH_M
    cells = np.convolve(rough, np.ones(_POINTS + 2)) > 0
    edge = _POINTS // 2  # a window that cannot be centred could hide a kink
    cells[:edge] = cells[-edge:] = True
    return cells
