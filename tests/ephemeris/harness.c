/* Runs the C library for the tests. Each line of input is a call, and gets a line with the status and results.
 *
 *   state HEX GPS_S FRACTION_S
 *   link  HEX GPS_S FRACTION_S, then the LEO's state and the fields of georelay_radio
 *   null  HEX GPS_S FRACTION_S
 *
 * HEX has a leading x, so that it may be empty. It is copied to a block of its exact size, where the address
 * sanitizer sees any read past its end.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "georelay_onboard.h"

typedef char the_ephemeris_is_at_most_1_kib[sizeof(georelay_ephemeris) <= 1024 ? 1 : -1];

static void read_numbers(double *values, int count)
{
    for (int k = 0; k < count; k++) {
        if (scanf("%lf", &values[k]) != 1) exit(3);
    }
}

static void print_numbers(const double *values, int count)
{
    for (int k = 0; k < count; k++) printf(" %.17g", values[k]);
}

static void run_state(int status, const georelay_ephemeris *e, int64_t gps_s, double fraction_s)
{
    double out[8] = {0};
    const int evaluated = georelay_state(e, gps_s, fraction_s, out, out + 3);
    printf("%d %d %d", status, evaluated, georelay_clock(e, gps_s, fraction_s, out + 6, out + 7));
    print_numbers(out, 8);
    printf(" %d %" PRId64 " %" PRId32 " %.17g", e->version, e->start_gps_s, e->span_s, e->accuracy_m);
}

static void run_link(const georelay_ephemeris *e, int64_t gps_s, double fraction_s)
{
    double in[16];
    read_numbers(in, 16);
    const georelay_radio radio = {in[6], (int)in[7], (int)in[8], {in[9], in[10], in[11]}, in[12], {in[13], in[14], in[15]}};
    georelay_uplink out = {0, 0, 0, 0, {0, 0, 0}, 0};
    printf("%d", georelay_link(e, gps_s, fraction_s, in, in + 3, &radio, &out));
    printf(" %.17g %.17g %.17g %.17g", out.offset_hz, out.rate_hzps, out.delay_s, out.relay_clock_s);
    print_numbers(out.pointing, 3);
    printf(" %d", out.visible);
}

static void run_null(const uint8_t *bytes, size_t length, georelay_ephemeris *e, int64_t t)
{
    double r[3] = {7e6, 0, 0}, v[3] = {0, 0, 7.5e3}, out[3];
    const georelay_radio radio = {26e9, 0, 0, {0, 0, 0}, 0, {0, 0, 0}};
    georelay_uplink link;
    printf("%d %d ", georelay_decode(NULL, length, e), georelay_decode(bytes, length, NULL));
    for (int k = 0; k < 3; k++) {
        printf("%d ", georelay_state(k == 0 ? NULL : e, t, 0, k == 1 ? NULL : out, k == 2 ? NULL : out));
        printf("%d ", georelay_clock(k == 0 ? NULL : e, t, 0, k == 1 ? NULL : out, k == 2 ? NULL : out));
    }
    for (int k = 0; k < 6; k++) { /* the last call has no null pointer */
        printf("%d ", georelay_link(k == 0 ? NULL : e, t, 0, k == 1 ? NULL : r, k == 2 ? NULL : v,
                                    k == 3 ? NULL : &radio, k == 4 ? NULL : &link));
    }
}

int main(void)
{
    char call[8], hex[256];
    int64_t gps_s;
    double fraction_s;
    while (scanf("%7s %255s %" SCNd64 " %lf", call, hex, &gps_s, &fraction_s) == 4) {
        const size_t length = strlen(hex) / 2;
        uint8_t *bytes = malloc(length);
        for (size_t k = 0; k < length; k++) {
            if (sscanf(hex + 1 + 2 * k, "%2" SCNx8, &bytes[k]) != 1) exit(3);
        }
        georelay_ephemeris e;
        memset(&e, 0, sizeof e);
        const int status = georelay_decode(bytes, length, &e);
        if (strcmp(call, "state") == 0) run_state(status, &e, gps_s, fraction_s);
        if (strcmp(call, "link") == 0) run_link(&e, gps_s, fraction_s);
        if (strcmp(call, "null") == 0) run_null(bytes, length, &e, gps_s);
        printf("\n");
        free(bytes);
    }
    return 0;
}
