#include "core/guard/demand.h"

#include "core/metric/thresholds.h"

/* The most that the speed flown changes for a unit change of the speed asked. */
#define MOST_GAIN 6.0
/* An observed interval of this share of the advice counts as following it. */
#define FOLLOWING_SHARE 0.85
/* Below this share of the wanted speed there is too little to keep, so it just changes course. */
#define KEEPING_SHARE 0.6

bool tango_demand_trusts_height(const guard_step *now, const parallax *p, double advised_s) {
    /* A guess at the ground is enough for spacing, which costs nothing. For motion, the caller must
     * have turned spacing off, or be following it at its longest. */
    const tango_settings *settings = now->settings;
    return settings->pace == TANGO_PACE_OFF ||
           (advised_s > 0 && advised_s >= settings->max_interval_s &&
            p->interval_s >= FOLLOWING_SHARE * advised_s);
}

demand tango_demand_find(const guard_step *now, const parallax *p, bool acts) {
    const tango_settings *settings = now->settings;
    const bool seen = p->source != DEPTH_UNKNOWN;
    const double gate = floor_metric(settings, seen ? p->poses : (size_t)settings->window);
    demand d = {.min_metric = is_fixed(now) ? settings->min_metric
                                            : gate + SHORTAGE_RISE * (seen ? p->shortage : 1),
                .supply = p->supply};
    /* Features that are still plentiful show that the estimator has no such range gate. */
    const bool futile = p->out_of_range && p->supply < SUPPLY_ENDS_FIRST_REST;
    if (!acts || futile) {
        return d;
    }
    const double floor_mps = tango_parallax_needed_mps(p, is_fixed(now) ? d.min_metric : gate);
    if (floor_mps > 0) {
        d.floor_speed_mps = fmin(floor_mps, settings->max_speed_mps);
        d.speed_mps = fmin(tango_parallax_needed_mps(p, d.min_metric + GUARD_MARGIN),
                           settings->max_speed_mps);
    }
    d.span_s = parallax_span_s(p);
    d.spacing_grows = p->spacing_grows;
    return d;
}

double tango_demand_speed_mps(const demand *d, double nominal_mps) {
    return clamp(ZERO_COMMAND_MPS + MOST_GAIN * (nominal_mps - ZERO_COMMAND_MPS), 0, d->speed_mps);
}

double tango_demand_creep_mps(const demand *d) {
    return ZERO_COMMAND_MPS + fmax(d->floor_speed_mps - ZERO_COMMAND_MPS, 0) / MOST_GAIN;
}

double tango_demand_lack(const parallax *p, double min_metric, tango_vec3 command_mps) {
    const tango_vec3 level = vec3_level(command_mps);
    const double steady = tango_parallax_unit_metric(p) + log(vec3_dot(level, level));
    return min_metric - fmax(steady, log(MIN_DETERMINANT));
}

tango_vec3 tango_steer_faster(tango_vec3 level_mps, tango_vec3 direction, double speed_mps) {
    const double lacking = square(speed_mps) - vec3_dot(level_mps, level_mps);
    if (lacking <= 0) {
        return level_mps;
    }
    const double along_mps = vec3_dot(level_mps, direction);
    if (along_mps <= 0) {
        return vec3_scale(vec3_unit(level_mps), speed_mps);
    }
    return vec3_add_scaled(level_mps, direction, sqrt(square(along_mps) + lacking) - along_mps);
}

/* With velocity lagging the command, `command . heading >= speed` is the barrier condition on the
 * speed. It is a half plane, so slewing between two such commands keeps it too. */
tango_vec3 tango_steer_round(const guard_step *now, tango_vec3 wanted_mps, double speed_mps) {
    const tango_vec3 v_mps = vec3_level(now->v_mps);
    const tango_vec3 heading = vec3_unit(v_mps);
    const double along_mps = vec3_dot(wanted_mps, heading);
    if (along_mps >= speed_mps || !(vec3_norm(v_mps) > KEEPING_SHARE * speed_mps)) {
        return wanted_mps;
    }
    const double most_mps =
        sqrt(fmax(square(turning_command_mps(now->settings, speed_mps)) - square(speed_mps), 0));
    const double left_mps = vec3_dot(wanted_mps, vec3_left(heading));
    double turn_mps = copysign(most_mps, left_mps);
    if (fabs(left_mps) * speed_mps < most_mps * along_mps) {
        turn_mps = left_mps * speed_mps / along_mps;
    } else if (fabs(left_mps) < -0.2 * along_mps) {
        /* Going straight back, either way is as short: finish the turn that has begun. */
        turn_mps = copysign(most_mps, vec3_dot(now->command_mps, vec3_left(heading)));
    }
    return vec3_add_scaled(vec3_scale(heading, speed_mps), vec3_left(heading), turn_mps);
}
