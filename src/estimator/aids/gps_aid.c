/* With R the turn by the yaw, and p and v taken `delay` before the fix's stamp:
 *
 *     position = pivot + R (p - offset) + wander + noise        velocity = R v + noise
 *
 * The offset is the pivot's place in the world. The wander is the receiver's slow error. */
#include "estimator/aids/gps_aid.h"

#include "estimator/aids/aid_slots.h"
#include "math/dense.h"

/* For a receiver that states none. */
static const double USUAL_LEVEL_SIGMA_M = 1.5;
static const double USUAL_UP_SIGMA_M = 3;
static const double USUAL_SPEED_SIGMA_MPS = 0.2;
/* A fix is weak if it states more than this, or this ratio more than the last fifty did. */
static const double MAX_LEVEL_SIGMA_M = 5;
static const double FADING_RATIO = 1.2;
static const double USUAL_SIGMA_GAIN = 0.02;
/* A fix's error is mostly wander. The rest also covers the antenna's unknown place on the body. */
static const double WANDER_S = 60;
static const double NOISE_SHARE = 0.2;
static const double MIN_NOISE_M = 0.15;
/* A receiver smooths its velocity, so fixes share their error. This floor allows for that, and
 * fixes that come more often than the interval tell no more. */
static const double MIN_SPEED_SIGMA_MPS = 0.15;
static const double VELOCITY_INTERVAL_S = 0.2;
static const double DELAY_S = 0.1;
static const double DELAY_SIGMA_S = 0.1;

/* North is first taken from a velocity or a displacement of at least this, on whose length GPS and
 * the estimate agree within the ratio. The filter then refines it. */
static const double NORTH_SPEED_MPS = 1.5;
static const double NORTH_DISTANCE_M = 10;
static const double NORTH_RATIO = 1.4;
static const double NORTH_SIGMA_RAD = 0.3;

/* The state at the time of a fix, and the fix beside it. */
typedef struct {
    double t_s;
    tango_vec3 p_world_m, v_world_mps, a_world_mps2;
    tango_vec3 p_enu_m, v_enu_mps;
    double sigma_level_m, sigma_up_m, sigma_speed_mps; /* on one axis */
} fix_pair;

static double stated_or(double stated, double usual) { return stated > 0 ? stated : usual; }

static fix_pair pair_up(const gps_aid *g, const aid_sample *sample, tango_vec3 a_world_mps2,
                        const vio_state *s) {
    const gps_fix *fix = &sample->gps;
    const double ahead_s = sample->t_s - s->aid[SLOT_GPS_DELAY] - s->nav.t_s;
    const tango_vec3 v_mps = vec3_add_scaled(s->nav.v_world_mps, a_world_mps2, ahead_s);
    const double sharing = clamp(VELOCITY_INTERVAL_S / (sample->t_s - g->fixed_s), 1, 10);
    return (fix_pair){
        .t_s = sample->t_s,
        .p_world_m =
            vec3_add_scaled(s->nav.p_world_m, vec3_lerp(s->nav.v_world_mps, v_mps, 0.5), ahead_s),
        .v_world_mps = v_mps,
        .a_world_mps2 = a_world_mps2,
        .p_enu_m = geo_to_world(g->origin, fix->place),
        .v_enu_mps = fix->v_enu_mps,
        .sigma_level_m = stated_or(fix->sigma_level_m, USUAL_LEVEL_SIGMA_M) / sqrt(2),
        .sigma_up_m = stated_or(fix->sigma_up_m, USUAL_UP_SIGMA_M),
        .sigma_speed_mps =
            fmax(stated_or(fix->sigma_speed_mps, USUAL_SPEED_SIGMA_MPS), MIN_SPEED_SIGMA_MPS) *
            sqrt(sharing)};
}

static void begin(gps_aid *g, const aid_sample *sample, vio_state *s) {
    g->has_origin = true;
    g->origin = sample->gps.place;
    g->pivot_world_m = s->nav.p_world_m;
    g->fixed_s = -INFINITY;
    state_set_aid(s, SLOT_GPS_DELAY, DELAY_S, DELAY_SIGMA_S);
    state_set_aid(s, SLOT_GPS_OFFSET + 2, s->nav.p_world_m.z, UNKNOWN_OFFSET_M);
}

/* The turn from a level vector in the world to the same one by GPS; NaN if they cannot tell. */
static double yaw_between(tango_vec3 world, tango_vec3 enu, double least) {
    const double ratio = vec3_norm(vec3_level(enu)) / vec3_norm(vec3_level(world));
    return vec3_norm(vec3_level(world)) >= least && ratio < NORTH_RATIO && ratio > 1 / NORTH_RATIO
               ? wrap_angle(atan2(enu.y, enu.x) - atan2(world.y, world.x))
               : NAN;
}

