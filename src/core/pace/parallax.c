#include "core/pace/parallax.h"

#include "math/low_pass.h"
#include "tango/tuning.h"

/* A feature that enters or leaves makes the mean jump. And tilting to speed up brings further ones
 * into view, which asks for more speed: followed at once, that runs away. */
#define FLOW_SMOOTHING_S 1.5
/* A fixed threshold gives speed up more slowly: regaining it takes the tilt that costs parallax. */
#define FIXED_RELEASE_S 5.0
#define SUPPLY_SMOOTHING_S 1.0
#define YAW_SMOOTHING_S 0.5
/* Enough for the jitter of a camera's clock; the window has averaged the rest. */
#define INTERVAL_SMOOTHING_S 0.3
/* Frames this much further apart than the mean are a new spacing, and not jitter. */
#define SPACING_GROWS 1.2
/* A mean over fewer features than this moves the memory more slowly. */
#define TRUSTED_FEATURES 10.0
/* Slower motion gives no direction. */
#define DIRECTED_SPEED_MPS 0.3
/* Level flight over flat ground, 80 by 64 degrees looking down: flow = 1 / (this x height)^2. */
#define FLOW_RANGE_PER_HEIGHT 1.21
/* The depth of a scene that is not below the camera. Even in the corners of that downward view the
 * height exceeds this share of the range, so there the height decides. */
#define DEPTH_PER_RANGE 0.68
/* The mean bearing of a downward camera's features strays this far from the vertical. */
#define DOWNWARD_SINE 0.35
#define MIN_DEPTH_M 0.1
#define WOBBLE_M 0.02      /* of a hovering vehicle */
#define BACK_IN_RANGE 0.95 /* share of the range gate at which its warning clears */

/* Of the motion, per metre across the ground. */
static tango_vec3 course(const checked_window *w, const parallax_input *in) {
    const tango_vec3 candidates[] = {in->v_mps, in->nominal_mps};
    for (size_t i = 0; i < 2; i++) {
        const double level_mps = vec3_norm(vec3_level(candidates[i]));
        if (level_mps > DIRECTED_SPEED_MPS) {
            const tango_vec3 c = vec3_scale(candidates[i], 1 / level_mps);
            return vec3(c.x, c.y, clamp(c.z, -1, 1));
        }
    }
    /* At rest, sideways: that is across the bearings of both a downward and a forward camera. */
    const mat3 *r = &w->r_world_body;
    return vec3(r->m[0][1], r->m[1][1], r->m[2][1]);
}

/* Every range grows with the height above the scene. */
static void rise(parallax *p, double rise_m) {
    const double depth_m = fmax(p->depth_m + rise_m, MIN_DEPTH_M);
    p->log_flow -= 2 * log(depth_m / p->depth_m);
    p->depth_m = depth_m;
}

static void take_landmarks(parallax *p, const tango_settings *settings, const flow_sums *sums,
                           tango_vec3 direction, const parallax_input *in) {
    const double now_log_flow = sums->log_flow / sums->weight;
    /* A climb lengthens the ranges while the smoothing and the vehicle catch up. */
    const double rise_m = fmax(in->v_mps.z, 0) * (FLOW_SMOOTHING_S + settings->vehicle_lag_s);
    const double stretch = 1 + rise_m * exp(now_log_flow / 2);
    const double log_flow = now_log_flow + log(vec3_dot(direction, direction) / square(stretch));
    /* Weighted by nearness, so that a landmark placed far too deep does not count. */
    const double depth_m = fmax(fmax(-sums->toward.z / sums->nearness, MIN_DEPTH_M),
                                DEPTH_PER_RANGE * sqrt(sums->weight / sums->nearness));
    const double level_sine = vec3_norm(vec3_level(vec3_unit(sums->toward)));
    const double sideways = fmax(level_sine - DOWNWARD_SINE, 0) / (1 - DOWNWARD_SINE);
    if (p->source != DEPTH_FROM_LANDMARKS) {
        p->source = DEPTH_FROM_LANDMARKS;
        p->sideways = sideways;
        p->log_flow = log_flow;
        p->depth_m = depth_m;
    }
    const double doubt = fmax(1, TRUSTED_FEATURES / sums->count);
    const bool releases = settings->threshold == TANGO_THRESHOLD_FIXED && log_flow > p->log_flow;
    p->log_flow = low_pass(p->log_flow, log_flow, in->dt_s,
                           doubt * (releases ? FIXED_RELEASE_S : FLOW_SMOOTHING_S));
    p->depth_m = low_pass(p->depth_m, depth_m, in->dt_s, doubt * FLOW_SMOOTHING_S);
    p->sideways = low_pass(p->sideways, sideways, in->dt_s, doubt * FLOW_SMOOTHING_S);
}

