#include "onboard/odometry_relay.h"

static const double MIN_INTERVAL_S = 0.0195; /* ArduPilot drops more than 50 a second */
static const double MAX_GAP_S = 1;

/* Turns the two level axes of a covariance about the vertical. */
static void turn_level(double *xx, double *xy, double *yx, double *yy, double angle_rad) {
    const double mean = (*xx + *yy) / 2;
    const tango_vec3 part = vec3_rotate_z(vec3((*xx - *yy) / 2, *xy, 0), 2 * angle_rad);
    *xx = mean + part.x;
    *yy = mean - part.x;
    *xy = *yx = part.y;
}

/* Keeps the variances, and of the correlations only those between level axes. With GPS the error
 * of position and heading is the alignment's, which holds the estimator's drift since GPS went. */
static estimate_covariance aligned_covariance(const estimate_covariance *own,
                                              const odometry_frame *frame,
                                              const gps_alignment *gps) {
    enum { TILT = 0, YAW = 2, LEVEL = 3 };
    const double turn_rad = -frame->tie.heading_rad;
    estimate_covariance c = {0};
    for (int i = 0; i < 6; i++) {
        c.pose[i][i] = own->pose[i][i];
        c.velocity[i % 3][i % 3] = own->velocity[i % 3][i % 3];
    }
    c.velocity[0][1] = own->velocity[0][1];
    turn_level(&c.velocity[0][0], &c.velocity[0][1], &c.velocity[1][0], &c.velocity[1][1],
               turn_rad);
    for (int x = TILT; x <= LEVEL; x += LEVEL) {
        const int y = x + 1;
        c.pose[x][y] = own->pose[x][y];
        turn_level(&c.pose[x][x], &c.pose[x][y], &c.pose[y][x], &c.pose[y][y], turn_rad);
    }
    if (gps->known) {
        c.pose[LEVEL][LEVEL] = c.pose[LEVEL + 1][LEVEL + 1] =
            square(gps->sigma_m) + square(frame->lag_m);
        c.pose[LEVEL][LEVEL + 1] = c.pose[LEVEL + 1][LEVEL] = 0;
        c.pose[YAW][YAW] = square(gps->sigma_heading_rad) + square(frame->lag_rad);
    } else {
        c.pose[YAW][YAW] += square(COMPASS_ERROR_RAD);
    }
    return c;
}

static odometry_sample sample_between(const tango_pose *last, const estimate_frame *estimate,
                                      double at_s) {
    tango_pose pose = estimate->frame.pose;
    const double per_s = 1 / (pose.t_s - last->t_s);
    if (!pose.has_velocity) {
        pose.has_velocity = true;
        pose.v_body_mps = quat_unrotate(
            pose.q_world_body, vec3_scale(vec3_sub(pose.p_world_m, last->p_world_m), per_s));
    }
    const tango_vec3 turn_rad =
        quat_log(quat_mul(quat_inverse(last->q_world_body), pose.q_world_body));
    return (odometry_sample){.at_s = at_s,
                             .pose = pose,
                             .rate_body_radps = vec3_scale(turn_rad, per_s),
                             .covariance = estimate->covariance,
                             .health = estimate->health};
}