static void seek_north(gps_aid *g, const fix_pair *fix, vio_state *s) {
    const tango_vec3 moved_m = vec3_sub(fix->p_world_m, g->pivot_world_m);
    double yaw_rad = yaw_between(fix->v_world_mps, fix->v_enu_mps, NORTH_SPEED_MPS);
    if (isnan(yaw_rad)) {
        yaw_rad = yaw_between(moved_m, vec3_sub(fix->p_enu_m, g->pivot_enu_m), NORTH_DISTANCE_M);
    }
    g->has_north = !isnan(yaw_rad);
    if (g->has_north || vec3_norm(vec3_level(moved_m)) > 2 * NORTH_DISTANCE_M) {
        g->pivot_enu_m = vec3_level(fix->p_enu_m);
        g->pivot_world_m = fix->p_world_m;
    }
    if (g->has_north) {
        state_set_aid(s, SLOT_GPS_YAW, yaw_rad, NORTH_SIGMA_RAD);
        state_set_aid(s, SLOT_GPS_OFFSET, fix->p_world_m.x, UNKNOWN_OFFSET_M);
        state_set_aid(s, SLOT_GPS_OFFSET + 1, fix->p_world_m.y, UNKNOWN_OFFSET_M);
    }
}

/* East, north or up, on the world's axes. */
static tango_vec3 axis_in_world(const vio_state *s, int axis) {
    return vec3_rotate_z(vec3(axis == 0, axis == 1, axis == 2), -s->aid[SLOT_GPS_YAW]);
}

static double component(tango_vec3 v, int axis) { return axis == 0 ? v.x : axis == 1 ? v.y : v.z; }

static void add_vector(measurement *m, int row, int index, tango_vec3 gradient) {
    double jacobian[3];
    vec3_store(gradient, jacobian);
    measurement_add(m, row, index, 3, jacobian);
}

/* Adds to H a row for the vehicle's place along an axis, and returns that place. The yaw's lever
 * takes the first estimate, as the camera's do, or the world's heading would seem observable. */
static double add_place(measurement *m, int row, int axis, const gps_aid *g, tango_vec3 p_world_m,
                        const vio_state *s) {
    const tango_vec3 along = axis_in_world(s, axis);
    const tango_vec3 offset_m = vec3_at(s->aid + SLOT_GPS_OFFSET);
    const tango_vec3 lever_m = vec3_sub(s->poses[s->newest].p_first_m, g->pivot_world_m);
    add_vector(m, row, nav_index(s, NAV_POSITION), along);
    add_vector(m, row, aid_index(s, SLOT_GPS_OFFSET), vec3_scale(along, -1));
    aid_jacobian(m, row, aid_index(s, SLOT_GPS_YAW), vec3_dot(along, vec3_left(lever_m)));
    return (axis < 2 ? component(g->pivot_enu_m, axis) : 0) +
           vec3_dot(along, vec3_sub(p_world_m, offset_m));
}

/* Tests the position along `count` axes from `first` on, and the velocity if the fix has it. */
static void fuse_axes(gps_aid *g, aid_monitor *monitor, int first, int count, double sigma_m,
                      const fix_pair *fix, vio_state *s) {
    const bool has_velocity = isfinite(component(fix->v_enu_mps, first)) &&
                              isfinite(component(fix->v_enu_mps, first + count - 1));
    measurement m;
    measurement_begin(&m, has_velocity ? 2 * count : count);
    for (int row = 0; row < count; row++) {
        const int axis = first + row;
        const tango_vec3 along = axis_in_world(s, axis);
        m.residual[row] = component(fix->p_enu_m, axis) - s->aid[SLOT_GPS_WANDER + axis] -
                          add_place(&m, row, axis, g, fix->p_world_m, s);
        m.sigma[row] = fmax(NOISE_SHARE * sigma_m, MIN_NOISE_M);
        aid_jacobian(&m, row, aid_index(s, SLOT_GPS_WANDER + axis), 1);
        aid_jacobian(&m, row, aid_index(s, SLOT_GPS_DELAY), -vec3_dot(along, fix->v_world_mps));
        if (has_velocity) {
            const int v = count + row;
            m.residual[v] = component(fix->v_enu_mps, axis) - vec3_dot(along, fix->v_world_mps);
            m.sigma[v] = fix->sigma_speed_mps;
            add_vector(&m, v, nav_index(s, NAV_VELOCITY), along);
            aid_jacobian(&m, v, aid_index(s, SLOT_GPS_YAW),
                         vec3_dot(along, vec3_left(s->v_first_mps)));
            aid_jacobian(&m, v, aid_index(s, SLOT_GPS_DELAY), -vec3_dot(along, fix->a_world_mps2));
        }
    }
    aid_monitor_fuse(monitor, fix->t_s, s, &m, count);
}

