#include "sim/onboard/companion.h"

#include <stdlib.h>
#include <string.h>

#include "base/control_heap.h"

/* Times that are equal but for rounding. */
static const double SAME_TIME_S = 1e-9;

/* How the estimator's frame lies to the true one, as of one camera frame. An autopilot turns a
 * body velocity by its own heading alone, so only the error of yaw reaches the vehicle. */
typedef struct {
    double yaw_rad;
    tango_vec3 shift_m; /* after the turn */
} drift;

typedef struct {
    tango_frame frame;
    drift drift;
} late_frame;

struct companion {
    const scenario *setup;
    route *plan;
    control_heap filter;
    uint64_t steps;

    late_frame *queue; /* a ring */
    tango_feature *features;
    size_t queue_size;
    uint64_t received, delivered;

    tango_pose pose; /* of the frame delivered last */
    drift drift;
};

companion *companion_create(const scenario *s, route *plan, fault *f) {
    const size_t capacity = (size_t)s->estimator.max_persistent;
    const size_t queue_size = (size_t)(s->estimator_delay_s * s->camera.rate_hz) + 3;
    companion *c = malloc(sizeof *c);
    if (c) {
        *c = (companion){.setup = s,
                         .plan = plan,
                         .queue = calloc(queue_size, sizeof *c->queue),
                         .features = calloc(queue_size * capacity, sizeof *c->features),
                         .queue_size = queue_size};
    }
    if (c && c->queue && c->features ? control_heap_create(&c->filter, &s->filter, capacity, f)
                                     : FAIL(f, "out of memory")) {
        return c;
    }
    companion_destroy(c);
    return NULL;
}

void companion_destroy(companion *c) {
    if (c) {
        control_heap_destroy(&c->filter);
        free(c->queue);
        free(c->features);
        free(c);
    }
}

void companion_receive(companion *c, const observation *seen) {
    const size_t slot = c->received++ % c->queue_size;
    tango_feature *features = c->features + slot * (size_t)c->setup->estimator.max_persistent;
    tango_frame frame = estimator_frame(&seen->estimate);
    if (frame.feature_count > 0) {
        memcpy(features, frame.features, frame.feature_count * sizeof *features);
    }
    frame.features = features;
    const tango_quat q_estimate_true =
        quat_mul(frame.pose.q_world_body, quat_inverse(seen->truth.q_world_body));
    const double yaw_rad = quat_yaw(q_estimate_true);
    const tango_vec3 turned_m = vec3_rotate_z(seen->truth.p_world_m, yaw_rad);
    c->queue[slot] = (late_frame){frame, {yaw_rad, vec3_sub(frame.pose.p_world_m, turned_m)}};
}

static void deliver(companion *c, double t_s) {
    for (; c->delivered < c->received; c->delivered++) {
        const late_frame *next = &c->queue[c->delivered % c->queue_size];
        if (next->frame.pose.t_s + c->setup->estimator_delay_s > t_s + SAME_TIME_S) {
            break;
        }
        if (tango_control_add_frame(c->filter.control, &next->frame) == TANGO_OK) {
            c->pose = next->frame.pose;
            c->drift = next->drift;
        }
    }
}

/* The nominal command and the path's point, in the estimator's frame. */
static follower_command navigate(companion *c, double t_s, const vehicle_state *truth) {
    if (!c->plan) {
        return (follower_command){.v_world_mps =
                                      vec3_rotate_z(truth->v_world_mps, c->drift.yaw_rad)};
    }
    if (c->setup->navigate == NAVIGATE_ESTIMATE && c->delivered > 0) {
        const tango_vec3 v_mps = quat_rotate(c->pose.q_world_body, c->pose.v_body_mps);
        return route_step(c->plan, t_s,
                          vec3_add_scaled(c->pose.p_world_m, v_mps, t_s - c->pose.t_s),
                          quat_yaw(c->pose.q_world_body));
    }
    const follower_command wanted =
        route_step(c->plan, t_s, truth->p_world_m, quat_yaw(truth->q_world_body));
    return follower_command_moved(wanted, c->drift.yaw_rad, c->drift.shift_m);
}

bool companion_step(companion *c, const vehicle_state *truth, control_outcome *outcome) {
    deliver(c, truth->t_s);
    const double t_s = (double)c->steps / c->setup->filter.rate_hz;
    if (truth->t_s < t_s) {
        return false;
    }
    c->steps++;
    const follower_command wanted = navigate(c, t_s, truth);
    const route_phase phase = c->plan ? c->plan->phase : ROUTE_SCORED;
    *outcome = (control_outcome){.t_s = t_s,
                                 .scored = phase == ROUTE_SCORED,
                                 .finished = wanted.finished,
                                 .progress_m = wanted.progress_m,
                                 .v_nom_mps = wanted.v_world_mps,
                                 .point = wanted.path};

    tango_vec3 v_mps = wanted.v_world_mps;
    if (phase != ROUTE_LEAD_IN) {
        const tango_request request = {t_s, v_mps, TANGO_AXES_WORLD,
                                       c->plan ? &outcome->point : NULL};
        /* After an error the command is zero, which is then the one to fly. */
        const tango_error error = tango_control_step(c->filter.control, &request, &outcome->result);
        (void)error;
        v_mps = outcome->result.v_world_mps;
    }
    outcome->command =
        (vehicle_command){vec3_rotate_z(v_mps, -c->drift.yaw_rad), wanted.yaw_rate_radps};
    return true;
}
