/* The vectors of pixel_body.h, and the few operations on them that C has no operator for.
 *
 * A run is eight neighbouring pixels of one row. A back end defines RUNS as the number of runs that
 * fill its registers at 16 bits a pixel, includes this file, and then defines these functions. */
#ifndef TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_LANES_H
#define TANGO_ESTIMATOR_TRACKER_PIXELS_PIXEL_LANES_H

#include <stddef.h>
#include <stdint.h>

enum { RUN = 8, LANES = RUNS * RUN };

/* Positions are whole numbers of 1/128 pixel. */
enum { SUBPIXEL_BITS = 7, SUBPIXELS = 1 << SUBPIXEL_BITS };

/* Taken from every grey level, so that the products of two fit their sums. */
enum { MID_GREY = 128 };

typedef int16_t lanes __attribute__((vector_size(2 * LANES)));
typedef int32_t pair_sums __attribute__((vector_size(2 * LANES)));

/* The pixels of runs that begin `apart` from each other. */
static inline lanes load_runs(const uint8_t *from, ptrdiff_t apart);

/* Gives all lanes of run i the value values[i]. */
static inline lanes spread(const int16_t values[RUNS]);

/* Interpolates along rows. Run i may read sixteen pixels from from + starts[i], and `at` holds
 * positions among them. Returns the grey levels less MID_GREY, times SUBPIXELS. */
static inline lanes interpolate(const uint8_t *from, const int32_t starts[RUNS], lanes at);

/* a * fraction / SUBPIXELS, rounded half up. The fraction is from 0 to SUBPIXELS - 1. */
static inline lanes share_of(lanes a, lanes fraction);

/* Entry i is a[2 i] * b[2 i] + a[2 i + 1] * b[2 i + 1]. */
static inline pair_sums pair_products(lanes a, lanes b);

/* Adds up the entries of each of four vectors. */
static inline void add_up(const pair_sums sums[4], int32_t totals[4]);

#endif
