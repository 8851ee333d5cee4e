/* See georelay_onboard.h. Licence: Apache-2.0. */
#include "georelay_onboard.h"

#include <float.h>
#include <math.h>

#if DBL_MANT_DIG < 53
#error "A double must have 64 bits: with 32, the relay is metres off."
#endif

/* These belong to the format: they stay as they are when better values are measured. */
#define GM 3.986004415e14               /* m^3/s^2 */
#define EARTH_RATE 7.292115146706979e-5 /* rad/s */
#define MARGIN_S 0.5                    /* a message is valid this long before its start and after its end */
#define NO_ACCURACY 31
#define BYTES_1 40
#define BYTES_2 48
#define PI 3.14159265358979323846

#define LIGHT_MPS 299792458.0
#define EARTH_RADIUS_M 6378137.0
#define J2 1.0826359e-3
#define L_G 6.969290134e-10 /* how much slower GPS time runs than a clock far from the Earth */
#define GRAZING_HEIGHT_M 100e3
#define HALF_STEP_S 0.1  /* for the frequency's rate */
#define CLOSEST_M 1e6    /* two satellites nearer than this are not a LEO and its relay */
#define LOWEST_M 6.3e6   /* a smaller radius is under the ground, or in kilometres */
#define HIGHEST_M 1e8
#define SLOWEST_MPS 1e3  /* across the radius; less is no orbit, or is in kilometres a second */
#define FASTEST_MPS 2e4
#define FURTHEST_ANTENNA_M 100.0

/* ---- The message ---- */

typedef struct {
    const uint8_t *bytes;
    unsigned next_bit;
} reader;

static uint32_t crc24q(const uint8_t *bytes, size_t length)
{
    uint32_t crc = 0;
    for (size_t k = 0; k < length; k++) {
        crc ^= (uint32_t)bytes[k] << 16;
        for (int bit = 0; bit < 8; bit++) {
            crc <<= 1;
            if (crc >> 24) crc ^= UINT32_C(0x1864CFB);
        }
    }
    return crc;
}

static int64_t take(reader *from, unsigned width)
{
    int64_t count = 0;
    for (; width > 0; width--, from->next_bit++) {
        count = 2 * count + ((from->bytes[from->next_bit / 8] >> (7 - from->next_bit % 8)) & 1);
    }
    return count;
}

static double take_signed(reader *from, unsigned width, double step)
{
    const int64_t count = take(from, width), half = INT64_C(1) << (width - 1);
    return step * (double)(count < half ? count : count - 2 * half);
}

int georelay_decode(const uint8_t *bytes, size_t length, georelay_ephemeris *out)
{
    if (!bytes || !out) return GEORELAY_BAD_ARGUMENT;
    if (length != BYTES_1 && length != BYTES_2) return GEORELAY_BAD_LENGTH;
    if (crc24q(bytes, length) != 0) return GEORELAY_BAD_CRC;

    reader from = {bytes, 0};
    georelay_ephemeris e;
    e.version = (int)take(&from, 4);
    if (e.version != 1 && e.version != 2) return GEORELAY_BAD_VERSION;
    if (length != (e.version == 1 ? BYTES_1 : BYTES_2)) return GEORELAY_BAD_LENGTH;
    e.start_gps_s = take(&from, 32);
    e.span_s = (int32_t)take(&from, 17);
    if (e.span_s == 0) return GEORELAY_BAD_SPAN;
    const int64_t accuracy = take(&from, 5);
    e.accuracy_m = accuracy == NO_ACCURACY ? (double)INFINITY : 0.01 * pow(2.0, (double)accuracy / 2);
    e.a_m = 42164000.0 + take_signed(&from, 26, 0.01);
    e.ex = take_signed(&from, 22, 5e-8);
    e.ey = take_signed(&from, 23, 2.5e-8);
    e.hx = take_signed(&from, 31, 7e-10);
    e.hy = take_signed(&from, 34, 8.75e-11);
    e.longitude_rad = take_signed(&from, 35, PI / 17179869184.0);
    e.a_rate_mps = take_signed(&from, 17, 1e-5);
    e.ex_rate_per_s = take_signed(&from, 7, 2.8e-10);
    e.ey_rate_per_s = take_signed(&from, 7, 1.3e-10);
    e.hx_rate_per_s = take_signed(&from, 12, 1.3e-12);
    e.hy_rate_per_s = take_signed(&from, 7, 4.5e-11);
    e.longitude_rate_radps = take_signed(&from, 17, 1.8e-13);
    e.clock_offset_s = e.version == 2 ? take_signed(&from, 35, 1e-10) : 0.0;
    e.clock_rate = e.version == 2 ? take_signed(&from, 29, 4e-14) : 0.0;
    *out = e;
    return GEORELAY_OK;
}

