#include "tango/control.h"

#include "core/filter_state.h"
#include "core/sliding_window.h"

struct tango_control {
    tango_filter *filter;
    tracks tracks;
    tango_drops drops;
    tango_pose latest; /* the newest pose, from either call */
    bool has_latest;
};

static tango_control *lay_out(arena *a, size_t window, size_t max_features, void **filter_memory) {
    tango_control *control = arena_take(a, sizeof *control);
    const tracks t = tango_tracks_lay_out(a, window, max_features);
    *filter_memory = arena_take(a, tango_filter_size(window));
    if (control) {
        *control = (tango_control){.tracks = t};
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

tango_error tango_control_add_frame(tango_control *control, const tango_frame *frame) {
    if (!control || !frame || (frame->feature_count > 0 && !frame->features)) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (!pose_is_usable(&frame->pose)) {
        control->drops.frames_bad_pose++;
        return TANGO_ERROR_POSE;
    }
    tracks *t = &control->tracks;
    const double t_s = frame->pose.t_s;
    const double max_age_s = control->filter->settings.max_age_s;
    if (control->has_latest) {
        const double last_s = t->pose_count > 0 ? t->poses[t->pose_count - 1].t_s : t_s - max_age_s;
        if (t_s - control->latest.t_s > max_age_s || last_s - t_s > max_age_s) {
            tango_control_reset(control);
        } else if (t_s - last_s < SAME_TIME_S) {
            control->drops.frames_out_of_order++;
            return TANGO_ERROR_TIME;
        }
    }
    if (!control->has_latest || t_s >= control->latest.t_s) {
        control->latest = frame->pose;
        control->has_latest = true;
    }
    tango_tracks_add(t, frame, &control->drops);
    return TANGO_OK;
}

tango_error tango_control_add_pose(tango_control *control, const tango_pose *pose) {
    if (!control || !pose) {
        return TANGO_ERROR_ARGUMENT;
    }
    if (!pose_is_usable(pose)) {
        control->drops.frames_bad_pose++;
        return TANGO_ERROR_POSE;
    }
    if (control->has_latest) {
        const double interval_s = pose->t_s - control->latest.t_s;
        if (fabs(interval_s) > control->filter->settings.max_age_s) {
            tango_control_reset(control);
        } else if (interval_s < SAME_TIME_S) {
            control->drops.frames_out_of_order++;
            return TANGO_ERROR_TIME;
        }
    }
    control->latest = *pose;
    control->has_latest = true;
    return TANGO_OK;
}

tango_error tango_control_step(tango_control *control, const tango_request *request,
                               tango_result *result) {
    if (!control) {
        return tango_filter_step(NULL, NULL, request, result);
    }
    tango_window window = tango_tracks_window(&control->tracks);
    window.latest = control->has_latest ? &control->latest : NULL;
    return tango_filter_step(control->filter, &window, request, result);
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
        tango_tracks_clear(&control->tracks);
        control->has_latest = false;
        tango_filter_reset(control->filter);
    }
}

void tango_control_release(tango_control *control) {
    if (control) {
        tango_filter_reset(control->filter);
    }
}

tango_drops tango_control_drops(const tango_control *control) {
    return control ? control->drops : (tango_drops){0};
}
