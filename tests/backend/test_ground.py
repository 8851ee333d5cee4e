import math

import numpy as np

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.ground import troposphere_m, troposphere_model
from georelay_orekit.backend.runtime.jvm import orekit


def test_the_troposphere_is_orekits_between_the_tabulated_elevations():
    point, date = (
        orekit("bodies.GeodeticPoint")(math.radians(50), math.radians(10), 300.0),
        to_date(gr.Epoch(0)),
    )
    model, angles = troposphere_model(), np.radians([5.06, 5.19, 7.31, 12.44, 20.5, 47.5, 89.7])
    looks = [orekit("utils.TrackingCoordinates")(0.0, angle, 0.0) for angle in angles.tolist()]
    expected = [model.pathDelay(look, point, model.getParameters(date), date).getDelay() for look in looks]
    np.testing.assert_allclose(
        troposphere_m(gr.Station.geodetic("A", 50, 10, 300), angles), expected, 0, 3e-4
    )
