#include <string.h>

#include "sim/render/rendered_scene.h"

enum { WIDTH = 320, HEIGHT = 240, AREA = WIDTH * HEIGHT };
typedef uint8_t picture[HEIGHT][WIDTH];

static const tango_vec3 level = {0, 0, 0};

static renderer_config quiet_world(uint64_t seed) {
    const camera_model camera = scene_camera();
    renderer_config config = renderer_config_default(&camera, seed);
    config.noise_grey = 0;
    return config;
}

static void expose(const renderer_config *config, tango_pose open, tango_pose close, picture out) {
    renderer *r = scene_renderer(config);
    const grey_image image = renderer_draw(r, &open, &close);
    for (size_t row = 0; row < HEIGHT; row++) {
        memcpy(out[row], image.data + row * image.stride, WIDTH);
    }
    renderer_destroy(r);
}

static void snap(const renderer_config *config, tango_pose pose, picture out) {
    expose(config, pose, pose, out);
}

/* The r.m.s. difference between `a` and `b` moved left and up. */
static double difference(picture a, picture b, int left, int up) {
    double sum = 0;
    for (int row = 0; row < HEIGHT - up; row++) {
        for (int column = 0; column < WIDTH - left; column++) {
            sum += square(a[row][column] - b[row + up][column + left]);
        }
    }
    return sqrt(sum / ((HEIGHT - up) * (WIDTH - left)));
}

static picture first, second;

static void the_seed_decides_the_image(void **state) {
    (void)state;
    renderer_config config = quiet_world(1);
    config.noise_grey = 2;
    snap(&config, scene_pose(5, -7, 30, level), first);
    snap(&config, scene_pose(5, -7, 30, level), second);
    assert_memory_equal(first, second, AREA);
    config.seed = 2;
    snap(&config, scene_pose(5, -7, 30, level), second);
    assert_between(difference(first, second, 0, 0), 10, 255);
}

static void the_ground_moves_as_geometry_says(void **state) {
    (void)state;
    const renderer_config config = quiet_world(1);
    snap(&config, scene_pose(0, 0, 38, level), first);
    snap(&config, scene_pose(2, 1, 38, level), second); /* a pixel is 0.2 m */
    assert_between(difference(first, second, 5, 10), 0, 0.2);
    assert_between(difference(first, second, 5, 9), 2, 255);
}

/* Without filtering, half a pixel's move would show other detail altogether. */
static void fine_detail_does_not_alias(void **state) {
    (void)state;
    const renderer_config config = quiet_world(1);
    snap(&config, scene_pose(0, 0, 190, level), first);
    snap(&config, scene_pose(0, 0.5, 190, level), second);
    double sum = 0;
    for (int row = 0; row < HEIGHT; row++) {
        for (int column = 1; column < WIDTH; column++) {
            sum +=
                square(second[row][column] - (first[row][column - 1] + first[row][column]) / 2.0);
        }
    }
    assert_between(sqrt(sum / AREA), 0, 0.25 * difference(first, first, 1, 0));
}

static void motion_blurs_along_itself(void **state) {
    (void)state;
    const renderer_config config = quiet_world(1);
    snap(&config, scene_pose(0, 0, 38, level), first);
    expose(&config, scene_pose(0, -1, 38, level), scene_pose(0, 1, 38, level), second);
    const double along = difference(second, second, 1, 0) / difference(first, first, 1, 0);
    const double across = difference(second, second, 0, 1) / difference(first, first, 0, 1);
    assert_between(along, 0.2, 0.6);
    assert_between(across, 1.2 * along, 1);
}

static void a_blank_patch_shows_only_the_noise_asked_for(void **state) {
    (void)state;
    renderer_config config = quiet_world(1);
    const blank_patch lake = {100, 0, 40};
    config.patches = &lake;
    config.patch_count = 1;
    snap(&config, scene_pose(100, 0, 30, level), first);
    assert_between(difference(first, first, 1, 1), 0, 0.2);
    config.noise_grey = 3;
    snap(&config, scene_pose(100, 0, 30, level), second);
    assert_near(difference(first, second, 0, 0), 3, 0.1);
    snap(&config, scene_pose(0, 0, 30, level), second);
    assert_between(difference(first, second, 0, 0), 10, 255);
}

static void a_forward_camera_sees_hills_under_a_sky(void **state) {
    (void)state;
    renderer_config config = quiet_world(1);
    config.ground.height_m = scene_hills_m;
    config.camera.q_body_camera = quat(-0.5, 0.5, -0.5, 0.5);
    config.camera.p_body_camera_m = vec3(0.2, 0, -0.1);
    const tango_pose pose = scene_pose(0, 0, 20, vec3(0.1, 0, 1));
    snap(&config, pose, first);
    assert_memory_equal(first[0], first[40], WIDTH);
    assert_memory_not_equal(first[HEIGHT - 1], first[HEIGHT - 2], WIDTH);

    renderer *r = scene_renderer(&config);
    tango_vec3 p;
    pixel at;
    assert_false(renderer_ground_point(r, &pose, (pixel){100, 20}, &p));
    assert_true(renderer_ground_point(r, &pose, (pixel){100, 200}, &p));
    assert_near(p.z, scene_hills_m(NULL, p.x, p.y), 1e-3);
    assert_true(scene_project(&config.camera, &pose, p, &at));
    assert_between(hypot(at.u_px - 100, at.v_px - 200), 0, 1e-6);
    renderer_destroy(r);
}

static void a_lost_vehicle_gets_a_plain_image(void **state) {
    (void)state;
    const renderer_config config = quiet_world(1);
    const tango_vec3 places[] = {{0, 0, -5}, {0, 0, 1e7}, {1e15, 0, 30}, {NAN, 0, 30}, {0, 0, NAN}};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        snap(&config, scene_pose(places[i].x, places[i].y, places[i].z, level), first);
        assert_between(difference(first, first, 1, 1), 0, 1);
    }
}

static void bad_settings_are_named(void **state) {
    (void)state;
    renderer_config config = quiet_world(1);
    fault f;
    config.noise_grey = NAN;
    assert_null(renderer_create(&config, &f));
    assert_non_null(strstr(f.text, "noise"));
    config = quiet_world(1);
    config.photograph = "no-such-field.jpg";
    assert_null(renderer_create(&config, &f));
    assert_non_null(strstr(f.text, "no-such-field.jpg"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_seed_decides_the_image),
        cmocka_unit_test(the_ground_moves_as_geometry_says),
        cmocka_unit_test(fine_detail_does_not_alias),
        cmocka_unit_test(motion_blurs_along_itself),
        cmocka_unit_test(a_blank_patch_shows_only_the_noise_asked_for),
        cmocka_unit_test(a_forward_camera_sees_hills_under_a_sky),
        cmocka_unit_test(a_lost_vehicle_gets_a_plain_image),
        cmocka_unit_test(bad_settings_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
