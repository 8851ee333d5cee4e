/* The relay's ephemeris message on board a LEO: decode it, evaluate it, and aim at the relay.
 *
 * C99 with IEEE 754 doubles, and libm. No allocation, no global state and no recursion, so every function is
 * reentrant. Do not compile with -ffast-math, which removes the checks for NaN.
 * The page docs/message.md of georelay-orekit specifies the format. Licence: Apache-2.0.
 *
 * A time is gps_s + fraction_s after 1980-01-06T00:00:00 GPS. Vectors are in ITRF, and units are SI.
 * Each function returns GEORELAY_OK, or else a reason and leaves its outputs as they were.
 */
#ifndef GEORELAY_ONBOARD_H
#define GEORELAY_ONBOARD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GEORELAY_MAX_BYTES 48

enum {
    GEORELAY_OK = 0,
    GEORELAY_BAD_ARGUMENT = 1, /* a null pointer, a number that is not finite, or a state that is no LEO's */
    GEORELAY_BAD_LENGTH = 2,
    GEORELAY_BAD_CRC = 3,
    GEORELAY_BAD_VERSION = 4,
    GEORELAY_BAD_SPAN = 5, /* zero, as it also is in a zeroed ephemeris that no message has filled */
    GEORELAY_NOT_YET_VALID = 6,
    GEORELAY_EXPIRED = 7,
    GEORELAY_NO_CLOCK = 8 /* the message is of version 1 */
};

/* A decoded message. Its values hold at mid-span. */
typedef struct georelay_ephemeris {
    int version;
    int32_t span_s;
    int64_t start_gps_s;
    double accuracy_m; /* the bound on the position's error, or INFINITY if none is stated */
    double a_m, ex, ey, hx, hy, longitude_rad;
    double a_rate_mps, ex_rate_per_s, ey_rate_per_s, hx_rate_per_s, hy_rate_per_s, longitude_rate_radps;
    double clock_offset_s, clock_rate; /* zero in version 1 */
} georelay_ephemeris;

/* The link's hardware. Set the carrier, and leave at zero whatever is not known. */
typedef struct georelay_radio {
    double carrier_hz;         /* what is to arrive, by the relay's clock */
    int leo_steered;           /* 1 if the LEO's oscillator is steered to GPS time, 0 if it runs free */
    int relay_steered;         /* the same for the relay; a message's own clock takes its place */
    double leo_antenna_m[3];   /* radial, along-track and cross-track from the centre of mass; up to 100 */
    double leo_delay_m;        /* what the hardware adds to a one-way range */
    double relay_antenna_m[3]; /* on the relay's own axes */
} georelay_radio;

/* What the LEO does at one instant of transmission. */
typedef struct georelay_uplink {
    double offset_hz;     /* the frequency to send, by the LEO's clock, minus the carrier */
    double rate_hzps;     /* of the offset */
    double delay_s;       /* from transmission to reception, in GPS time, with the hardware's delay */
    double relay_clock_s; /* how far the relay's clock is ahead of GPS time at reception; zero in version 1 */
    double pointing[3];   /* a unit vector, with light time and aberration allowed for */
    int visible;          /* whether the path stays 100 km above the Earth; the rest has values either way */
} georelay_uplink;

/* Check a message of version 1 or 2, and unpack it. */
int georelay_decode(const uint8_t *bytes, size_t length, georelay_ephemeris *out);

/* The position and velocity of the relay's centre of mass. */
int georelay_state(const georelay_ephemeris *ephemeris, int64_t gps_s, double fraction_s,
                   double position_m[3], double velocity_mps[3]);

/* How far the relay's clock is ahead of GPS time, and how much faster it runs, relativity included. */
int georelay_clock(const georelay_ephemeris *ephemeris, int64_t gps_s, double fraction_s,
                   double *offset_s, double *rate);

/* The link for a signal sent at this time, from the state of the LEO's centre of mass at that time.
 * It arrives when the relay's clock reads the time + delay_s + relay_clock_s.
 */
int georelay_link(const georelay_ephemeris *ephemeris, int64_t gps_s, double fraction_s,
                  const double leo_position_m[3], const double leo_velocity_mps[3],
                  const georelay_radio *radio, georelay_uplink *out);

#ifdef __cplusplus
}
#endif

#endif
