/* Tracks are judged against the ground points that the renderer knows to be behind them. */
#include <string.h>

#include "base/stats.h"
#include "estimator/tracker/tracker.h"
#include "sim/render/rendered_scene.h"

enum { TRACKS = 80, FRAMES = 40, MAX_IDS = TRACKS * FRAMES + 1 };

typedef struct {
    double median_px, worst_px;
    double mean_quality;
    size_t fewest;    /* tracks in a frame */
    size_t survivors; /* of the first frame, in the last */
    size_t central;   /* in the middle ninth of the last frame */
} outcome;

typedef struct {
    tango_vec3 step_m, turn_rad; /* from frame to frame */
    double descent_m;            /* of the first frame, from 30 m */
} motion;

static tango_pose pose_at(motion m, double frame) {
    const tango_vec3 p = vec3_add_scaled(vec3(0, 0, 30 - m.descent_m), m.step_m, frame);
    return scene_pose(p.x, p.y, p.z, vec3_scale(m.turn_rad, frame));
}

static tracker *open_tracker(const camera_model *camera) {
    const tracker_config config = {*camera, TRACKS};
    fault f;
    tracker *t = tracker_create(&config, &f);
    assert_non_null(t);
    return t;
}

static outcome fly(const renderer_config *world, motion m) {
    static tango_vec3 origins[MAX_IDS];
    static double errors_px[MAX_IDS];
    tracker *t = open_tracker(&world->camera);
    renderer *r = scene_renderer(world);
    outcome result = {.fewest = TRACKS};
    size_t errors = 0;
    uint64_t known = 0;
    uint64_t first_frame_ids = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        const tango_pose open = pose_at(m, frame - 0.06);
        const tango_pose now = pose_at(m, frame);
        const tango_pose close = pose_at(m, frame + 0.06);
        const grey_image image = renderer_draw(r, &open, &close);
        const track_point *tracks = NULL;
        size_t count = 0;
        fault f;
        assert_true(tracker_step(t, &image, &tracks, &count, &f));
        result.fewest = count < result.fewest ? count : result.fewest;
        result.survivors = result.central = 0;
        for (size_t i = 0; i < count; i++) {
            const track_point *track = &tracks[i];
            assert_true(i == 0 || track->id > tracks[i - 1].id);
            assert_between(track->quality, 1e-6, 1);
            pixel expected;
            if (track->id > known) {
                known = track->id;
                assert_true(renderer_ground_point(r, &now, track->at, &origins[known]));
            } else {
                assert_true(scene_project(&world->camera, &now, origins[track->id], &expected));
                errors_px[errors++] =
                    hypot(expected.u_px - track->at.u_px, expected.v_px - track->at.v_px);
                result.mean_quality += track->quality;
            }
            result.survivors += track->id <= first_frame_ids;
            result.central += fabs(track->at.u_px / image.width_px - 0.5) < 1.0 / 6 &&
                              fabs(track->at.v_px / image.height_px - 0.5) < 1.0 / 6;
        }
        first_frame_ids = frame == 0 ? known : first_frame_ids;
    }
    result.median_px = stats_quantile(errors_px, errors, 0.5);
    result.worst_px = stats_quantile(errors_px, errors, 1);
    result.mean_quality /= (double)errors;
    renderer_destroy(r);
    tracker_destroy(t);
    return result;
}

static renderer_config plain_world(void) {
    const camera_model camera = scene_camera();
    return renderer_config_default(&camera, 3);
}

static void level_flight_is_tracked_without_drift(void **state) {
    (void)state;
    const renderer_config world = plain_world();
    const outcome o = fly(&world, (motion){{0.1, 0.03, 0}, {0, 0, 0}, 0});
    assert_between(o.median_px, 0, 0.15);
    assert_between(o.worst_px, 0, 1);
    assert_in_range(o.fewest, TRACKS - 5, TRACKS);
    assert_in_range(o.survivors, TRACKS * 3 / 4, TRACKS);
}

