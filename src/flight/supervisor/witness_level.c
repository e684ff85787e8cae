#include "flight/supervisor/witness_level.h"

/* The first two are the vehicle's true position in the autopilot's frame. A reported position is
 * that plus WANDER, and the integral of the reported velocity is that plus PATH. Both are DELAY
 * late. Velocity from GPS is by Doppler, so over a minute its integral is the sharper witness.
 * A TILT of the estimator's world turns part of a climb into level travel. */
enum {
    EAST,
    NORTH,
    HEADING,
    SCALE,
    DELAY,
    WANDER_EAST,
    WANDER_NORTH,
    PATH_EAST,
    PATH_NORTH,
    TILT_EAST,
    TILT_NORTH
};
enum { POSITION_CHANNEL, PATH_CHANNEL };

/* Standard deviations of a healthy estimator's errors. */
static const double SCALE_ERROR = 0.02;
static const double SCALE_TIME_S = 400;
static const double TILT_RAD =
    1.5 * DEGREES; /* until it turns, this looks like accelerometer bias */
static const double TILT_TIME_S = 100;
static const double HEADING_WALK_RAD = 0.04 * DEGREES; /* in a second */
static const double POSITION_WALK_M = 0.03;            /* in a second, and in a metre */

static const double FIRST_CHORD_M = 8; /* shows the heading where no compass does */

/* Standard deviations of the witness's errors, on each axis. */
typedef struct {
    double noise_m, least_wander_m, wander_time_s;
    double path_walk_m; /* in a second, at the least wander */
} position_model;

static const position_model GPS = {0.3, 1, 60, 0.11};
static const position_model FUSED = {0.1, 0.6, 30, 0.25};
static const double ARRIVAL_JITTER_S = 0.02;

const witness_track *witness_level_source(const witness *w, unsigned aided) {
    if (!isnan(w->gps.at_s)) {
        return &w->gps;
    }
    return (aided & AIDED_POSITION) || isnan(w->fused.at_s) ? NULL : &w->fused;
}

static void predict(kalman *k, const position_model *model, double wander_m, double extra_wander_m2,
                    const witness_step *step) {
    const tango_vec3 moved_m = vec3_rotate_z(vec3_level(step->moved_world_m), k->x[HEADING]);
    const double moved[2] = {moved_m.x, moved_m.y};
    const double across[2] = {-moved_m.y, moved_m.x};
    const double walk_m2 = square(POSITION_WALK_M) * (step->dt_s + vec3_norm(moved_m)) +
                           square(level_norm(step->corrected_world_m)) + step->level_walk_m2;
    const double climb_m = step->moved_world_m.z;
    const double path_walk_m = model->path_walk_m * wander_m / model->least_wander_m;
    for (int axis = 0; axis < 2; axis++) {
        k->x[EAST + axis] += (1 + k->x[SCALE]) * moved[axis] + k->x[TILT_EAST + axis] * climb_m;
        kalman_couple(k, EAST + axis, TILT_EAST + axis, climb_m);
        kalman_wander(k, TILT_EAST + axis, TILT_RAD, TILT_TIME_S, step->dt_s);
        kalman_couple(k, EAST + axis, SCALE, moved[axis]);
        kalman_couple(k, EAST + axis, HEADING, across[axis]);
        k->covariance[EAST + axis][EAST + axis] += walk_m2;
        kalman_wander(k, WANDER_EAST + axis, wander_m, model->wander_time_s, step->dt_s);
        k->covariance[WANDER_EAST + axis][WANDER_EAST + axis] += extra_wander_m2;
        k->covariance[PATH_EAST + axis][PATH_EAST + axis] += square(path_walk_m) * step->dt_s;
    }
    kalman_wander(k, SCALE, SCALE_ERROR, SCALE_TIME_S, step->dt_s);
    k->covariance[HEADING][HEADING] += square(HEADING_WALK_RAD) * step->dt_s;
}

