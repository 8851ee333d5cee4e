"""Orbits for the tests of the fit and the message."""

import numpy as np

import georelay_orekit as gr
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.backend.propagation import keplerian_orbit, numerical_orbit

START = gr.Epoch.parse("2015-03-20T09:12:34.567891234 GPS")  # an equinox, with the Moon new and at perigee


def relay(e=0.0004, i=8.9, node=60.0, perigee=327.0, anomaly=192.0, a=42_165e3, forces=None):
    """From GCRF elements at START, with angles in degrees. Without forces it is a two-body orbit."""
    state = state_from_elements(START, np.array([a, e, *np.radians([i, node, perigee, anomaly])]))
    return keplerian_orbit(START, state) if forces is None else numerical_orbit(START, state, forces)


def standing_still(longitude_rad):
    """Exactly circular and equatorial: a table that does not move in ITRF."""
    point = 42_164_172.0 * np.array([np.cos(longitude_rad), np.sin(longitude_rad), 0.0])
    return gr.Trajectory(gr.Epochs.grid(START, 3600, 300), np.tile(point, (13, 1)))


def worst_error(found, truth, start=START, span_s=3600):
    epochs = gr.Epochs.grid(start, span_s, span_s / 173)
    return np.linalg.norm(
        gr.sample(found, epochs).position_m - gr.sample(truth, epochs).position_m, axis=1
    ).max()