static void turning_and_climbing_over_hills_through_a_distorting_lens(void **state) {
    (void)state;
    renderer_config world = plain_world();
    world.ground.height_m = scene_hills_m;
    world.camera.distortion = DISTORTION_RADTAN;
    world.camera.coeffs[0] = -0.28;
    world.camera.coeffs[1] = 0.07;
    const outcome o = fly(&world, (motion){{0.1, 0, 0.3}, {0.002, 0, 0.03}, 0});
    assert_between(o.median_px, 0, 0.25);
    assert_between(o.worst_px, 0, 2);
    assert_in_range(o.survivors, TRACKS / 2, TRACKS);
}

static void a_jump_of_twelve_pixels_a_frame_is_followed(void **state) {
    (void)state;
    const renderer_config world = plain_world();
    const outcome o = fly(&world, (motion){{0, 1.9, 0}, {0, 0, 0}, 0});
    assert_between(o.median_px, 0, 0.2);
    assert_between(o.worst_px, 0, 1.5);
}

static void tracks_stay_spread_in_a_rise_to_five_times_the_height(void **state) {
    (void)state;
    const renderer_config world = plain_world();
    const outcome o = fly(&world, (motion){{0, 0, 3}, {0, 0, 0}, 0});
    assert_in_range(o.central, TRACKS / 10, TRACKS / 2);
    assert_in_range(o.survivors, 5, TRACKS);
    assert_between(o.median_px, 0, 0.25);
}

static void blurred_ground_under_a_parked_vehicle_is_tracked_coarsely(void **state) {
    (void)state;
    const renderer_config world = plain_world();
    const outcome o = fly(&world, (motion){.step_m = {0.0001, 0, 0}, .descent_m = 29.93});
    assert_in_range(o.survivors, 12, TRACKS);
    assert_between(o.median_px, 0, 0.5);
}

static void faint_ground_has_a_lower_quality(void **state) {
    (void)state;
    renderer_config world = plain_world();
    const motion m = {{0.1, 0, 0}, {0, 0, 0}, 0};
    const outcome clear = fly(&world, m);
    world.contrast = 0.25;
    const outcome faint = fly(&world, m);
    assert_between(faint.mean_quality, 0, clear.mean_quality - 0.1);
    assert_between(faint.median_px, clear.median_px, 0.5);
}

static void noise_alone_gives_no_tracks_and_a_wrong_size_is_refused(void **state) {
    (void)state;
    renderer_config world = plain_world();
    world.contrast = 0;
    tracker *t = open_tracker(&world.camera);
    renderer *r = scene_renderer(&world);
    const tango_pose pose = scene_pose(0, 0, 30, vec3(0, 0, 0));
    const track_point *tracks = NULL;
    size_t count = 1;
    fault f;
    grey_image image;
    for (int frame = 0; frame < 3; frame++) {
        image = renderer_draw(r, &pose, &pose);
        assert_true(tracker_step(t, &image, &tracks, &count, &f));
        assert_int_equal(count, 0);
    }
    image.width_px = 300;
    assert_false(tracker_step(t, &image, &tracks, &count, &f));
    assert_non_null(strstr(f.text, "300 x 240"));
    renderer_destroy(r);
    tracker_destroy(t);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(level_flight_is_tracked_without_drift),
        cmocka_unit_test(turning_and_climbing_over_hills_through_a_distorting_lens),
        cmocka_unit_test(a_jump_of_twelve_pixels_a_frame_is_followed),
        cmocka_unit_test(tracks_stay_spread_in_a_rise_to_five_times_the_height),
        cmocka_unit_test(blurred_ground_under_a_parked_vehicle_is_tracked_coarsely),
        cmocka_unit_test(faint_ground_has_a_lower_quality),
        cmocka_unit_test(noise_alone_gives_no_tracks_and_a_wrong_size_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
