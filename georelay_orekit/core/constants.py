"""Physical constants, from the IERS Conventions (2010)."""

SPEED_OF_LIGHT = 299_792_458.0  # m/s
EARTH_GM = 3.986004415e14  # m³/s², the value that goes with TT and with EIGEN-6S
EARTH_RADIUS = 6_378_137.0  # m, equatorial
EARTH_FLATTENING = 1 / 298.257222101
EARTH_RATE = 7.292115146706979e-5  # rad/s, the rate of the Earth rotation angle
GEO_RADIUS = (EARTH_GM / EARTH_RATE**2) ** (1 / 3)  # m
SUN_GM, MOON_GM = 1.32712442099e20, 4.9028e12  # m³/s²
SUN_RADIUS = 6.957e8  # m, IAU 2015 nominal value
ASTRONOMICAL_UNIT = 149_597_870_700.0  # m
KA_BAND_HZ = 27e9  # the carrier that is assumed for ranging
TECU_DELAY = 40.308e16  # m Hz²: the group delay of 1e16 electrons/m² is this over the carrier squared