/* ---- The relay's state and clock ---- */

static int since_middle(const georelay_ephemeris *e, int64_t gps_s, double fraction_s, double *t)
{
    if (!e || !isfinite(fraction_s)) return GEORELAY_BAD_ARGUMENT;
    if (e->span_s <= 0) return GEORELAY_BAD_SPAN;
    /* Whole seconds are exact as doubles, and unlike integers their difference cannot overflow. */
    const double half_s = e->span_s / 2.0;
    *t = ((double)gps_s - (double)e->start_gps_s) + fraction_s - half_s;
    if (*t < -half_s - MARGIN_S) return GEORELAY_NOT_YET_VALID;
    return *t > half_s + MARGIN_S ? GEORELAY_EXPIRED : GEORELAY_OK;
}

int georelay_state(const georelay_ephemeris *ephemeris, int64_t gps_s, double fraction_s,
                   double position_m[3], double velocity_mps[3])
{
    const georelay_ephemeris *e = ephemeris;
    double t = 0.0;
    if (!position_m || !velocity_mps) return GEORELAY_BAD_ARGUMENT;
    const int status = since_middle(e, gps_s, fraction_s, &t);
    if (status != GEORELAY_OK) return status;

    /* Here and below, d is the rate of. */
    const double da = e->a_rate_mps, a = e->a_m + da * t;
    const double dex = e->ex_rate_per_s, ex = e->ex + dex * t;
    const double dey = e->ey_rate_per_s, ey = e->ey + dey * t;
    const double dhx = e->hx_rate_per_s, hx = e->hx + dhx * t;
    const double dhy = e->hy_rate_per_s, hy = e->hy + dhy * t;
    const double dmean = e->longitude_rate_radps + sqrt(GM / (e->a_m * e->a_m * e->a_m)), mean = dmean * t;

    /* Kepler's equation, for the eccentric longitude mean + s. Three Newton steps serve every e that fits. */
    double s = 0.0, cos_f = cos(mean), sin_f = sin(mean);
    for (int k = 0; k < 3; k++) {
        s += (ex * sin_f - ey * cos_f - s) / (1 - ex * cos_f - ey * sin_f);
        cos_f = cos(mean + s);
        sin_f = sin(mean + s);
    }
    const double df = (dmean + dex * sin_f - dey * cos_f) / (1 - ex * cos_f - ey * sin_f);

    /* In the orbit's plane. */
    const double root = sqrt(1 - ex * ex - ey * ey), b = s / (1 + root);
    const double db = (df - dmean + b * (ex * dex + ey * dey) / root) / (1 + root);
    const double u = a * (cos_f - ex + b * ey), v = a * (sin_f - ey - b * ex);
    const double du = da / a * u + a * (db * ey + b * dey - dex - df * sin_f);
    const double dv = da / a * v + a * (df * cos_f - dey - db * ex - b * dex);

    /* Tilt the plane. */
    const double k = 2 / (1 + hx * hx + hy * hy), z = k * (hx * v - hy * u);
    const double dz = k * (dhx * v + hx * dv - dhy * u - hy * du - z * (hx * dhx + hy * dhy));
    const double x = u + hy * z, y = v - hx * z;
    const double dx = du + dhy * z + hy * dz + EARTH_RATE * y, dy = dv - dhx * z - hx * dz - EARTH_RATE * x;

    /* Turn with the Earth. */
    const double angle = e->longitude_rad - EARTH_RATE * t, cos_l = cos(angle), sin_l = sin(angle);
    position_m[0] = cos_l * x - sin_l * y;
    position_m[1] = sin_l * x + cos_l * y;
    position_m[2] = z;
    velocity_mps[0] = cos_l * dx - sin_l * dy;
    velocity_mps[1] = sin_l * dx + cos_l * dy;
    velocity_mps[2] = dz;
    return GEORELAY_OK;
}

