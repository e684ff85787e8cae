/* Images of odd sizes that fill their memory exactly, so that the sanitizers see any stray read. */
#include <stdlib.h>

#include "estimator/tracker/tracker.h"
#include "unit.h"

/* A pattern that turns and zooms about the image's centre, and carries tracks over every edge. */
static void draw(uint8_t *pixels, int width, int height, int frame, double wave_px) {
    const double c = cos(0.02 * frame) * pow(0.985, frame) / wave_px;
    const double s = sin(0.02 * frame) * pow(0.985, frame) / wave_px;
    for (int row = 0; row < height; row++) {
        for (int column = 0; column < width; column++) {
            const double x = c * (column - width / 2.0) - s * (row - height / 2.0);
            const double y = s * (column - width / 2.0) + c * (row - height / 2.0);
            pixels[row * width + column] =
                (uint8_t)(128 + 40 * sin(x + sin(0.7 * y)) + 40 * sin(1.3 * y + sin(0.4 * x)));
        }
    }
}

static void any_size_and_number_of_tracks_is_safe(void **state) {
    (void)state;
    const struct {
        int width, height, tracks;
        double wave_px;
    } cases[] = {{64, 64, 1, 3},   {65, 67, 5000, 3}, {333, 64, 50, 3},
                 {64, 201, 50, 3}, {255, 193, 3, 3},  {257, 199, 200, 16}};
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        const int width = cases[k].width;
        const int height = cases[k].height;
        const tracker_config config = {
            {.width_px = width, .height_px = height, .fu_px = 200, .fv_px = 200}, cases[k].tracks};
        fault f;
        tracker *t = tracker_create(&config, &f);
        uint8_t *pixels = malloc((size_t)width * (size_t)height);
        assert_true(t && pixels);
        for (int frame = 0; t && pixels && frame < 20; frame++) {
            draw(pixels, width, height, frame, cases[k].wave_px);
            const track_point *tracks = NULL;
            size_t count = 0;
            assert_true(tracker_step(t, &(grey_image){pixels, width, height, (size_t)width},
                                     &tracks, &count, &f));
            assert_in_range(count, 1, cases[k].tracks);
            for (size_t i = 0; i < count; i++) {
                assert_between(tracks[i].at.u_px, 0, width - 1);
                assert_between(tracks[i].at.v_px, 0, height - 1);
            }
        }
        free(pixels);
        tracker_destroy(t);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_size_and_number_of_tracks_is_safe)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
