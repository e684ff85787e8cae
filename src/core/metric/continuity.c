#include "core/metric/continuity.h"

/* An estimator's ordinary corrections are smaller. */
#define JUMP_M 1.0
/* After a longer gap, in steps or in poses, the vehicle may have been flown anywhere. */
#define LONGEST_GAP_S 3.0

static bool has_jumped(const step_history *history, const tango_settings *settings,
                       const checked_window *w) {
    const double elapsed_s = fabs(w->t_s - history->pose_t_s);
    const double speed_mps = vec3_norm(w->v_world_mps);
    /* From frame to frame, twice the speed limit costs little and spares every real motion. Over a
     * gap it would hide a jump of many metres, so the speeds at its two ends count instead. */
    const double most_mps =
        elapsed_s <= settings->max_age_s
            ? 2 * fmax(speed_mps, settings->max_speed_mps)
            : fmax(speed_mps, history->speed_mps) + settings->max_accel_mps2 * elapsed_s / 2;
    return vec3_distance(w->p_world_m, history->p_world_m) > JUMP_M + most_mps * elapsed_s;
}

/* A clock that is carried forward from the frames steps back a little when one comes late, and a
 * coarse clock repeats. Another pose at an old time belongs to another flight. */
static bool is_in_sequence(const step_history *history, const checked_window *w, double t_s) {
    if (t_s > history->t_s || (w && (!history->has_pose || w->t_s > history->pose_t_s))) {
        return true;
    }
    /* Starting afresh twice gives the same result, and lets a caller try several commands. */
    return !history->just_started &&
           (!w || (w->t_s == history->pose_t_s && vec3_equal(w->p_world_m, history->p_world_m)));
}

continuity tango_continuity_step(step_history *history, const tango_settings *settings,
                                 const checked_window *w, double t_s) {
    const double elapsed_s = t_s - history->t_s;
    const double longest_gap_s = fmax(LONGEST_GAP_S, settings->max_age_s);
    const bool jumped = w && history->has_pose && has_jumped(history, settings, w);
    continuity c;
    c.recent = history->running && elapsed_s >= -settings->max_age_s &&
               elapsed_s <= longest_gap_s && is_in_sequence(history, w, t_s);
    c.follows = c.recent && elapsed_s <= settings->max_age_s && !history->interrupted &&
                (!jumped || history->was_stale);
    c.same_world = c.recent && !jumped && history->has_pose &&
                   t_s - history->pose_t_s <= longest_gap_s + settings->max_age_s;
    c.dt_s = c.follows ? fmax(elapsed_s, 0) : 0;

    history->running = true;
    history->just_started = !c.recent;
    history->has_pose = w || (c.recent && history->has_pose);
    history->was_stale = !w;
    history->interrupted = false;
    history->t_s = t_s;
    if (w) {
        history->pose_t_s = w->t_s;
        history->p_world_m = w->p_world_m;
        history->speed_mps = vec3_norm(w->v_world_mps);
    }
    return c;
}
