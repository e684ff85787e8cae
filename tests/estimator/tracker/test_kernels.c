/* The kernels' whole numbers against the same sums in doubles, also on the images that come nearest
 * to overflowing them. back_ends.c shows that the other back ends agree with this one. */
#include "estimator/tracker/pixels/pixel_kernels.h"
#include "math/random.h"
#include "unit.h"

enum { SIDE = 96, TRIALS = 60 };

static uint8_t image[SIDE][SIDE];

/* Noise, or black and white in stripes or squares of two pixels, which have the steepest slopes. */
static void draw(rng *r, uint64_t kind) {
    for (int v = 0; v < SIDE; v++) {
        for (int u = 0; u < SIDE; u++) {
            const int cell = kind == 1 ? u / 2 : kind == 2 ? v / 2 : u / 2 + v / 2;
            image[v][u] = (uint8_t)(kind == 0 ? rng_next(r) : cell % 2 ? 255 : 0);
        }
    }
}

static double grey_at(double u, double v) {
    const int left = (int)u;
    const int top = (int)v;
    const double upper = image[top][left] + (u - left) * (image[top][left + 1] - image[top][left]);
    const double lower =
        image[top + 1][left] + (u - left) * (image[top + 1][left + 1] - image[top + 1][left]);
    return upper + (v - top) * (lower - upper) - 128;
}

static void check_patch(rng *r, double turn_rad, double zoom) {
    enum { CORNER = 40 };
    patch_pixels patch;
    double normal[PATCH_TERMS][PATCH_TERMS];
    double sums[PATCH_TERMS];
    const float c = (float)(zoom * cos(turn_rad));
    const float s = (float)(zoom * sin(turn_rad));
    const float warp[2][3] = {{c, -s, (float)rng_uniform(r, 47.4, 47.6)},
                              {s, c, (float)rng_uniform(r, 47.4, 47.6)}};
    pixel_kernels_portable.patch_take(&image[CORNER][CORNER], SIDE, &patch, normal);
    const double energy = pixel_kernels_portable.patch_compare(&patch, image[0], SIDE, warp, sums);
    double seen_squared = 0;
    for (int i = 0; i < PATCH_AREA; i++) {
        const int x = CORNER + i % PATCH_SIDE;
        const int y = CORNER + i / PATCH_SIDE;
        const double u = x - CORNER - 7.5;
        const double v = y - CORNER - 7.5;
        const double su = (image[y][x + 1] - image[y][x - 1]) / 2.0;
        const double sv = (image[y + 1][x] - image[y - 1][x]) / 2.0;
        const double terms[PATCH_TERMS] = {su,     sv,     su * u,        su * v,
                                           sv * u, sv * v, grey_at(x, y), 1};
        const double seen = grey_at(warp[0][0] * u + warp[0][1] * v + warp[0][2],
                                    warp[1][0] * u + warp[1][1] * v + warp[1][2]);
        seen_squared += seen * seen;
        for (int a = 0; a < PATCH_TERMS; a++) {
            sums[a] -= seen * terms[a];
            for (int b = 0; b < a; b++) {
                normal[a][b] -= terms[a] * terms[b];
            }
        }
    }
    /* Positions are rounded twice to 1/128 pixel, on slopes of up to 255 grey levels a pixel. */
    const double allowed = 1.5 * PATCH_SIDE;
    assert_between(sqrt(energy) - sqrt(seen_squared), -allowed, allowed);
    for (int a = 0; a < PATCH_TERMS; a++) {
        assert_between(fabs(sums[a]), 0, allowed * sqrt(normal[a][a]));
        for (int b = 0; b < a; b++) {
            assert_true(normal[a][b] == 0);
        }
    }
}

static void a_patch_is_read_rightly_under_any_turn_and_zoom(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        rng r = rng_seeded(seed, 0);
        draw(&r, seed % 4);
        check_patch(&r, 0, 1);
        const double turn_rad = rng_uniform(&r, -PI, PI) / (seed % 3 ? 1 : 20);
        check_patch(&r, turn_rad, rng_uniform(&r, 0.5, 0.999 * PATCH_MAX_WARP));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_patch_is_read_rightly_under_any_turn_and_zoom)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
