/* A user's program, written against release 0.1. Never change it: it stands for those that exist.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tango/tango.h>

enum { FEATURES = 100, POSES = 11 };

static unsigned char memory[1 << 17]; /* the size that the manual gave */

static void require(bool holds, const char *what) {
    if (!holds) {
        printf("failed: %s\n", what);
        exit(1);
    }
}

static tango_vec3 landmark(int i) {
    const int row = i / 10;
    return (tango_vec3){4.0 * (i % 10) - 18, 4.0 * row - 18, 0.3 * (i % 7)};
}

static tango_pose pose_at(double t_s, double speed_mps) {
    return (tango_pose){t_s, {speed_mps * t_s, 0, 30}, {0, 0, 0, 1}, {speed_mps, 0, 0}, true};
}

/* Two seconds at a steady speed, which the command asks to keep. */
static tango_result fly(tango_settings settings, double speed_mps) {
    tango_control *control = NULL;
    require(tango_control_init(memory, sizeof memory, FEATURES, &settings, &control) == TANGO_OK,
            "init");
    tango_feature features[FEATURES];
    for (int i = 0; i < FEATURES; i++) {
        features[i] = (tango_feature){.id = (uint64_t)i + 1, .p_world_m = landmark(i)};
    }
    tango_result result = {0};
    for (int step = 0; step < 40; step++) {
        const tango_frame frame = {pose_at(step / 20.0, speed_mps), features, FEATURES};
        const tango_request request = {frame.pose.t_s, {speed_mps, 0, 0}, TANGO_AXES_WORLD, NULL};
        require(tango_control_add_frame(control, &frame) == TANGO_OK, "add_frame");
        require(tango_control_step(control, &request, &result) == TANGO_OK, "step");
    }
    const tango_frame old = {pose_at(1.9, speed_mps), features, FEATURES};
    require(tango_control_add_frame(control, &old) == TANGO_ERROR_TIME, "an old frame");
    require(tango_control_drops(control).frames_out_of_order == 1, "drops");
    require(tango_control_configure(control, &settings) == TANGO_OK, "configure");
    tango_control_release(control);
    tango_control_reset(control);
    return result;
}

static void print_result(const char *name, tango_result r) {
    printf("%s %s %zu metric %.9f v %.9f %.9f %.9f\n", name, tango_status_name(r.status),
           r.features, r.metric, r.v_world_mps.x, r.v_world_mps.y, r.v_world_mps.z);
}

static void filter_own_window(const tango_settings *settings) {
    tango_pose poses[POSES];
    double landmarks[3][FEATURES];
    for (int i = 0; i < POSES; i++) {
        poses[i] = pose_at(i / 30.0, 1);
    }
    for (int i = 0; i < FEATURES; i++) {
        landmarks[0][i] = landmark(i).x;
        landmarks[1][i] = landmark(i).y;
        landmarks[2][i] = landmark(i).z;
    }
    const tango_window window = {poses, POSES, FEATURES, 0, &landmarks[0][0], NULL, NULL, NULL};
    const tango_request request = {.t_s = poses[POSES - 1].t_s, .v_nom_mps = {1, 0, 0}};
    tango_filter *filter = NULL;
    tango_result result;
    require(tango_filter_size(POSES) <= sizeof memory, "size");
    require(tango_filter_init(memory, sizeof memory, POSES, settings, &filter) == TANGO_OK, "init");
    require(tango_filter_step(filter, &window, &request, &result) == TANGO_OK, "step");
    tango_filter_reset(filter);
    print_result("own_window", result);
}

int main(void) {
    tango_settings settings = tango_settings_default();
    require(!tango_settings_check(&settings), "defaults");
    require(tango_control_size(POSES, FEATURES) <= sizeof memory, "size");
    for (size_t i = 0; i < 32; i++) {
        const tango_setting_info *info = tango_setting_at(i);
        const double value = tango_setting_get(&settings, info);
        require(tango_setting_set(&settings, info, value) == TANGO_OK, "set");
        printf("%s %g\n", info->key, value);
    }

    print_result("guard_with_parallax", fly(settings, 5));
    /* It knows nothing of frame spacing, so it must still be given motion. */
    printf("guard_speeds_up %d\n", fly(settings, 0.5).v_world_mps.x > 1);
    settings.hold_motion = false;
    const tango_vec3 held = fly(settings, 0).v_world_mps;
    printf("guard_holds_still %d\n", hypot(hypot(held.x, held.y), held.z) < 1e-9);

    const char *const names[] = {"nominal", "hard", "soft"};
    for (settings.mode = TANGO_MODE_NOMINAL; settings.mode < TANGO_MODE_GUARD; settings.mode++) {
        print_result(names[settings.mode], fly(settings, 1));
    }
    settings.mode = TANGO_MODE_SOFT;
    filter_own_window(&settings);

    printf("closed_forms %.9f %.9f %.9f\n", tango_gate_metric(POSES, 5e4),
           tango_steady_metric(POSES, 0.05, -7), tango_feature_weight(0.5, 1, 30));
    require(tango_hold_room_m(&settings, 3) > 0, "room");
    require(tango_backend_resolve(TANGO_BACKEND_PORTABLE) == TANGO_BACKEND_PORTABLE, "back end");
    require(strlen(tango_error_text(TANGO_ERROR_POSE)) > 0, "text");
    return 0;
}
