#include "core/arena.h"
#include "core/filter_state.h"
#include "core/published.h"

#define UNDEFINED ((double)NAN)

static tango_filter *lay_out(arena *a, size_t max_poses) {
    tango_filter *filter = arena_take(a, sizeof *filter);
    camera_pose *cameras = arena_take(a, (max_poses > 0 ? max_poses : 1) * sizeof *cameras);
    if (filter) {
        *filter = (tango_filter){.max_poses = max_poses, .cameras = cameras};
    }
    return filter;
}

size_t tango_filter_size(size_t max_poses) {
    if (max_poses > TANGO_MAX_POSES) {
        return 0;
    }
    arena a = arena_over(NULL);
    lay_out(&a, max_poses);
    return a.used;
}

void tango_filter_adopt(tango_filter *filter, const tango_settings *settings) {
    if (!filter->kernels.barrier || settings->backend != filter->settings.backend) {
        filter->kernels = tango_kernels_choose((tango_backend)settings->backend);
    }
    if (settings->mode != filter->settings.mode) {
        tango_filter_release(filter);
    }
    filter->settings = *settings;
}

tango_error tango_filter_init(void *memory, size_t size, size_t max_poses,
                              const tango_settings *settings, tango_filter **filter) {
    if (filter) {
        *filter = NULL;
    }
    if (!memory || !settings || !filter) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (max_poses > TANGO_MAX_POSES) {
        return TANGO_ERROR_CAPACITY;
    }
    if (size < tango_filter_size(max_poses)) {
        return TANGO_ERROR_MEMORY;
    }
    if (tango_settings_check(settings)) {
        return TANGO_ERROR_SETTING;
    }
    arena a = arena_over(memory);
    *filter = lay_out(&a, max_poses);
    tango_filter_adopt(*filter, settings);
    return TANGO_OK;
}

void tango_filter_release(tango_filter *filter) { filter->guard = (guard_memory){0}; }

void tango_filter_relocate(tango_filter *filter) {
    filter->history.has_pose = false;
    filter->history.interrupted = true;
}

static void forget_scene(tango_filter *filter) {
    filter->parallax = (parallax){0};
    filter->pace = (pace_memory){0};
    filter->warnings = (warning_memory){0};
}

void tango_filter_reset(tango_filter *filter) {
    if (filter) {
        filter->has_attitude = false;
        filter->history = (step_history){0};
        forget_scene(filter);
        tango_filter_release(filter);
    }
}

static bool is_usable(const tango_path_point *path) {
    bool usable = vec3_is_usable(path->p_world_m) && vec3_is_usable(path->tangent_world) &&
                  !isnan(path->to_stop_m) && path->ahead_count <= TANGO_PATH_AHEAD;
    for (size_t i = 0; usable && i < path->ahead_count; i++) {
        usable = vec3_is_usable(path->ahead_world_m[i]);
    }
    return usable;
}

static tango_error check_call(const tango_filter *filter, const tango_window *window,
                              const tango_request *request) {
    if (!filter || !window || !request || (unsigned)request->axes > TANGO_AXES_WORLD ||
        (window->pose_count > 0 && !window->poses) ||
        (window->feature_count > 0 && !window->landmarks_world_m) ||
        (window->stride > 0 && window->stride < window->feature_count) ||
        (request->constraint_count > 0 && !request->constraints) ||
        request->constraint_count > TANGO_MAX_CONSTRAINTS ||
        (request->obstacle_count > 0 && !request->obstacles_world_m)) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (!vec3_is_finite(request->v_nom_mps) || (request->path && !is_usable(request->path))) {
        return TANGO_ERROR_NOMINAL;
    }
    for (size_t i = 0; i < request->constraint_count; i++) {
        if (!vec3_is_usable(request->constraints[i].a) || isnan(request->constraints[i].b_mps)) {
            return TANGO_ERROR_NOMINAL;
        }
    }
    if (window->pose_count > filter->max_poses || window->feature_count > TANGO_MAX_FEATURES) {
        return TANGO_ERROR_CAPACITY;
    }
    return TANGO_OK;
}

/* Whether the window can be acted on, as INACTIVE, or why not. `w` is null if it is not valid. */
static tango_status window_status(const tango_filter *filter, const checked_window *w,
                                  const barrier *b, double now_s) {
    if (!w || !(fabs(now_s - w->t_s) <= filter->settings.max_age_s)) {
        return TANGO_STATUS_STALE_DATA;
    }
    if (b->features < (size_t)filter->settings.min_features ||
        w->input.pose_count < filter->min_poses) {
        return TANGO_STATUS_TOO_FEW_FEATURES;
    }
    return b->singular ? TANGO_STATUS_NO_PARALLAX : TANGO_STATUS_INACTIVE;
}

static double standing_advice_s(const tango_filter *filter) {
    const tango_settings *settings = &filter->settings;
    return tango_pace_is_on(settings) ? fmin(filter->pace.advised_s, settings->max_interval_s) : 0;
}

/* One step's input to the laws. */
typedef struct {
    const checked_window *fresh; /* null when the window is stale */
    const barrier *barrier;
    bool usable;                /* the window has enough frames and features */
    tango_request in_world;     /* with constraints from half_space() */
    const supervision *vehicle; /* null unless it is supervised */
} law_input;

