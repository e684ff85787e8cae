/* The simulator's samples become a spline, so that the IMU and the camera see one exact motion.
 * Its clock runs freely, and the loop follows a few samples behind. */
#include "sim/sitl/sitl.h"

#include <stdlib.h>

#include "sim/sitl/sitl_launch.h"
#include "sim/vehicle/pose_spline.h"

static const double LATE_S = 0.1;
static const double MAX_LATE_SHARE = 0.02;

typedef struct {
    vehicle base;
    const char *link;
    vehicle_start start;
    double height_m;

    sitl_peer peer;
    bool flying;
    double t_first_s;    /* of the first knot, on the simulator's clock */
    tango_vec3 origin_m; /* from the peer's positions to the world's */
    pose_spline spline;

    double t_s;
    size_t commands, late_commands;
    double latest_s;
} sitl;

/* Places every knot that the newest sample decides. */
static bool add_knots(sitl *s, fault *f) {
    const vehicle_state *newest = &s->peer.truth;
    for (;;) {
        const double knot_s = (double)s->spline.knots.count * s->spline.interval_s;
        const double ahead_s = s->t_first_s + knot_s - newest->t_s;
        if (ahead_s > 0) {
            return true;
        }
        const vehicle_state state = vehicle_shifted(newest, ahead_s);
        tango_pose knot = vehicle_pose(&state);
        knot.t_s = knot_s;
        knot.p_world_m = vec3_add(knot.p_world_m, s->origin_m);
        if (!pose_spline_add(&s->spline, &knot, f)) {
            return false;
        }
    }
}

static bool begin(sitl *s, fault *f) {
    if (!sitl_peer_connect(&s->peer, s->link, f) ||
        !sitl_launch(&s->peer, &s->start, s->height_m, f)) {
        return false;
    }
    s->flying = true;
    s->t_first_s = s->peer.truth.t_s;
    s->origin_m = vec3_sub(s->start.p_world_m, s->peer.truth.p_world_m);
    return add_knots(s, f);
}

static bool catch_up(sitl *s, fault *f) {
    read_status status = READ_END;
    while ((status = sitl_peer_poll(&s->peer, f)) == READ_OK) {
        if (!add_knots(s, f)) {
            return false;
        }
    }
    return status == READ_END;
}

static bool advance(vehicle *self, double t_s, vehicle_state *state, fault *f) {
    sitl *s = (sitl *)self;
    if ((!s->flying && !begin(s, f)) || !catch_up(s, f)) {
        return false;
    }
    while (pose_spline_end_s(&s->spline) <= t_s) {
        if (!sitl_peer_wait(&s->peer, f) || !add_knots(s, f)) {
            return false;
        }
    }
    s->t_s = t_s;
    *state = pose_spline_at(&s->spline, t_s);
    return (s->peer.pilot.armed && s->peer.pilot.guided) ||
           FAIL(f, "the simulator at %s disarmed or left GUIDED after %.1f s; it last said '%s'",
                s->link, t_s, s->peer.last_text);
}

static void take_command(vehicle *self, const vehicle_command *command) {
    sitl *s = (sitl *)self;
    const double behind_s = pose_spline_end_s(&s->spline) - s->t_s;
    s->commands++;
    s->late_commands += behind_s > LATE_S;
    s->latest_s = fmax(s->latest_s, behind_s);
    sitl_peer_command(&s->peer, command);
}

static void destroy(vehicle *self) {
    sitl *s = (sitl *)self;
    if (s->flying) {
        sitl_peer_command(&s->peer, &(vehicle_command){0});
    }
    if ((double)s->late_commands > MAX_LATE_SHARE * (double)s->commands) {
        warn_user("this machine fell behind the simulator: %.0f %% of the commands were over %g s "
                  "late, the worst by %.2f s; lower SITL's --speedup",
                  100.0 * (double)s->late_commands / (double)s->commands, LATE_S, s->latest_s);
    }
    autopilot_close(&s->peer.pilot);
    pose_spline_free(&s->spline);
    free(s);
}

vehicle *sitl_create(const char *link, const vehicle_start *start, double ground_m, fault *f) {
    sitl *s = malloc(sizeof *s);
    if (!s) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *s = (sitl){.base = {advance, take_command, destroy, NULL},
                .link = link,
                .start = *start,
                .height_m = start->p_world_m.z - ground_m,
                .spline = {.interval_s = 1 / SITL_SAMPLE_HZ}};
    return &s->base;
}
