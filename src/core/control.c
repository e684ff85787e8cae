#include "tango/control.h"

#include "core/filter_state.h"
#include "core/sliding_window.h"
#include "core/supervised.h"

struct tango_control {
    tango_filter *filter;
    sliding_window frames;
    tango_drops drops;
    tango_pose latest; /* the newest pose, from either call */
    bool has_latest;
    bool fed_poses; /* tango_control_add_pose has been used */
};

static tango_control *lay_out(arena *a, size_t window, size_t max_features, void **filter_memory) {
    tango_control *control = arena_take(a, sizeof *control);
    const sliding_window t = tango_sliding_lay_out(a, window, max_features);
    *filter_memory = arena_take(a, tango_filter_size(window));
    if (control) {
        *control = (tango_control){.frames = t};
    }
    return control;
}

size_t tango_control_size(size_t window, size_t max_features) {
    if (window > TANGO_MAX_POSES || max_features > TANGO_MAX_FEATURES) {
        return 0;
    }
    arena a = arena_over(NULL);
    void *filter_memory = NULL;
    lay_out(&a, window, max_features, &filter_memory);
    return a.used;
}

tango_error tango_control_init(void *memory, size_t size, size_t max_features,
                               const tango_settings *settings, tango_control **control) {
    if (control) {
        *control = NULL;
    }
    if (!memory || !settings || !control) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (tango_settings_check(settings)) {
        return TANGO_ERROR_SETTING;
    }
    const size_t window = (size_t)settings->window;
    const size_t needed = tango_control_size(window, max_features);
    if (needed == 0 || size < needed) {
        return needed == 0 ? TANGO_ERROR_CAPACITY : TANGO_ERROR_MEMORY;
    }
    arena a = arena_over(memory);
    void *filter_memory = NULL;
    tango_control *made = lay_out(&a, window, max_features, &filter_memory);
    const tango_error error = tango_filter_init(filter_memory, tango_filter_size(window), window,
                                                settings, &made->filter);
    if (error == TANGO_OK) {
        made->filter->min_poses = window;
        *control = made;
    }
    return error;
}

static void clear_window(tango_control *control) {
    tango_sliding_clear(&control->frames);
    control->has_latest = false;
}

/* Checks a pose against the newest of its own kind, which is null if there is none, and makes it
 * the latest if it is. A gap empties the window; guard judges for itself what outlasts that. */
static tango_error admit(tango_control *control, const tango_pose *pose,
                         const tango_pose *previous) {
    if (!pose_is_usable(pose)) {
        control->drops.frames_bad_pose++;
        return TANGO_ERROR_POSE;
    }
    const double max_age_s = control->filter->settings.max_age_s;
    if (previous && previous->t_s - pose->t_s > max_age_s) {
        tango_control_reset(control);
    } else if (previous && pose->t_s - previous->t_s < SAME_TIME_S) {
        control->drops.frames_out_of_order++;
        return TANGO_ERROR_TIME;
    } else if (control->has_latest && pose->t_s - control->latest.t_s > max_age_s) {
        clear_window(control);
    }
    if (!control->has_latest || pose->t_s >= control->latest.t_s) {
        control->latest = *pose;
        control->has_latest = true;
    }
    return TANGO_OK;
}

tango_error tango_control_add_frame(tango_control *control, const tango_frame *frame) {
    if (!control || !frame || (frame->feature_count > 0 && !frame->features)) {
        return TANGO_ERROR_ARGUMENT;
    }
    sliding_window *frames = &control->frames;
    const size_t count = frames->pose_count;
    const tango_error error =
        admit(control, &frame->pose, count > 0 ? &frames->poses[count - 1] : NULL);
    if (error == TANGO_OK) {
        tango_sliding_add(frames, frame, &control->drops);
    }
    return error;
}

tango_error tango_control_add_pose(tango_control *control, const tango_pose *pose) {
    if (!control || !pose) {
        return TANGO_ERROR_ARGUMENT;
    }
    const tango_error error = admit(control, pose, control->has_latest ? &control->latest : NULL);
    control->fed_poses = control->fed_poses || error == TANGO_OK;
    return error;
}

tango_error tango_control_step(tango_control *control, const tango_request *request,
                               tango_result *result) {
    return tango_control_step_supervised(control, request, NULL, result);
}

tango_error tango_control_step_supervised(tango_control *control, const tango_request *request,
                                          const supervision *vehicle, tango_result *result) {
    if (!control) {
        return tango_filter_step(NULL, NULL, request, result);
    }
    tango_window window = tango_sliding_window(&control->frames);
    window.latest = control->has_latest && control->fed_poses ? &control->latest : NULL;
    return tango_filter_step_supervised(control->filter, &window, request, vehicle, result);
}

tango_error tango_control_configure(tango_control *control, const tango_settings *settings) {
    if (!control || !settings) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (tango_settings_check(settings) || settings->window != control->filter->settings.window) {
        return TANGO_ERROR_SETTING;
    }
    tango_filter_adopt(control->filter, settings);
    return TANGO_OK;
}

void tango_control_reset(tango_control *control) {
    if (control) {
        clear_window(control);
        tango_filter_relocate(control->filter);
    }
}

void tango_control_release(tango_control *control) {
    if (control) {
        tango_filter_release(control->filter);
    }
}

tango_drops tango_control_drops(const tango_control *control) {
    return control ? control->drops : (tango_drops){0};
}