/* A signal that is fading pulls the fixes to one side, and by more than the receiver states. */
static bool is_weak(gps_aid *g, const gps_fix *fix) {
    const double sigma_m = stated_or(fix->sigma_level_m, USUAL_LEVEL_SIGMA_M);
    if (sigma_m > MAX_LEVEL_SIGMA_M) {
        return true;
    }
    const double usual_m = stated_or(g->usual_sigma_m, sigma_m);
    g->usual_sigma_m = usual_m + USUAL_SIGMA_GAIN * (sigma_m - usual_m);
    return sigma_m > FADING_RATIO * usual_m;
}

void gps_aid_take(gps_aid *g, const aid_sample *sample, tango_vec3 a_world_mps2, vio_state *s) {
    const gps_fix *given = &sample->gps;
    aid_monitor_pass_over(&g->level, sample->t_s);
    aid_monitor_pass_over(&g->up, sample->t_s);
    if (!given->has_fix || !geo_is_valid(given->place) || is_weak(g, given) ||
        !aid_monitor_hear(&g->level, sample->t_s,
                          given->place.latitude_deg + PI * given->place.longitude_deg, false,
                          &s->nav)) {
        return;
    }
    if (!g->has_origin) {
        begin(g, sample, s);
    }
    const fix_pair fix = pair_up(g, sample, a_world_mps2, s);
    if (!g->has_north) {
        seek_north(g, &fix, s);
    }
    for (int axis = 0; axis < 3; axis++) {
        aid_slot_wander(s, SLOT_GPS_WANDER + axis, axis < 2 ? fix.sigma_level_m : fix.sigma_up_m,
                        fmax(fix.t_s - g->fixed_s, 0) / WANDER_S);
    }
    g->fixed_s = fix.t_s;
    if (g->has_north) {
        fuse_axes(g, &g->level, 0, 2, fix.sigma_level_m, &fix, s);
    }
    /* A receiver that is wrong about where it is cannot be trusted with the height. */
    if (!aid_is_dropped(g->level.status.state)) {
        fuse_axes(g, &g->up, 2, 1, fix.sigma_up_m, &fix, s);
    }
}

aid_status gps_aid_status(const gps_aid *g, double now_s) {
    const bool by_level = g->has_north || aid_is_dropped(g->level.status.state);
    return aid_monitor_status(by_level ? &g->level : &g->up, now_s);
}

static double row_variance(const vio_state *s, const measurement *m, int row) {
    double variance = 0;
    for (int column = 0; column < m->columns; column++) {
        variance += m->jacobian[column][row] *
                    measurement_times(m, row, state_row(s, s->covariance, m->index[column]));
    }
    return fmax(variance, 0);
}

earth_place gps_aid_place(const gps_aid *g, const vio_state *s, const calibration_doubt *doubt) {
    if (!g->has_north) {
        return (earth_place){0};
    }
    measurement m;
    measurement_begin(&m, 4);
    double p_enu_m[3];
    for (int axis = 0; axis < 3; axis++) {
        p_enu_m[axis] = add_place(&m, axis, axis, g, s->nav.p_world_m, s);
        for (int column = 0; column < m.columns; column++) {
            p_enu_m[axis] +=
                m.jacobian[column][axis] * calibration_doubt_error(doubt, s, m.index[column]);
        }
    }
    aid_jacobian(&m, 3, nav_index(s, NAV_ROTATION + 2), 1);
    aid_jacobian(&m, 3, aid_index(s, SLOT_GPS_YAW), 1);
    return (earth_place){.known = true,
                         .origin = g->origin,
                         .p_enu_m = vec3_at(p_enu_m),
                         .yaw_enu_world_rad =
                             s->aid[SLOT_GPS_YAW] +
                             calibration_doubt_error(doubt, s, aid_index(s, SLOT_GPS_YAW)),
                         .sigma_level_m = sqrt(row_variance(s, &m, 0) + row_variance(s, &m, 1)),
                         .sigma_up_m = sqrt(row_variance(s, &m, 2)),
                         .sigma_yaw_rad = sqrt(row_variance(s, &m, 3))};
}