static observation observe(const witness_track *track, int channel, double noise_m, double at_s) {
    const bool path = channel == PATH_CHANNEL;
    const tango_vec3 v_mps = track->v_mps;
    const tango_vec3 p_m =
        vec3_add_scaled(path ? track->path_m : track->p_m, v_mps, at_s - track->at_s);
    observation o = {
        .channel = channel,
        .axes = 2,
        .value_m = {p_m.x, p_m.y},
        .jacobian = {{[EAST] = 1, [DELAY] = -v_mps.x}, {[NORTH] = 1, [DELAY] = -v_mps.y}},
        .sigma_m = hypot(noise_m, ARRIVAL_JITTER_S * level_norm(v_mps))};
    for (int axis = 0; axis < 2; axis++) {
        o.jacobian[axis][(path ? PATH_EAST : WANDER_EAST) + axis] = 1;
    }
    return o;
}

static void start(witness_level *l, const observation *position, double heading_rad,
                  double sigma_heading_rad, double at_s) {
    kalman *k = &l->filter.all[0].kalman;
    *k = (kalman){0};
    kalman_set(k, HEADING, heading_rad, sigma_heading_rad);
    kalman_set(k, SCALE, 0, SCALE_ERROR);
    kalman_set(k, DELAY, 0, WITNESS_DELAY_S);
    kalman_set(k, TILT_EAST, 0, TILT_RAD);
    kalman_set(k, TILT_NORTH, 0, TILT_RAD);
    kalman_set(k, WANDER_EAST, 0, l->wander_m);
    kalman_set(k, WANDER_NORTH, 0, l->wander_m);
    witness_filter_forget_past(&l->filter, at_s);
    witness_filter_anchor(&l->filter, position, EAST, at_s);
    l->first_heading_rad = heading_rad;
    l->swing_rad = 0;
    l->running = true;
    l->track_gaps = UINT32_MAX;
}

/* Without a heading only the lengths of the two tracks can be compared, until they show one. */
static void find_heading(witness_level *l, const observation *position, double compass_rad,
                         const witness_step *step, double margin_m) {
    const tango_vec3 p_local_m = vec3(position->value_m[0], position->value_m[1], 0);
    if (!l->has_start) {
        l->has_start = true;
        l->start_world_m = step->p_world_m;
        l->start_local_m = p_local_m;
    }
    const tango_vec3 world_m = vec3_sub(step->p_world_m, l->start_world_m);
    const tango_vec3 local_m = vec3_sub(p_local_m, l->start_local_m);
    l->mismatch = fabs(level_norm(world_m) - level_norm(local_m)) / (margin_m + 2 * l->wander_m);
    if (!isnan(compass_rad)) {
        start(l, position, compass_rad, COMPASS_ERROR_RAD, step->at_s);
    } else if (level_norm(world_m) >= FIRST_CHORD_M) {
        start(l, position, angle_between_rad(world_m, local_m),
              M_SQRT2 * l->wander_m / FIRST_CHORD_M, step->at_s);
    }
}

static void test_path(witness_level *l, const witness_track *track, innovation_margin margin,
                      double at_s) {
    const observation path = observe(track, PATH_CHANNEL, FUSED.noise_m, at_s);
    if (l->track_gaps != track->gaps) {
        l->track_gaps = track->gaps;
        witness_filter_anchor(&l->filter, &path, PATH_EAST, at_s);
    } else {
        l->mismatch = fmax(l->mismatch, witness_filter_update(&l->filter, &path, margin, at_s));
    }
}

/* Without a witness the position is no surer than the estimator says. */
static void coast(witness_level *l, bool just_lost, const witness_step *step) {
    l->mismatch = 0;
    l->outage_m2 = just_lost ? 0 : l->outage_m2 + step->grown_m2;
    /* GPS worsens for some seconds before it says so. */
    if (just_lost && l->running) {
        witness_filter_roll_back(&l->filter, step->at_s);
    }
    for (int i = 0; i <= WITNESS_CHECKPOINTS; i++) {
        for (int state = EAST; state <= NORTH; state++) {
            double *variance_m2 = &l->filter.all[i].kalman.covariance[state][state];
            *variance_m2 = fmax(*variance_m2, l->outage_m2);
        }
    }
}

