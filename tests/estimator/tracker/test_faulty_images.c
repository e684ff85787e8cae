/* A window slides over one picture, so the right position of every track is known. */
#include <string.h>

#include "estimator/tracker/tracker.h"
#include "math/random.h"
#include "sim/render/rendered_scene.h"

enum { WIDTH = 200, HEIGHT = 150, TRACKS = 60, FRAMES = 30, STEP_PX = 2 };

typedef struct {
    size_t left_out, without_tracks;
    size_t survivors; /* of the first frame, in the last that had tracks */
    double worst_px;  /* of those */
    tracker_counts counts;
} outcome;

static uint8_t picture[240][320];

static int draw_picture(void **state) {
    (void)state;
    const camera_model camera = scene_camera();
    const renderer_config world = renderer_config_default(&camera, 3);
    renderer *r = scene_renderer(&world);
    const tango_pose pose = scene_pose(0, 0, 30, vec3(0, 0, 0));
    const grey_image image = renderer_draw(r, &pose, &pose);
    for (size_t row = 0; row < 240; row++) {
        memcpy(picture[row], image.data + row * image.stride, 320);
    }
    renderer_destroy(r);
    return 0;
}

/* One letter of a script: . sound, + and - brighter and darker, d dim, w white, b black with noise,
 * n noise, r repeated, s repeated with a few pixels changed. */
static void expose(char kind, int left_px, rng *random, uint8_t image[HEIGHT][WIDTH]) {
    const double gain = kind == '+' ? 1.3 : kind == '-' ? 0.7 : kind == 'd' ? 0.15 : 1;
    for (int row = 0; row < HEIGHT; row++) {
        for (int column = 0; column < WIDTH; column++) {
            const int noise = (int)(rng_next(random) % 256);
            uint8_t *at = &image[row][column];
            *at = (uint8_t)(kind == 'w'   ? 255
                            : kind == 'b' ? noise % 8
                            : kind == 'n' ? (row / 6 * 97 + column / 6 * (row / 6 + 31) * 53) % 256
                            : kind == 'r' ? *at
                            : kind == 's' ? *at ^ (noise < 20)
                                          : fmin(gain * picture[row][column + left_px], 255));
        }
    }
}

/* The script repeats, from the fifth frame on. */
static outcome play(const char *script, int step_px) {
    static uint8_t pixels[HEIGHT][WIDTH];
    const tracker_config config = {
        {.width_px = WIDTH, .height_px = HEIGHT, .fu_px = 190, .fv_px = 190}, TRACKS};
    fault f;
    tracker *t = tracker_create(&config, &f);
    assert_non_null(t);
    rng random = rng_seeded(1, 0);
    pixel born[TRACKS + 1] = {{0, 0}};
    outcome o = {0};
    for (int frame = 0; frame < FRAMES; frame++) {
        const char *kind = frame < 4 ? "." : &script[(size_t)(frame - 4) % strlen(script)];
        expose(*kind, frame * step_px, &random, pixels);
        const track_point *tracks = NULL;
        size_t count = 0;
        assert_true(tracker_step(t, &(grey_image){&pixels[0][0], WIDTH, HEIGHT, WIDTH}, &tracks,
                                 &count, &f));
        o.left_out += tracker_left_out(t);
        o.without_tracks += count == 0;
        o.survivors = count > 0 ? 0 : o.survivors;
        for (size_t i = 0; i < count && tracks[i].id <= TRACKS; i++) {
            const pixel at = {tracks[i].at.u_px + frame * step_px, tracks[i].at.v_px};
            pixel *first = &born[tracks[i].id];
            *first = frame == 0 ? at : *first;
            o.worst_px = fmax(o.worst_px, hypot(at.u_px - first->u_px, at.v_px - first->v_px));
            o.survivors++;
        }
    }
    o.counts = tracker_get_counts(t);
    assert_int_equal(o.counts.images, FRAMES);
    tracker_destroy(t);
    return o;
}

static void tracks_go_on_through_faults_that_are_counted(void **state) {
    (void)state;
    const struct {
        const char *script;
        size_t blank, repeated, garbled, flicker;
    } cases[] = {
        {".", 0, 0, 0, 0},
        {"+-", 0, 0, 0, 25},
        {"-...", 0, 0, 0, 13},
        {"d", 0, 0, 0, 0},
        {"w.......", 4, 0, 0, 0},
        {"bbb.", 20, 0, 0, 0},
        {"r.", 0, 13, 0, 0},
        {"rrrrrrrr.....", 0, 16, 0, 0},
        {"s...", 0, 7, 0, 0},
        {"n.....", 0, 0, 5, 0},
        {"wr.r.........", 4, 2, 0, 0},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        print_message("%s\n", cases[i].script);
        const outcome o = play(cases[i].script, STEP_PX);
        assert_int_equal(o.counts.blank, cases[i].blank);
        assert_int_equal(o.counts.repeated, cases[i].repeated);
        assert_int_equal(o.counts.garbled, cases[i].garbled);
        assert_int_equal(o.counts.flicker, cases[i].flicker);
        assert_int_equal(o.left_out, cases[i].blank + cases[i].repeated + cases[i].garbled);
        assert_int_equal(o.without_tracks, o.left_out);
        assert_in_range(o.survivors, TRACKS / 2, TRACKS);
        assert_between(o.worst_px, 0, 0.5);
    }
}

static void a_long_fault_ends_the_tracks_and_new_ones_follow(void **state) {
    (void)state;
    const char *const scripts[] = {"wwwwwwwwwwwwwwwwwwww......", "rrrrrrrrrrrrrrrrrrrr......"};
    for (size_t i = 0; i < 2; i++) {
        const outcome o = play(scripts[i], STEP_PX);
        assert_int_equal(o.left_out, TRACKER_MAX_LEFT_OUT);
        assert_int_equal(o.without_tracks, 20);
        assert_int_equal(o.counts.blank + o.counts.repeated, 20);
        assert_int_equal(o.survivors, 0);
    }
}

static void a_camera_without_noise_may_repeat_itself_at_rest(void **state) {
    (void)state;
    const outcome o = play("r", 0);
    assert_int_equal(o.without_tracks, 0);
    assert_in_range(o.survivors, TRACKS - 2, TRACKS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tracks_go_on_through_faults_that_are_counted),
        cmocka_unit_test(a_long_fault_ends_the_tracks_and_new_ones_follow),
        cmocka_unit_test(a_camera_without_noise_may_repeat_itself_at_rest),
    };
    return cmocka_run_group_tests(tests, draw_picture, NULL);
}