int georelay_clock(const georelay_ephemeris *ephemeris, int64_t gps_s, double fraction_s,
                   double *offset_s, double *rate)
{
    double t = 0.0;
    if (!offset_s || !rate) return GEORELAY_BAD_ARGUMENT;
    const int status = since_middle(ephemeris, gps_s, fraction_s, &t);
    if (status != GEORELAY_OK) return status;
    if (ephemeris->version != 2) return GEORELAY_NO_CLOCK;
    *offset_s = ephemeris->clock_offset_s + ephemeris->clock_rate * t;
    *rate = ephemeris->clock_rate;
    return GEORELAY_OK;
}

/* ---- The link, followed in the inertial frame that coincides with ITRF at transmission ---- */

typedef struct {
    double x, y, z;
} vector;

typedef struct {
    vector r, v;
} motion;

typedef struct {
    double shift; /* f_sent / f_arrived - 1 */
    double delay_s;
    vector direction, arrival;
} ray;

static vector of(const double v[3]) { return (vector){v[0], v[1], v[2]}; }
static vector times(double k, vector a) { return (vector){k * a.x, k * a.y, k * a.z}; }
static vector plus(vector a, double k, vector b) { return (vector){a.x + k * b.x, a.y + k * b.y, a.z + k * b.z}; }
static double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static double norm(vector a) { return sqrt(dot(a, a)); }
static vector unit(vector a) { return times(1 / norm(a), a); }

