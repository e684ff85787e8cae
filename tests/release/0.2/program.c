/* A user's program, written against release 0.2. Never change it: it stands for those that exist.
 * It uses what that release added: the pace, poses between frames, warnings and the closed forms.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tango/tango.h>

enum { FEATURES = 100, RATE_HZ = 20 };

static unsigned char memory[1 << 17]; /* the size that the manual gave */

static void require(bool holds, const char *what) {
    if (!holds) {
        printf("failed: %s\n", what);
        exit(1);
    }
}

/* Level flight at 30 m, with frames as far apart as the pace advises and bare poses between. */
static tango_result fly(tango_settings settings, double speed_mps, double seconds) {
    tango_control *control = NULL;
    require(tango_control_init(memory, sizeof memory, FEATURES, &settings, &control) == TANGO_OK,
            "init");
    tango_result result = {0};
    double last_frame_s = -INFINITY;
    for (int step = 0; step < seconds * RATE_HZ; step++) {
        const double t_s = (double)step / RATE_HZ;
        const tango_pose pose = {
            t_s, {speed_mps * t_s, 0, 30}, {0, 0, 0, 1}, {speed_mps, 0, 0}, true};
        tango_feature features[FEATURES];
        for (int i = 0; i < FEATURES; i++) {
            const int row = i / 10;
            const tango_vec3 p = {4.0 * (i % 10) - 18, 4.0 * row - 18, 0.3 * (i % 7)};
            const tango_vec3 bearing = {p.x - pose.p_world_m.x, p.y, p.z - 30};
            features[i] = (tango_feature){(uint64_t)i + 1, p, bearing, 0.1 * (i % 3), 0.9};
        }
        if (t_s - last_frame_s >= result.advised_interval_s) {
            const tango_frame frame = {pose, features, FEATURES};
            require(tango_control_add_frame(control, &frame) == TANGO_OK, "add_frame");
            last_frame_s = t_s;
        } else {
            require(tango_control_add_pose(control, &pose) == TANGO_OK, "add_pose");
        }
        const tango_request request = {t_s, {speed_mps, 0, 0}, TANGO_AXES_WORLD, NULL};
        require(tango_control_step(control, &request, &result) == TANGO_OK, "step");
    }
    require(tango_control_drops(control).frames_out_of_order == 0, "no drops");
    tango_control_release(control);
    return result;
}

static void print_closed_forms(const tango_settings *settings) {
    const double log_flow = -7;
    printf("gate %.6f\n", tango_gate_metric(11, 1e4));
    printf("steady %.6f\n", tango_steady_metric(11, 0.05, log_flow));
    printf("interval %.6f\n", tango_steady_interval_s(11, -1, log_flow, 2));
    printf("weight %.6f\n", tango_feature_weight(0.9, 1, 30));
    require(tango_pace_metric(settings) > tango_floor_metric(settings), "the pace aims higher");
    require(tango_pace_interval_s(settings, log_flow, 0.5) >
                tango_pace_interval_s(settings, log_flow, 5),
            "slower flight takes wider spacing");
    require(tango_hold_room_m(settings, 1) > 0, "a hold takes room");
}

int main(void) {
    tango_settings settings = tango_settings_default();
    require(tango_pace_is_on(&settings), "the pace is on in guard");
    print_closed_forms(&settings);

    const tango_result slow = fly(settings, 0.5, 12);
    require(slow.advised_interval_s > 2.0 / RATE_HZ, "slow flight is told to space its frames");
    require(fabs(slow.observed_interval_s - slow.advised_interval_s) < 2.0 / RATE_HZ, "observed");
    require(slow.needed_interval_s < slow.advised_interval_s, "the advice has a margin");
    printf("slow: warnings %u, features %zu\n", slow.warnings, slow.features);

    settings.gate_range_m = 10;
    require(fly(settings, 2, 4).warnings & TANGO_WARNING_OUT_OF_RANGE, "out of range");
    for (unsigned bit = TANGO_WARNING_MOTION_NEEDED; bit <= TANGO_WARNING_PACE_IGNORED; bit *= 2) {
        require(strlen(tango_warning_text((tango_warning)bit)) <= 50, "a warning fits STATUSTEXT");
        puts(tango_warning_name((tango_warning)bit));
    }

    settings = tango_settings_default();
    settings.mode = TANGO_MODE_HARD;
    settings.min_metric = 0;
    const tango_result hard = fly(settings, 1, 2);
    printf("hard: %s metric %.6f v %.6f %.6f interval %.6f\n", tango_status_name(hard.status),
           hard.metric, hard.v_world_mps.x, hard.v_world_mps.z, hard.advised_interval_s);
    return 0;
}
