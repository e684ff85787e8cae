#include "onboard/odometry_frame.h"

/* A gap closes in about this time, but no faster than the limits below. The speed's share lets it
 * keep up with an error of scale. */
static const double CLOSING_S = 2;
static const double GLIDE_MPS = 0.25;
static const double GLIDE_SHARE = 0.04;
static const double GLIDE_RADPS = 1 * DEGREES;

static const double NORTH_KNOWN_RAD = 1.2 * DEGREES; /* better than a compass */
static const double RESET_M = 3;
static const double POSITION_WAIT_S =
    1.2; /* an autopilot without GPS has none until we give it one */

static double glide(double gap, double most_per_s, double dt_s) {
    return clamp(gap / fmax(CLOSING_S, dt_s), -most_per_s, most_per_s) * dt_s;
}

static tango_vec3 through(mission_tie tie, tango_vec3 p_world_m) {
    return vec3_rotate_z(vec3_sub(p_world_m, tie.origin_world_m), -tie.heading_rad);
}

/* Turning about the vehicle, and not about an origin that may be kilometres away, moves nothing. */
static mission_tie tie_at(tango_vec3 p_world_m, tango_vec3 p_tied_m, double heading_rad) {
    return (mission_tie){vec3_sub(p_world_m, vec3_rotate_z(p_tied_m, heading_rad)), heading_rad};
}

static tango_vec3 gap_to_gps_m(mission_tie tie, const gps_alignment *gps, tango_vec3 origin_m) {
    return vec3_level(vec3_sub(vec3_add(gps->p_local_m, origin_m), through(tie, gps->p_world_m)));
}

mission_tie tie_toward_gps(mission_tie tie, const gps_alignment *gps, tango_vec3 origin_m,
                           const tango_pose *pose, double dt_s) {
    if (!gps->known) {
        return tie;
    }
    const tango_vec3 gap_m = gap_to_gps_m(tie, gps, origin_m);
    const double move_m = glide(vec3_norm(gap_m), GLIDE_MPS + GLIDE_SHARE * gps->speed_mps, dt_s);
    const double turn_rad =
        glide(wrap_angle(-gps->heading_rad - tie.heading_rad), GLIDE_RADPS, dt_s);
    return tie_at(pose->p_world_m,
                  vec3_add_scaled(through(tie, pose->p_world_m), vec3_unit(gap_m), move_m),
                  tie.heading_rad + turn_rad);
}

static tango_vec3 position_at_m(const witness_track *track, double at_s) {
    return vec3_add_scaled(track->p_m, track->v_mps, at_s - track->at_s);
}

static double compass_heading_rad(const frame_evidence *e) {
    return mission_tie_between(e->pose, &(tango_pose){.q_world_body = e->witness->q_local_body})
        .heading_rad;
}

/* Where the autopilot believes itself to be, so that taking our odometry does not move it. */
static void align(odometry_frame *frame, const frame_evidence *e) {
    const witness *w = e->witness;
    const witness_track *track = witness_track_is_current(&w->fused, e->at_s) ? &w->fused : &w->gps;
    const tango_vec3 p_local_m =
        witness_track_is_current(track, e->at_s) ? position_at_m(track, e->at_s) : w->fused.p_m;
    *frame = (odometry_frame){.aligned = true,
                              .tie = tie_at(e->pose->p_world_m, p_local_m, compass_heading_rad(e)),
                              .steps = frame->steps + 1};
}

/* Whether the autopilot has already left us for GPS. Joining it there at once moves nothing. */
static bool autopilot_is_on_gps(const frame_evidence *e, tango_vec3 gap_m) {
    const witness_track *fused = &e->witness->fused;
    return e->gps.current && vec3_norm(gap_m) > RESET_M &&
           witness_track_is_current(fused, e->at_s) &&
           level_norm(vec3_sub(position_at_m(fused, e->at_s), e->gps.p_local_m)) <
               vec3_norm(gap_m) / 3;
}

static void follow_gps(odometry_frame *frame, const frame_evidence *e) {
    const tango_vec3 origin_m = vec3(0, 0, 0);
    frame->tie = tie_toward_gps(frame->tie, &e->gps, origin_m, e->pose, e->dt_s);
    const tango_vec3 gap_m = gap_to_gps_m(frame->tie, &e->gps, origin_m);
    frame->lag_m = vec3_norm(gap_m);
    frame->lag_rad = fabs(wrap_angle(e->gps.heading_rad + frame->tie.heading_rad));
    if (autopilot_is_on_gps(e, gap_m)) {
        frame->tie.origin_world_m =
            vec3_sub(frame->tie.origin_world_m, vec3_rotate_z(gap_m, frame->tie.heading_rad));
        frame->lag_m = 0;
        frame->steps++;
    }
    frame->knows_north =
        frame->knows_north || hypot(e->gps.sigma_heading_rad, frame->lag_rad) < NORTH_KNOWN_RAD;
}

void odometry_frame_follow(odometry_frame *frame, const frame_evidence *e) {
    const witness *w = e->witness;
    const bool has_attitude = witness_is_current(w->attitude_at_s, e->at_s);
    if (!frame->aligned) {
        frame->waited_s += has_attitude ? e->dt_s : 0;
        if (has_attitude &&
            (witness_track_is_current(&w->fused, e->at_s) || frame->waited_s > POSITION_WAIT_S)) {
            align(frame, e);
        }
        return;
    }
    const tango_vec3 p_world_m = e->pose->p_world_m;
    if (e->gps.known) {
        follow_gps(frame, e);
    } else if (e->on_ground && has_attitude && !(e->aided & AIDED_HEADING)) {
        /* A compass settles after booting, and until take-off nothing flies on it. */
        const double gap_rad = wrap_angle(compass_heading_rad(e) - frame->tie.heading_rad);
        frame->tie = tie_at(p_world_m, through(frame->tie, p_world_m),
                            frame->tie.heading_rad + glide(gap_rad, INFINITY, e->dt_s));
    }
    frame->knows_north = frame->knows_north && e->gps.known;
    if (!(e->aided & AIDED_HEIGHT) && witness_track_is_current(&w->fused, e->at_s)) {
        const double gap_m = position_at_m(&w->fused, e->at_s).z - through(frame->tie, p_world_m).z;
        frame->tie.origin_world_m.z -= glide(gap_m, GLIDE_MPS, e->dt_s);
    }
}