static vector cross(vector a, vector b)
{
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static motion inertial(const double r[3], const double v[3])
{
    return (motion){of(r), {v[0] - EARTH_RATE * r[1], v[1] + EARTH_RATE * r[0], v[2]}};
}

/* Central gravity and J2, which carry a state over a light time to within 2 um/s. */
static vector gravity(vector r)
{
    const double r2 = dot(r, r), central = -GM / (r2 * sqrt(r2));
    const double oblate = 1.5 * J2 * EARTH_RADIUS_M * EARTH_RADIUS_M / r2;
    vector g = times(central * (1 + oblate * (1 - 5 * r.z * r.z / r2)), r);
    g.z += central * 2 * oblate * r.z;
    return g;
}

static motion after(motion m, double step_s)
{
    const vector change = times(step_s, gravity(plus(m.r, 0.5 * step_s, m.v)));
    return (motion){plus(m.r, step_s, plus(m.v, 0.5, change)), plus(m.v, 1.0, change)};
}

/* A point that is fixed on the orbital axes, and so turns with them. */
static motion antenna(motion m, const double offset_m[3])
{
    const vector radial = unit(m.r), normal = unit(cross(m.r, m.v)), along = cross(normal, radial);
    const vector arm = plus(plus(times(offset_m[0], radial), offset_m[1], along), offset_m[2], normal);
    const double speed = dot(m.v, along);
    const vector spin = plus(times(speed / norm(m.r), normal), dot(gravity(m.r), normal) / speed, radial);
    return (motion){plus(m.r, 1.0, arm), plus(m.v, 1.0, cross(spin, arm))};
}

/* How much faster than GPS time a free oscillator runs. */
static double proper_rate(motion m)
{
    const double r2 = dot(m.r, m.r);
    const double flattening = J2 * EARTH_RADIUS_M * EARTH_RADIUS_M / r2 * (0.5 - 1.5 * m.r.z * m.r.z / r2);
    return L_G - (GM / sqrt(r2) * (1 + flattening) + 0.5 * dot(m.v, m.v)) / (LIGHT_MPS * LIGHT_MPS);
}

/* Follow a signal that leaves now. Both states hold at transmission. */
static ray follow(motion leo, motion relay, const georelay_ephemeris *e, const georelay_radio *radio)
{
    const motion from = antenna(leo, radio->leo_antenna_m);
    motion centre = relay, to = relay;
    for (int k = 0; k < 2; k++) { /* each pass gains a factor of v / c, or 1e-5 */
        centre = after(relay, norm(plus(to.r, -1.0, from.r)) / LIGHT_MPS);
        to = antenna(centre, radio->relay_antenna_m);
    }
    const vector path = plus(to.r, -1.0, from.r), direction = unit(path);
    const double distance = norm(path), leaving = dot(direction, from.v), arriving = dot(direction, to.v);

    /* Shapiro's delay. A path through the Earth's centre, which no signal takes, would make it infinite. */
    const double radii = norm(from.r) + norm(to.r);
    const double radii_rate = dot(unit(from.r), from.v) + dot(unit(to.r), to.v);
    const double outer = radii + distance, inner = fmax(radii - distance, 0.1 * EARTH_RADIUS_M);
    const double scale = 2 * GM / (LIGHT_MPS * LIGHT_MPS), shapiro = scale * log(outer / inner);
    const double shapiro_rate =
        2 * scale * (radii * (arriving - leaving) - distance * radii_rate) / (outer * inner);

    /* Each factor is kept as its difference from 1, so that nothing is lost to rounding. */
    const double delay_rate = (arriving - leaving + shapiro_rate) / (LIGHT_MPS - arriving);
    const double leo_rate = radio->leo_steered ? 0.0 : proper_rate(leo);
    const double nominal_rate = radio->relay_steered ? 0.0 : proper_rate(centre);
    const double relay_rate = e->version == 2 ? e->clock_rate : nominal_rate;
    const double shift = delay_rate + (1 + delay_rate) * (relay_rate - leo_rate) / (1 + leo_rate);
    return (ray){shift, (distance + shapiro) / LIGHT_MPS, direction, to.r};
}

static int clears_the_earth(vector leo, vector relay)
{
    const vector path = plus(relay, -1.0, leo);
    const double nearest = fmin(fmax(-dot(leo, path) / dot(path, path), 0.0), 1.0);
    return norm(plus(leo, nearest, path)) >= EARTH_RADIUS_M + GRAZING_HEIGHT_M;
}

/* In these two, NaN fails every comparison. */
static int is_radio(const georelay_radio *radio)
{
    int valid = radio->carrier_hz > 0 && isfinite(radio->carrier_hz) && isfinite(radio->leo_delay_m);
    for (int k = 0; k < 3; k++) {
        valid = valid && fabs(radio->leo_antenna_m[k]) <= FURTHEST_ANTENNA_M;
        valid = valid && fabs(radio->relay_antenna_m[k]) <= FURTHEST_ANTENNA_M;
    }
    return valid;
}

static int is_leo(motion leo, motion relay)
{
    const double radius = norm(leo.r);
    return radius >= LOWEST_M && radius <= HIGHEST_M && norm(leo.v) <= FASTEST_MPS &&
           norm(cross(leo.r, leo.v)) >= SLOWEST_MPS * radius && norm(plus(relay.r, -1.0, leo.r)) >= CLOSEST_M;
}

int georelay_link(const georelay_ephemeris *ephemeris, int64_t gps_s, double fraction_s,
                  const double leo_position_m[3], const double leo_velocity_mps[3],
                  const georelay_radio *radio, georelay_uplink *out)
{
    double position[3], velocity[3], clock_s = 0.0, clock_rate = 0.0;
    if (!leo_position_m || !leo_velocity_mps || !radio || !out || !is_radio(radio)) return GEORELAY_BAD_ARGUMENT;
    const int status = georelay_state(ephemeris, gps_s, fraction_s, position, velocity);
    if (status != GEORELAY_OK) return status;
    const motion leo = inertial(leo_position_m, leo_velocity_mps), relay = inertial(position, velocity);
    if (!is_leo(leo, relay)) return GEORELAY_BAD_ARGUMENT;
    (void)georelay_clock(ephemeris, gps_s, fraction_s, &clock_s, &clock_rate); /* version 1 leaves zeros */

    const ray now = follow(leo, relay, ephemeris, radio);
    const ray earlier = follow(after(leo, -HALF_STEP_S), after(relay, -HALF_STEP_S), ephemeris, radio);
    const ray later = follow(after(leo, HALF_STEP_S), after(relay, HALF_STEP_S), ephemeris, radio);
    const vector pointing = unit(plus(now.direction, -1 / LIGHT_MPS, leo.v));
    out->offset_hz = radio->carrier_hz * now.shift;
    out->rate_hzps = radio->carrier_hz * (later.shift - earlier.shift) / (2 * HALF_STEP_S);
    out->delay_s = now.delay_s + radio->leo_delay_m / LIGHT_MPS;
    out->relay_clock_s = clock_s + clock_rate * out->delay_s;
    out->pointing[0] = pointing.x;
    out->pointing[1] = pointing.y;
    out->pointing[2] = pointing.z;
    out->visible = clears_the_earth(leo.r, now.arrival);
    return GEORELAY_OK;
}
