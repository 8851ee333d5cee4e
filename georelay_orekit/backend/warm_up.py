"""Start Orekit in the background, while the caller reads its files."""

import threading

from .runtime.jvm import in_background


def warm_up(*, short_lived: bool = False) -> None:
    """Return at once. Later calls of the backend wait until Java has started and loaded its models.

    A failure is left for the call that meets it again. The results are the same bits as without this.
    `short_lived` is for a command's own process. It leaves out Java's optimising compiler, which saves a
    third of the start and slows long work by a half, so it would be no favour to a user's script.
    """
    in_background(_load, ["-XX:TieredStopAtLevel=1"] if short_lived else [])


def _load() -> None:
    import numpy as np

    from ..core.constants import EARTH_RATE, GEO_RADIUS
    from ..core.time.epochs import Epoch
    from ..core.time.scales import day_start_ns
    from .forces import Forces, force_models
    from .orientation.records import records
    from .orientation.windows import new_window
    from .propagation import integrate, numerical_propagator

    # A minute's flight in frames of its own, which leaves no trace in those that are used later.
    day = records().last_day - 400
    earth = new_window(day, day)
    if threading.main_thread().is_alive():  # or else the program has ended, and waits for this thread
        state = np.array([GEO_RADIUS, 0, 0, 0, GEO_RADIUS * EARTH_RATE, 0])
        models = force_models(Forces(area_to_mass_m2_per_kg=0), earth)
        propagator = numerical_propagator(Epoch(day_start_ns(day)), state, models)
        integrate(propagator, propagator.getInitialState(), 60.0)
