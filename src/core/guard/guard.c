/* One step of guard: where the vehicle is heading, then demand, wish and limits. */
#include "core/guard/guard_step.h"

/* How many lags the model takes to accept the measured velocity. Steering by that directly would
 * close a fast loop round the vehicle's delay, and ring. */
#define MODEL_LAGS 2.0
#define JUMP_M 1.0

static bool continues(const guard_memory *memory, const tango_settings *settings, const scene *s,
                      double t_s) {
    /* A clock that is carried forward from the frames steps back a little when one comes late. */
    const bool advances = t_s > memory->t_s || (s && s->t_s > memory->pose_t_s);
    if (!memory->running || !advances || !(fabs(t_s - memory->t_s) <= settings->max_age_s)) {
        return false;
    }
    if (!s || isnan(memory->pose_t_s)) {
        return true;
    }
    const double speed_mps = fmax(vec3_norm(s->v_world_mps), settings->max_speed_mps);
    return vec3_distance(s->p_world_m, memory->p_world_m) <=
           JUMP_M + 2 * speed_mps * fabs(s->t_s - memory->pose_t_s);
}

static situation begin_step(guard_memory *memory, const tango_settings *settings, const scene *s,
                            const tango_request *request) {
    const double lag_s = settings->vehicle_lag_s;
    /* At an unknown height, any floor forbids descent and any ceiling a climb. */
    situation now = {.settings = settings,
                     .path = request->path,
                     .slew_s = lag_s,
                     .nominal_mps = tango_guard_bound(settings, request->v_nom_mps),
                     .lowest_m = -MAX_MAGNITUDE,
                     .highest_m = MAX_MAGNITUDE};
    if (continues(memory, settings, s, request->t_s)) {
        now.dt_s = fmax(request->t_s - memory->t_s, 0);
        now.slew_s = now.dt_s;
    } else {
        const tango_vec3 v_mps = s ? s->v_world_mps : now.nominal_mps;
        *memory = (guard_memory){
            .running = true, .pose_t_s = (double)NAN, .command_mps = v_mps, .model_mps = v_mps};
    }
    memory->t_s = request->t_s;
    now.command_mps = tango_guard_bound(settings, memory->command_mps);
    now.v_mps = vec3_lerp(memory->model_mps, now.command_mps, now.dt_s / (now.dt_s + lag_s));
    if (s) {
        const double age_s = fmax(request->t_s - s->t_s, 0);
        const tango_vec3 measured_mps =
            vec3_lerp(s->v_world_mps, now.command_mps, age_s / (age_s + lag_s));
        now.v_mps = vec3_lerp(now.v_mps, measured_mps, now.dt_s / (now.dt_s + MODEL_LAGS * lag_s));
        const tango_vec3 p_m = vec3_add_scaled(s->p_world_m, s->v_world_mps, age_s);
        now.lead_m = vec3_add_scaled(p_m, now.v_mps, lag_s);
        now.lowest_m = fmin(now.lead_m.z, p_m.z + lag_s * measured_mps.z);
        now.highest_m = fmax(now.lead_m.z, p_m.z + lag_s * measured_mps.z);
        if (isnan(memory->pose_t_s)) {
            memory->anchor_m = now.lead_m;
        }
        memory->p_world_m = s->p_world_m;
    }
    memory->pose_t_s = s ? s->t_s : (double)NAN;
    memory->model_mps = now.v_mps;
    return now;
}

static tango_status outcome(const situation *now, const wish *w, const tango_request *request,
                            const decision *made) {
    if (!vec3_equal(made->v_mps, w->v_mps) || !vec3_equal(now->nominal_mps, request->v_nom_mps)) {
        return TANGO_STATUS_LIMITED;
    }
    if (made->slack > 0) {
        const bool by_choice = !is_fixed(now) && w->max_correction_mps > 0;
        return by_choice ? TANGO_STATUS_RELAXED : TANGO_STATUS_LIMITED;
    }
    return vec3_equal(made->v_mps, request->v_nom_mps) ? TANGO_STATUS_INACTIVE
                                                       : TANGO_STATUS_CORRECTED;
}

decision tango_guard_solve(guard_memory *memory, const tango_settings *settings, const scene *s,
                           const barrier *b, bool usable, const tango_request *in_world) {
    const situation now = begin_step(memory, settings, s, in_world);
    const demand d = tango_guard_demand(&memory->demand, &now, s, b, usable);
    const wish w = tango_guard_wish(memory, &now, &d, s);
    decision made = {.v_mps = tango_guard_limit(&now, &w), .min_metric = d.min_metric};
    if (s && memory->demand.known) {
        made.slack =
            fmax(tango_guard_lack(&memory->demand, d.min_metric, made.v_mps) + b->unconfirmed, 0);
    }
    made.status = outcome(&now, &w, in_world, &made);
    memory->command_mps = made.v_mps;
    return made;
}