static decision published_law(const tango_settings *settings, const law_input *in) {
    return tango_published_solve(settings, in->usable ? in->barrier : NULL, &in->in_world);
}

/* Every mode but guard, when no vehicle is supervised. The only limits are max_speed and the
 * constraints. */
static decision memoryless_law(const tango_settings *settings, const law_input *in) {
    decision made = published_law(settings, in);
    if (in->in_world.constraint_count > 0) {
        const double any = (double)INFINITY;
        const command_limits limits = {.max_speed_mps = settings->max_speed_mps,
                                       .rates_mps = {-any, any},
                                       .constraints = in->in_world.constraints,
                                       .constraint_count = in->in_world.constraint_count,
                                       .max_correction_mps = any,
                                       .step_mps = any,
                                       .step_z_mps = any};
        bool feasible = true;
        const tango_vec3 v_mps = tango_limits_solve(&limits, made.v_mps, &feasible);
        if (!feasible || !vec3_equal(v_mps, made.v_mps)) {
            made.status = feasible ? TANGO_STATUS_LIMITED : TANGO_STATUS_INFEASIBLE;
        }
        made.v_mps = v_mps;
    }
    return made;
}

/* Every mode but guard, on a supervised vehicle. */
static decision limited_law(tango_filter *filter, const guard_step *now, const law_input *in) {
    return tango_guard_limit(&filter->guard, now, published_law(&filter->settings, in),
                             in->in_world.v_nom_mps);
}

/* A step of guard, of a supervised vehicle, or with the pace on. Fills the pace's part of the
 * result. */
static decision law_with_memory(tango_filter *filter, const law_input *in, tango_result *result) {
    const tango_settings *settings = &filter->settings;
    const checked_window *w = in->fresh;
    const bool guarding = settings->mode == TANGO_MODE_GUARD;
    const continuity c = tango_continuity_step(&filter->history, settings, w, in->in_world.t_s);
    if (!c.follows && !c.same_world) {
        forget_scene(filter);
    }
    guard_step now = guarding || in->vehicle ? tango_guard_begin(&filter->guard, settings, w, &c,
                                                                 &in->in_world, in->vehicle)
                                             : (guard_step){0};
    if (!guarding && !tango_pace_is_on(settings)) {
        return limited_law(filter, &now, in);
    }
    const bool full = w && w->input.pose_count >= filter->min_poses;
    if (w) {
        const parallax_input motion = {c.dt_s, c.same_world, full,
                                       guarding ? now.v_mps : w->v_world_mps,
                                       in->in_world.v_nom_mps};
        tango_parallax_update(&filter->parallax, settings, w, in->barrier, &motion);
        if (tango_pace_is_on(settings)) {
            tango_pace_update(&filter->pace, settings, &filter->parallax, w, &motion);
        }
        result->needed_interval_s =
            tango_pace_needed_s(settings, &filter->parallax, parallax_speed_mps(w->v_world_mps));
    }
    result->advised_interval_s = standing_advice_s(filter);

    bool will_move = false;
    const guard_input to_guard = {
        &filter->parallax, in->barrier->unconfirmed,   full,
        in->usable,        result->advised_interval_s, in->in_world.v_nom_mps};
    const decision d = guarding ? tango_guard_solve(&filter->guard, &now, &to_guard, &will_move)
                       : in->vehicle ? limited_law(filter, &now, in)
                                     : memoryless_law(settings, in);
    const warning_input to_warnings = {.dt_s = w ? c.dt_s : 0,
                                       .nominal_mps = in->in_world.v_nom_mps,
                                       .command_mps = d.v_mps,
                                       .v_mps = w ? w->v_world_mps : d.v_mps,
                                       .full = full,
                                       .will_move = will_move,
                                       .advised_s = result->advised_interval_s};
    result->warnings =
        tango_warnings_update(&filter->warnings, settings, &filter->parallax, &to_warnings);
    if (w && w->needs_no_parallax) {
        result->warnings &= ~(unsigned)(TANGO_WARNING_MOTION_NEEDED | TANGO_WARNING_PACE_IGNORED);
    }
    return d;
}

/* A fault of the window comes before what the law decided. A lack of parallax is no fault if the
 * estimator needs none. */
static tango_status outcome(tango_status of_window, const law_input *in, const decision *d) {
    if (d->status == TANGO_STATUS_INFEASIBLE) {
        return d->status;
    }
    if (in->usable && in->fresh->needs_no_parallax) {
        const bool low = in->barrier->metric < d->min_metric;
        const bool unchanged =
            d->status == TANGO_STATUS_INACTIVE || d->status == TANGO_STATUS_NO_PARALLAX;
        return low && unchanged ? TANGO_STATUS_PARALLAX_NOT_NEEDED : d->status;
    }
    return of_window == TANGO_STATUS_INACTIVE ? d->status : of_window;
}

/* Of the newest pose. Without one, guard keeps a command in body axes inside its limits by the last
 * attitude that it knew. */
