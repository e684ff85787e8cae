#include "formats/logs/log_samples.h"

#include <stdlib.h>

#include "base/array.h"
#include "formats/lateness.h"
#include "formats/ned.h"

static const double MAX_ATTITUDE_GAP_S = 1;

static bool add_pose(log_samples *s, double t_s, double boot_s, tango_vec3 p_world_m, fault *f) {
    const size_t count = s->poses.count;
    const double last_s = count > 0 ? s->poses.poses[count - 1].t_s : -(double)INFINITY;
    if (!isfinite(t_s) || !vec3_is_finite(p_world_m)) {
        s->not_finite++;
        return true;
    }
    if (t_s <= last_s) {
        s->not_later++;
        return check_lateness(t_s, last_s, f);
    }
    double *times =
        array_reserve(s->pose_boot_s, &s->pose_boot_capacity, count + 1, sizeof *times, f);
    if (!times) {
        return false;
    }
    s->pose_boot_s = times;
    times[count] = boot_s;
    const tango_pose pose = {.t_s = t_s, .p_world_m = p_world_m, .q_world_body = quat_identity()};
    return trajectory_append(&s->poses, &pose, f);
}

bool log_add_position(log_samples *s, double t_s, double boot_s, tango_vec3 p_ned_m, fault *f) {
    return add_pose(s, t_s, boot_s, enu_from_ned(p_ned_m), f);
}

/* Autopilots write zeros until they have a fix. */
bool log_add_place(log_samples *s, double t_s, double boot_s, geo_point place, fault *f) {
    if (!geo_is_valid(place) || (place.latitude_deg == 0 && place.longitude_deg == 0)) {
        s->not_finite++;
        return true;
    }
    s->origin = s->poses.count == 0 ? place : s->origin;
    return add_pose(s, t_s, boot_s, geo_to_world(s->origin, place), f);
}

bool log_add_attitude(log_samples *s, double boot_s, tango_quat q_ned_frd, fault *f) {
    const size_t count = s->attitude_count;
    if (!quat_is_usable(q_ned_frd) || !isfinite(boot_s) ||
        (count > 0 && boot_s <= s->attitudes[count - 1].boot_s)) {
        return true;
    }
    if (count == TRAJECTORY_MAX_POSES) {
        return FAIL(f, "it has more than the limit of %d attitudes", TRAJECTORY_MAX_POSES);
    }
    log_attitude *all =
        array_reserve(s->attitudes, &s->attitude_capacity, count + 1, sizeof *all, f);
    if (all) {
        s->attitudes = all;
        all[s->attitude_count++] =
            (log_attitude){boot_s, enu_flu_from_ned_frd(quat_unit(q_ned_frd))};
    }
    return all != NULL;
}

tango_quat log_attitude_of(tango_vec3 angles_rad) {
    return quat_mul(quat_mul(quat_from_yaw(angles_rad.z), quat_exp(vec3(0, angles_rad.y, 0))),
                    quat_exp(vec3(angles_rad.x, 0, 0)));
}

void log_offer(log_samples *s, const char *message) {
    fault_set(&s->choices, "%s%s%s", s->choices.text, s->choices.text[0] ? ", " : "", message);
}

/* Returns how many poses have no attitude near their time. */
static size_t give_attitudes(log_samples *s) {
    const log_attitude *before = s->attitudes;
    const log_attitude *last = &s->attitudes[s->attitude_count - 1];
    size_t far = 0;
    for (size_t i = 0; i < s->poses.count; i++) {
        const double boot_s = s->pose_boot_s[i];
        while (before < last && before[1].boot_s <= boot_s) {
            before++;
        }
        const log_attitude *after = before < last ? before + 1 : last;
        const double span_s = after->boot_s - before->boot_s;
        const double fraction = span_s > 0 ? clamp((boot_s - before->boot_s) / span_s, 0, 1) : 0;
        s->poses.poses[i].q_world_body =
            quat_slerp(before->q_world_body, after->q_world_body, fraction);
        far +=
            fmin(fabs(boot_s - before->boot_s), fabs(boot_s - after->boot_s)) > MAX_ATTITUDE_GAP_S;
    }
    return far;
}

static void warn_of(const char *path, size_t count, const char *what) {
    if (count > 0) {
        warn_user("%s: %zu %s", path, count, what);
    }
}

void log_samples_finish(log_samples *s, const char *path) {
    s->poses.position_only = s->attitude_count == 0;
    warn_of(path, s->poses.position_only ? 0 : give_attitudes(s),
            "positions are over a second from any attitude");
    warn_of(path, s->not_finite, "positions skipped: not finite, or without a fix");
    warn_of(path, s->not_later, "positions skipped: a repeated or late stamp");
    warn_of(path, s->not_valid, "positions are marked as not valid by the autopilot");
    warn_of(path, s->damaged_places, "damaged stretches were passed over");
    if (s->was_cut) {
        warn_user("%s: the log was cut off; it is read as far as it is whole", path);
    }
}

void log_samples_free(log_samples *s) {
    free(s->pose_boot_s);
    free(s->attitudes);
}
