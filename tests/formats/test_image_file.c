#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/image_file.h"
#include "math/random.h"
#include "sim/render/rendered_scene.h"

enum { WIDTH = 61, HEIGHT = 40, STRIDE = 64 };

static char path[] = "/tmp/tango-image-XXXXXX";
static uint8_t ramp[HEIGHT][STRIDE];

static int set_up(void **state) {
    (void)state;
    for (int i = 0; i < HEIGHT * STRIDE; i++) {
        ramp[i / STRIDE][i % STRIDE] = (uint8_t)(2 * (i % STRIDE) + 3 * (i / STRIDE));
    }
    return close(mkstemp(path));
}

static int tear_down(void **state) {
    (void)state;
    return unlink(path);
}

static void write_file(const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    fclose(file);
}

/* Also writes the file. */
static uint8_t *encode_ramp(image_format format, size_t *size) {
    const grey_image image = {ramp[0], WIDTH, HEIGHT, STRIDE};
    uint8_t *bytes = NULL;
    fault f;
    assert_int_equal(image_encode(&image, format, &bytes, size, &f), HAS_IMAGES);
    if (!HAS_IMAGES) {
        assert_non_null(strstr(f.text, "libpng-dev"));
        print_message("skipped: this build lacks the image libraries\n");
        skip();
    }
    write_file(bytes, *size);
    return bytes;
}

static void an_image_comes_back(void **state) {
    (void)state;
    for (image_format format = IMAGE_PNG; format <= IMAGE_JPEG; format++) {
        size_t size = 0;
        free(encode_ramp(format, &size));
        grey_image image;
        fault f;
        assert_true(image_load(path, &image, &f));
        assert_int_equal(image.width_px, WIDTH);
        assert_int_equal(image.height_px, HEIGHT);
        for (size_t i = 0; i < (size_t)WIDTH * HEIGHT; i++) {
            const int grey = image.data[i / WIDTH * image.stride + i % WIDTH];
            const int expected = ramp[i / WIDTH][i % WIDTH];
            assert_near(grey, expected, format == IMAGE_PNG ? 0 : 4);
        }
        image_free(&image);
    }
}

static void a_cut_file_is_refused_and_a_damaged_one_does_no_harm(void **state) {
    (void)state;
    rng random = rng_seeded(1, 0);
    for (image_format format = IMAGE_PNG; format <= IMAGE_JPEG; format++) {
        size_t size = 0;
        uint8_t *bytes = encode_ramp(format, &size);
        grey_image image;
        fault f;
        for (size_t kept = 0; kept + 20 < size; kept += 7) {
            write_file(bytes, kept);
            assert_false(image_load(path, &image, &f));
            assert_non_null(strstr(f.text, path));
        }
        for (int trial = 0; trial < 100; trial++) {
            uint8_t *byte = &bytes[rng_next(&random) % size];
            const uint8_t flip = (uint8_t)(1U << trial % 8);
            *byte ^= flip;
            write_file(bytes, size);
            *byte ^= flip;
            const bool loaded = image_load(path, &image, &f);
            assert_int_equal(loaded, image.data != NULL);
            image_free(&image);
        }
        free(bytes);
    }
}

static int first_grey(raw_image raw, image_depth *depth) {
    grey_image image;
    fault f;
    assert_true(image_from_raw(&raw, depth, &image, &f));
    const int grey = image.data[0];
    image_free(&image);
    return grey;
}

static void colours_and_mosaics_become_luma(void **state) {
    (void)state;
    const uint8_t samples[] = {200, 100, 100, 40};
    assert_int_equal(first_grey((raw_image){"rgb8", 1, 1, 3, false, samples + 1, 3}, NULL), 93);
    assert_int_equal(first_grey((raw_image){"bgr8", 1, 1, 3, false, samples + 1, 3}, NULL), 82);
    assert_int_equal(first_grey((raw_image){"bayer_rggb8", 2, 2, 2, false, samples, 4}, NULL), 110);
}

static void a_dark_frame_keeps_the_depth_of_those_before(void **state) {
    (void)state;
    const uint8_t bright[] = {0x0f, 0xf0};
    const uint8_t dark[] = {0x00, 0xf0};
    image_depth depth = {0};
    assert_int_equal(first_grey((raw_image){"mono16", 1, 1, 2, true, bright, 2}, &depth), 255);
    assert_int_equal(first_grey((raw_image){"mono16", 1, 1, 2, true, dark, 2}, &depth), 15);
    assert_int_equal(depth.bits, 12);
}

static void a_photograph_lies_on_the_ground_with_north_up(void **state) {
    (void)state;
    size_t size = 0;
    free(encode_ramp(IMAGE_PNG, &size));
    const camera_model camera = scene_camera();
    renderer_config config = renderer_config_default(&camera, 1);
    config.photograph = path;
    config.photograph_width_m = WIDTH;
    config.noise_grey = 0;
    renderer *r = scene_renderer(&config);
    /* Column 40 and row 10, and their mirror image past the eastern edge. */
    for (int mirrored = 0; mirrored < 2; mirrored++) {
        const tango_pose pose = scene_pose(mirrored ? 51 : 10, 9.5, 5, vec3(0, 0, 0));
        const grey_image image = renderer_draw(r, &pose, &pose);
        assert_near(image.data[120 * image.stride + 160], ramp[10][40], 1);
    }
    renderer_destroy(r);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_image_comes_back),
        cmocka_unit_test(a_cut_file_is_refused_and_a_damaged_one_does_no_harm),
        cmocka_unit_test(colours_and_mosaics_become_luma),
        cmocka_unit_test(a_dark_frame_keeps_the_depth_of_those_before),
        cmocka_unit_test(a_photograph_lies_on_the_ground_with_north_up),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
