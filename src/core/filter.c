#include "core/arena.h"
#include "core/filter_state.h"
#include "tango/tuning.h"

#define UNDEFINED ((double)NAN)

static tango_filter *lay_out(arena *a, size_t max_poses) {
    tango_filter *filter = arena_take(a, sizeof *filter);
    camera_pose *cameras = arena_take(a, max_poses * sizeof *cameras);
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
        tango_filter_reset(filter);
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

void tango_filter_reset(tango_filter *filter) {
    if (filter) {
        filter->guard = (guard_memory){0};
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
        (window->stride > 0 && window->stride < window->feature_count)) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (!vec3_is_finite(request->v_nom_mps) || (request->path && !is_usable(request->path))) {
        return TANGO_ERROR_NOMINAL;
    }
    if (window->pose_count > filter->max_poses || window->feature_count > TANGO_MAX_FEATURES) {
        return TANGO_ERROR_CAPACITY;
    }
    return TANGO_OK;
}

/* Whether the window can be acted on, as INACTIVE, or why not. */
static tango_status standing(const tango_filter *filter, const scene *s, const barrier *b,
                             double now_s) {
    if (!(fabs(now_s - s->t_s) <= filter->settings.max_age_s)) {
        return TANGO_STATUS_STALE_DATA;
    }
    if (b->features < (size_t)filter->settings.min_features ||
        s->input.pose_count < filter->min_poses) {
        return TANGO_STATUS_TOO_FEW_FEATURES;
    }
    return b->singular ? TANGO_STATUS_NO_PARALLAX : TANGO_STATUS_INACTIVE;
}

static decision decide(tango_filter *filter, const scene *s, const barrier *b,
                       const tango_request *in_world) {
    const tango_settings *settings = &filter->settings;
    const tango_status window = s ? standing(filter, s, b, in_world->t_s) : TANGO_STATUS_STALE_DATA;
    const bool usable = window == TANGO_STATUS_INACTIVE || window == TANGO_STATUS_NO_PARALLAX;
    decision d;
    if (settings->mode == TANGO_MODE_GUARD) {
        const scene *fresh = window == TANGO_STATUS_STALE_DATA ? NULL : s;
        d = tango_guard_solve(&filter->guard, settings, fresh, b, usable, in_world);
    } else if (settings->mode != TANGO_MODE_NOMINAL && usable) {
        d = tango_published_solve(settings, b, in_world->v_nom_mps);
    } else {
        d = tango_pass_through(settings, in_world->v_nom_mps);
    }
    if (window != TANGO_STATUS_INACTIVE) {
        d.status = window;
    }
    return d;
}

tango_error tango_filter_step(tango_filter *filter, const tango_window *window,
                              const tango_request *request, tango_result *result) {
    if (!result) {
        return TANGO_ERROR_ARGUMENT;
    }
    const tango_vec3 nowhere = {UNDEFINED, UNDEFINED, UNDEFINED};
    const tango_error error = check_call(filter, window, request);
    if (error != TANGO_OK && error != TANGO_ERROR_CAPACITY) {
        tango_filter_reset(filter);
        *result = (tango_result){.status = TANGO_STATUS_STALE_DATA,
                                 .metric = UNDEFINED,
                                 .min_metric = UNDEFINED,
                                 .f_per_s = UNDEFINED,
                                 .g_body_per_m = nowhere,
                                 .residual_nom_per_s = UNDEFINED,
                                 .residual_per_s = UNDEFINED};
        return error;
    }

    const tango_settings *settings = &filter->settings;
    scene s;
    s.kernels = &filter->kernels;
    const bool valid =
        error == TANGO_OK && tango_scene_prepare(window, settings, filter->cameras, &s);
    const barrier b = valid ? tango_barrier_evaluate(&s, settings)
                            : (barrier){0, true, UNDEFINED, UNDEFINED, nowhere, 0};
    const mat3 r = valid ? filter->cameras[window->pose_count - 1].r_world_body : mat3_identity();

    const bool in_body = request->axes == TANGO_AXES_BODY;
    const tango_vec3 v_nom = vec3_limit(request->v_nom_mps, MAX_MAGNITUDE);
    const tango_request in_world = {request->t_s, in_body ? mat3_apply(r, v_nom) : v_nom,
                                    TANGO_AXES_WORLD, request->path};
    if (in_body && !valid) {
        tango_filter_reset(filter); /* the last command is in axes that are no longer known */
    }
    const decision d = decide(filter, valid ? &s : NULL, &b, &in_world);

    /* An unchanged command comes back bit for bit, not rotated there and back. */
    const bool unchanged = in_body && vec3_equal(d.v_mps, in_world.v_nom_mps);
    const double gamma = settings->gamma_per_s;
    *result = (tango_result){.v_body_mps = unchanged ? v_nom : mat3_apply_transposed(r, d.v_mps),
                             .v_world_mps = d.v_mps,
                             .status = d.status,
                             .slack = d.slack,
                             .metric = b.metric,
                             .min_metric = d.min_metric,
                             .f_per_s = b.f_per_s,
                             .g_body_per_m = mat3_apply_transposed(r, b.g_world_per_m),
                             .residual_nom_per_s =
                                 barrier_residual(&b, gamma, d.min_metric, in_world.v_nom_mps),
                             .residual_per_s = barrier_residual(&b, gamma, d.min_metric, d.v_mps),
                             .features = b.features,
                             .observed_interval_s = valid ? s.interval_s : UNDEFINED,
                             .needed_interval_s = UNDEFINED};
    if (valid && tango_pace_is_on(settings)) {
        const double log_flow = -2 * log(1.2 * fmax(s.p_world_m.z - settings->ground_m, 1));
        const double speed_mps = vec3_norm(vec3_level(s.v_world_mps));
        result->advised_interval_s = tango_pace_interval_s(settings, log_flow, speed_mps);
    }
    return error;
}