bool odometry_relay_add(odometry_relay *relay, const estimate_frame *estimate, double at_s,
                        const supervisor *s, const gps_alignment *gps) {
    const tango_pose *pose = &estimate->frame.pose;
    const tango_pose last = relay->last;
    const bool jumped = supervisor_jumps(s) != relay->jumps;
    const double dt_s = pose->t_s - last.t_s;
    const bool follows = relay->has_last && !jumped && dt_s <= MAX_GAP_S;
    const bool sound = relay->trusted && estimate->health != HEALTH_LOST;
    relay->has_last = sound;
    relay->last = *pose;
    relay->jumps = supervisor_jumps(s);
    /* After a fault the old alignment would hand its error to the autopilot. */
    if (jumped || !sound) {
        relay->frame.aligned = relay->frame.knows_north = false;
    }
    if (!follows || !sound) {
        return false;
    }
    const frame_evidence evidence = {
        pose, at_s, dt_s, supervisor_witness(s), relay->aided, *gps, relay->on_ground};
    odometry_frame_follow(&relay->frame, &evidence);

    const bool aligns = relay->choice == FRAME_OF_AUTOPILOT;
    if (relay->choice == FRAME_UNDECIDED || relay->withheld_for ||
        (aligns && !relay->frame.aligned) || fabs(at_s - relay->sample.at_s) < MIN_INTERVAL_S) {
        return false;
    }
    relay->changes += relay->flowed && aligns != relay->sample.aligned;
    relay->flowed = true;
    odometry_sample *sample = &relay->sample;
    *sample = sample_between(&last, estimate, at_s);
    sample->resets = relay->changes + (aligns ? relay->frame.steps - 1 : relay->jumps);
    if (aligns) {
        sample->aligned = true;
        sample->pose = mission_tie_undo(relay->frame.tie, sample->pose);
        sample->covariance =
            aligned_covariance(&estimate->covariance, &relay->frame, &evidence.gps);
    }
    return true;
}

/* An autopilot that flies by itself has nobody to judge a faulted estimate. So a contradiction bars
 * it until a person takes over, and a restart until GPS has shown north again. */
static void bar_after_faults(odometry_relay *relay, const autopilot_status *a,
                             const supervisor_output *flight) {
    const bool restarted = flight->fault == REASON_JUMP || flight->health == HEALTH_LOST;
    const bool unattended = a && a->armed && !relay->on_ground && (a->own_mission || a->failsafe);
    if (!unattended || (relay->barred_for == REASON_JUMP && relay->frame.knows_north)) {
        relay->barred_for = REASON_NONE;
    }
    if (unattended && flight->contradiction) {
        relay->barred_for = flight->contradiction;
    } else if (unattended && restarted && !relay->barred_for &&
               relay->choice == FRAME_OF_AUTOPILOT) {
        relay->barred_for = REASON_JUMP;
    }
}

static flight_reason distrust_of(const supervisor_output *flight) {
    if (flight->health == HEALTH_LOST) {
        return REASON_ESTIMATE_LOST;
    }
    if (flight->unseen_motion) {
        return REASON_UNSEEN_MOTION;
    }
    return flight->contradiction ? flight->contradiction : flight->reason;
}

static odometry_state state_of(const odometry_relay *relay, double now_s) {
    if (relay->withheld_for) {
        return ODOMETRY_WITHHELD;
    }
    if (!relay->flowed || fabs(now_s - relay->sample.at_s) > MAX_GAP_S) {
        return ODOMETRY_WAITING;
    }
    if (!relay->sample.aligned) {
        return ODOMETRY_UNALIGNED;
    }
    return relay->frame.knows_north ? ODOMETRY_BY_GPS : ODOMETRY_BY_COMPASS;
}

odometry_status odometry_relay_step(odometry_relay *relay, frame_choice choice, unsigned aided,
                                    const supervisor *s, const supervisor_input *input,
                                    const supervisor_output *flight) {
    const autopilot_status *a = input->autopilot;
    const bool fresh = supervisor_pose(s, input->now_s) != NULL;
    relay->choice = choice;
    relay->aided = aided;
    relay->on_ground = a && (!a->armed || a->landed == LANDED_ON_GROUND);
    relay->trusted = flight->trusted;
    bar_after_faults(relay, a, flight);
    relay->withheld_for = flight->trusted ? relay->barred_for : distrust_of(flight);

    odometry_status status = {
        .state = state_of(relay, input->now_s),
        .withheld_for = relay->withheld_for,
        .gps_good = witness_track_is_current(&supervisor_witness(s)->gps, input->now_s),
        .lag_m = relay->frame.lag_m};
    if (status.state == ODOMETRY_WAITING && relay->flowed && !fresh) {
        status.state = ODOMETRY_WITHHELD;
        status.withheld_for = REASON_STALE_FRAMES;
    }
    status.can_take_over = status.state == ODOMETRY_BY_GPS && flight->health == HEALTH_GOOD;
    return status;
}