static void update_yaw_rate(parallax *p, const mat3 *r, const parallax_input *in) {
    if (in->same_world && in->dt_s > 0) {
        /* The antisymmetric part of a small rotation holds its angle. */
        const mat3 *last = &p->r_world_body;
        double turn_rad = 0;
        for (size_t k = 0; k < 3; k++) {
            turn_rad += (r->m[1][k] * last->m[0][k] - r->m[0][k] * last->m[1][k]) / 2;
        }
        p->yaw_rate_radps =
            low_pass(p->yaw_rate_radps, turn_rad / in->dt_s, in->dt_s, YAW_SMOOTHING_S);
    }
    p->r_world_body = *r;
}

static void update_depth(parallax *p, const tango_settings *settings, const checked_window *w,
                         const barrier *b, const parallax_input *in) {
    const tango_vec3 direction = course(w, in);
    flow_sums sums = {0};
    if (b->features >= (size_t)settings->min_features) {
        w->kernels->flow(&w->input, vec3_unit(direction), &sums);
    }
    /* The fewer the landmarks, the more the change of height speaks for them. */
    if (p->source == DEPTH_FROM_LANDMARKS && in->same_world && sums.count < TRUSTED_FEATURES) {
        rise(p, (w->p_world_m.z - p->z_m) * (1 - sums.count / TRUSTED_FEATURES));
    }
    p->z_m = w->p_world_m.z;
    if (sums.count > 0 && sums.nearness > 0) {
        take_landmarks(p, settings, &sums, direction, in);
    } else if (p->source != DEPTH_FROM_LANDMARKS) {
        p->source = DEPTH_FROM_HEIGHT;
        p->depth_m = fmax(p->z_m - settings->ground_m, MIN_DEPTH_M);
        p->log_flow = -2 * log(FLOW_RANGE_PER_HEIGHT * p->depth_m);
    }
    const double gate_m = settings->gate_range_m * (p->out_of_range ? BACK_IN_RANGE : 1);
    p->out_of_range = gate_m > 0 && p->depth_m > gate_m;
}

void tango_parallax_update(parallax *p, const tango_settings *settings, const checked_window *w,
                           const barrier *b, const parallax_input *in) {
    const size_t poses = w->input.pose_count;
    /* No feature counts in a window of one frame, which does not mean that they are lost. */
    const size_t features = poses < 2 ? w->input.feature_count : b->features;
    p->supply = fmin((double)features / settings->feature_capacity, 1);
    p->shortage = p->source == DEPTH_FROM_LANDMARKS
                      ? low_pass(p->shortage, 1 - p->supply, in->dt_s, SUPPLY_SMOOTHING_S)
                      : 1 - p->supply;
    p->poses = in->full && poses >= 2 ? poses : (size_t)settings->window;
    if (poses >= 2) {
        p->interval_s = p->interval_s > 0
                            ? low_pass(p->interval_s, w->interval_s, in->dt_s, INTERVAL_SMOOTHING_S)
                            : w->interval_s;
    }
    p->spacing_grows = w->newest_interval_s > SPACING_GROWS * w->interval_s;
    update_yaw_rate(p, &w->r_world_body, in);
    update_depth(p, settings, w, b, in);
}

double tango_parallax_unit_metric(const parallax *p) {
    return tango_steady_metric(p->poses, p->interval_s, p->log_flow);
}

double tango_parallax_needed_mps(const parallax *p, double metric) {
    const double speed_mps = exp((metric - tango_parallax_unit_metric(p)) / 2);
    return speed_mps * parallax_span_s(p) > WOBBLE_M ? speed_mps : 0;
}