static mat3 attitude(tango_filter *filter, const checked_window *w, bool in_body) {
    const bool remembers = in_body && filter->settings.mode == TANGO_MODE_GUARD;
    if (!w) {
        return remembers && filter->has_attitude ? filter->r_world_body : mat3_identity();
    }
    if (remembers && !filter->has_attitude) {
        tango_filter_release(filter); /* any last command was in axes that were not the world's */
    }
    filter->has_attitude = true;
    filter->r_world_body = w->r_world_body;
    return w->r_world_body;
}

/* A supervised vehicle that is asked to stay where it is takes from a constraint only what it
 * forbids, and none of the motion that it demands. `r` turns the request's axes into the world's.
 */
static void take_constraints(const tango_request *request, mat3 r, bool supervised,
                             tango_constraint *in_world) {
    const bool stays = supervised && (command_is_zero(request->v_nom_mps) ||
                                      (request->path && request->path->to_stop_m <= 0));
    for (size_t i = 0; i < request->constraint_count; i++) {
        const tango_constraint *c = &request->constraints[i];
        in_world[i] = half_space(mat3_apply(r, c->a), c->b_mps);
        in_world[i].b_mps = clamp(in_world[i].b_mps, -MAX_MAGNITUDE, stays ? 0 : MAX_MAGNITUDE);
    }
}

tango_error tango_filter_step(tango_filter *filter, const tango_window *window,
                              const tango_request *request, tango_result *result) {
    return tango_filter_step_supervised(filter, window, request, NULL, result);
}

tango_error tango_filter_step_supervised(tango_filter *filter, const tango_window *window,
                                         const tango_request *request, const supervision *vehicle,
                                         tango_result *result) {
    if (!result) {
        return TANGO_ERROR_ARGUMENT;
    }
    const tango_vec3 nowhere = {UNDEFINED, UNDEFINED, UNDEFINED};
    const tango_error error = check_call(filter, window, request);
    *result = (tango_result){.status = TANGO_STATUS_STALE_DATA,
                             .metric = UNDEFINED,
                             .min_metric = UNDEFINED,
                             .f_per_s = UNDEFINED,
                             .g_body_per_m = nowhere,
                             .residual_nom_per_s = UNDEFINED,
                             .residual_per_s = UNDEFINED,
                             .observed_interval_s = UNDEFINED,
                             .needed_interval_s = UNDEFINED};
    if (error != TANGO_OK && error != TANGO_ERROR_CAPACITY) {
        if (filter) {
            tango_filter_release(filter);
            result->advised_interval_s = standing_advice_s(filter);
        }
        return error;
    }

    const tango_settings *settings = &filter->settings;
    checked_window checked;
    checked.kernels = &filter->kernels;
    const bool valid =
        error == TANGO_OK && tango_window_check(window, settings, filter->cameras, &checked);
    const checked_window *w = valid ? &checked : NULL;
    const barrier b = w ? tango_barrier_evaluate(w, settings)
                        : (barrier){0, true, UNDEFINED, UNDEFINED, nowhere, 0};
    const tango_status status = window_status(filter, w, &b, request->t_s);

    const bool in_body = request->axes == TANGO_AXES_BODY;
    const mat3 r = attitude(filter, w, in_body);
    const tango_vec3 v_nom = vec3_limit(request->v_nom_mps, MAX_MAGNITUDE);
    const tango_vec3 v_nom_world = in_body ? mat3_apply(r, v_nom) : v_nom;
    tango_constraint constraints[TANGO_MAX_CONSTRAINTS];
    if (request->constraint_count > 0) {
        take_constraints(request, in_body ? r : mat3_identity(), vehicle != NULL, constraints);
    }
    law_input in = {status == TANGO_STATUS_STALE_DATA ? NULL : w, &b,
                    status == TANGO_STATUS_INACTIVE || status == TANGO_STATUS_NO_PARALLAX, *request,
                    vehicle};
    in.in_world.v_nom_mps = v_nom_world;
    in.in_world.constraints = constraints;
    const decision d = settings->mode == TANGO_MODE_GUARD || vehicle || tango_pace_is_on(settings)
                           ? law_with_memory(filter, &in, result)
                           : memoryless_law(settings, &in);

    /* An unchanged command comes back bit for bit, not rotated there and back. */
    const bool unchanged = in_body && vec3_equal(d.v_mps, v_nom_world);
    const double gamma = settings->gamma_per_s;
    result->v_body_mps = unchanged ? v_nom : mat3_apply_transposed(r, d.v_mps);
    result->v_world_mps = d.v_mps;
    result->status = outcome(status, &in, &d);
    result->slack = d.slack;
    result->metric = b.metric;
    result->min_metric = d.min_metric;
    result->f_per_s = b.f_per_s;
    result->g_body_per_m = mat3_apply_transposed(r, b.g_world_per_m);
    result->residual_nom_per_s = barrier_residual(&b, gamma, d.min_metric, v_nom_world);
    result->residual_per_s = barrier_residual(&b, gamma, d.min_metric, d.v_mps);
    result->features = b.features;
    result->observed_interval_s = w && w->interval_s > 0 ? w->interval_s : UNDEFINED;
    return error;
}
