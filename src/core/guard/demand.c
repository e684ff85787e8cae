/* The speed that parallax demands. It comes from the steady metric, which needs no motion and has
 * none of the window's own dynamics to ring with. */
#include "core/guard/guard_step.h"
#include "tango/tuning.h"

/* A feature that enters or leaves makes the mean jump. And tilting to speed up brings further ones
 * into view, which asks for more speed: followed at once, that runs away. */
#define METRIC_SMOOTHING_S 1.5
/* A fixed threshold gives speed up more slowly: regaining it takes the tilt that costs parallax. */
#define RELEASE_S 5.0
#define SUPPLY_SMOOTHING_S 1.0
/* A mean over fewer features than this moves the memory more slowly. */
#define TRUSTED_FEATURES 10.0
/* Covers what that smoothing lets through, such as a bank. */
#define FIXED_MARGIN 0.2
/* Above the gate's floor: with a full supply, and with no features left. */
#define LEAST_MARGIN 0.2
#define MOST_MARGIN 1.4
/* Slower motion gives no direction. */
#define DIRECTED_SPEED_MPS 0.3

static double smoothed(double memory, double value, double dt_s, double time_constant_s) {
    return memory + (value - memory) * dt_s / (dt_s + time_constant_s);
}

/* Of the motion, per metre across the ground. */
static tango_vec3 course(const situation *now, const scene *s) {
    const tango_vec3 candidates[] = {now->v_mps, now->nominal_mps};
    for (size_t i = 0; i < 2; i++) {
        const double level_mps = vec3_norm(vec3_level(candidates[i]));
        if (level_mps > DIRECTED_SPEED_MPS) {
            const tango_vec3 c = vec3_scale(candidates[i], 1 / level_mps);
            return vec3(c.x, c.y, clamp(c.z, -1, 1));
        }
    }
    /* At rest, sideways: that is across the bearings of both a downward and a forward camera. */
    const mat3 *r = &s->input.cameras[s->input.pose_count - 1].r_world_body;
    return vec3(r->m[0][1], r->m[1][1], r->m[2][1]);
}

static void observe(demand_memory *memory, const situation *now, const scene *s) {
    const tango_vec3 direction = course(now, s);
    flow_sums sums;
    s->kernels->flow(&s->input, vec3_unit(direction), &sums);
    if (sums.count == 0 || s->input.pose_count < 2) {
        return;
    }
    const double log_flow = sums.log_flow / sums.weight;
    /* A climb lengthens the ranges while the smoothing and the vehicle catch up. */
    const double rise_m =
        fmax(now->v_mps.z, 0) * (METRIC_SMOOTHING_S + now->settings->vehicle_lag_s);
    const double stretch = 1 + rise_m * exp(log_flow / 2);
    const double unit_metric =
        tango_steady_metric(s->input.pose_count, s->interval_s,
                            log_flow + log(vec3_dot(direction, direction) / square(stretch)));
    const bool releases = is_fixed(now) && unit_metric > memory->unit_metric;
    const double smoothing_s =
        (releases ? RELEASE_S : METRIC_SMOOTHING_S) * fmax(1, TRUSTED_FEATURES / sums.count);
    memory->unit_metric = memory->known
                              ? smoothed(memory->unit_metric, unit_metric, now->dt_s, smoothing_s)
                              : unit_metric;
    memory->known = true;
}

static double speed_for(const demand_memory *memory, const situation *now, double metric) {
    return memory->known
               ? fmin(exp((metric - memory->unit_metric) / 2), now->settings->max_speed_mps)
               : 0;
}

demand tango_guard_demand(demand_memory *memory, const situation *now, const scene *s,
                          const barrier *b, bool usable) {
    const tango_settings *settings = now->settings;
    const double supply = fmin((double)b->features / settings->feature_capacity, 1);
    memory->shortage = memory->known
                           ? smoothed(memory->shortage, 1 - supply, now->dt_s, SUPPLY_SMOOTHING_S)
                           : 1 - supply;
    if (usable) {
        observe(memory, now, s);
    }
    if (is_fixed(now)) {
        return (demand){settings->min_metric, speed_for(memory, now, settings->min_metric),
                        speed_for(memory, now, settings->min_metric + FIXED_MARGIN), supply};
    }
    const size_t poses = usable ? s->input.pose_count : (size_t)settings->window;
    const double floor_metric = tango_gate_metric(poses, settings->gate_condition);
    const double min_metric = floor_metric + (MOST_MARGIN - LEAST_MARGIN) * memory->shortage;
    return (demand){min_metric, speed_for(memory, now, floor_metric),
                    speed_for(memory, now, min_metric + LEAST_MARGIN), supply};
}

double tango_guard_lack(const demand_memory *memory, double min_metric, tango_vec3 command_mps) {
    const tango_vec3 level = vec3_level(command_mps);
    const double steady = memory->unit_metric + log(vec3_dot(level, level));
    return min_metric - fmax(steady, log(MIN_DETERMINANT));
}