/* A healthy PX4's compass swings by 19 degrees. A heading that still rests on the compass is no
 * surer than the compass is steady. */
static void doubt_compass(witness_level *l, double compass_rad) {
    const double swing_rad =
        fmax(l->swing_rad, fabs(wrap_angle(compass_rad - l->first_heading_rad)));
    for (int i = 0; i <= WITNESS_CHECKPOINTS; i++) {
        double *variance_rad2 = &l->filter.all[i].kalman.covariance[HEADING][HEADING];
        if (*variance_rad2 > square(COMPASS_ERROR_RAD / 2)) {
            *variance_rad2 += square(swing_rad / 3) - square(l->swing_rad / 3);
        }
    }
    l->swing_rad = swing_rad;
}

void witness_level_add(witness_level *l, const witness *w, unsigned aided, const witness_step *step,
                       double margin_m) {
    const witness_track *track = witness_level_source(w, aided);
    const bool by_gps = track == &w->gps;
    if (!track || by_gps != l->by_gps) {
        l->has_start = l->running = l->witnessed = false;
        l->by_gps = by_gps;
        l->mismatch = 0;
    }
    if (!track) {
        return;
    }
    const position_model *model = by_gps ? &GPS : &FUSED;
    const double wander_m = fmax(model->least_wander_m, track->sigma_level_m / M_SQRT2);
    /* When a receiver changes what it states, its error has changed by about as much. */
    const double extra_wander_m2 = fabs(square(wander_m) - square(l->wander_m));
    l->wander_m = wander_m;
    for (int i = 0; l->running && i <= WITNESS_CHECKPOINTS; i++) {
        predict(&l->filter.all[i].kalman, model, wander_m, extra_wander_m2, step);
    }

    const bool was_witnessed = l->witnessed;
    l->witnessed = witness_track_is_current(track, step->at_s);
    if (!l->witnessed) {
        coast(l, was_witnessed, step);
        return;
    }
    if (track->at_s == l->read_at_s) {
        return;
    }
    l->read_at_s = track->at_s;
    observation position = observe(track, POSITION_CHANNEL, model->noise_m, step->at_s);
    /* A fix runs off as its signal fades, well before its velocity does. */
    position.noise_mps = by_gps && track->has_path ? INFINITY : 0;
    const double compass_rad = aided & AIDED_HEADING ? (double)NAN : step->heading_rad;
    if (!l->running) {
        find_heading(l, &position, compass_rad, step, margin_m);
        return;
    }
    doubt_compass(l, compass_rad);
    const innovation_margin margin = {margin_m, margin_m};
    l->mismatch = witness_filter_update(&l->filter, &position, margin, step->at_s);
    if (track->has_path) {
        test_path(l, track, margin, step->at_s);
    }
}

gps_alignment witness_level_alignment(const witness_level *l, const witness_step *last) {
    if (!l->running || !l->by_gps) {
        return (gps_alignment){0};
    }
    const kalman *k = &witness_filter_vetted(&l->filter, last->at_s)->kalman;
    return (gps_alignment){.known = true,
                           .current = l->witnessed,
                           .speed_mps = level_norm(last->v_world_mps),
                           .p_world_m = last->p_world_m,
                           .p_local_m = vec3(k->x[EAST], k->x[NORTH], 0),
                           .heading_rad = k->x[HEADING],
                           .sigma_m =
                               sqrt((k->covariance[EAST][EAST] + k->covariance[NORTH][NORTH]) / 2),
                           .sigma_heading_rad = sqrt(k->covariance[HEADING][HEADING])};
}
