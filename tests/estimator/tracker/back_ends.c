/* The processor's vector back ends must give the portable one's bits. This needs no test library,
 * so that it also runs under qemu. */
#include <stdio.h>
#include <string.h>

#include "estimator/tracker/pixels/pixel_kernels.h"
#include "math/random.h"

enum { SIDE = 160, TRIALS = 200, SKIPPED = 77 };

typedef struct {
    uint8_t half[SIDE];
    float tensor[3];
    window_sums own, moved;
    float response[CORNER_TILE][CORNER_STRIDE];
    patch_pixels patch;
    double normal[PATCH_TERMS][PATCH_TERMS];
    double sums[PATCH_TERMS], energy;
} results;

static float fraction(rng *r) { return (float)(rng_next(r) % 1000) / 1000; }

static void run(const pixel_kernels *k, uint64_t seed, results *out) {
    static uint8_t image[SIDE * SIDE];
    rng r = rng_seeded(seed, 0);
    for (int i = 0; i < SIDE * SIDE; i++) {
        image[i] = (uint8_t)(seed % 4 == 0 ? 255 - rng_next(&r) % 2 : rng_next(&r));
    }
    memset(out, 0, sizeof *out);
    const uint8_t *at = image + 10 * SIDE + 10 + seed % 7;
    const uint8_t *const rows[5] = {at, at + SIDE, at + 2 * SIDE, at + 3 * SIDE, at + 4 * SIDE};
    uint16_t scratch[SIDE + 5];
    k->halve_row(rows, 1 + (int)(seed % SIDE), scratch, out->half);
    flow_window window;
    out->own = k->window_take(at, SIDE, &window);
    memcpy(out->tensor, (float[]){window.uu, window.uv, window.vv}, sizeof out->tensor);
    const float right = fraction(&r);
    out->moved = k->window_compare(&window, at + 1, SIDE, right, fraction(&r));
    k->corner_tile(at, SIDE, 1 + (int)(seed % CORNER_TILE), out->response);
    k->patch_take(at, SIDE, &out->patch, out->normal);
    float w[6];
    for (int i = 0; i < 6; i++) {
        w[i] = PATCH_MAX_WARP * (1.999F * fraction(&r) - 0.999F);
    }
    w[3] /= seed % 2 ? 10.0F : 1.0F; /* little turn, for which there is a faster way */
    const float warp[2][3] = {{w[0], w[1], SIDE / 2.0F + w[2]}, {w[3], w[4], SIDE / 2.0F + w[5]}};
    out->energy = k->patch_compare(&out->patch, image, SIDE, warp, out->sums);
}

static int count_differences(const pixel_kernels *kernels) {
    int differences = 0;
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        static union {
            results values;
            uint8_t bytes[sizeof(results)];
        } portable, vector;
        run(&pixel_kernels_portable, seed, &portable.values);
        run(kernels, seed, &vector.values);
        differences += memcmp(portable.bytes, vector.bytes, sizeof vector.bytes) != 0 ||
                       !(vector.values.energy > 0);
    }
    printf("%s: %d differences\n", kernels->name, differences);
    return differences;
}

int main(void) {
    int rank = 0;
    int differences = 0;
    for (; pixel_kernels_supported(rank) != &pixel_kernels_portable; rank++) {
        differences += count_differences(pixel_kernels_supported(rank));
    }
    if (rank == 0) {
        puts("skipped: this processor has no vector back end");
        return SKIPPED;
    }
    return differences != 0;
}
