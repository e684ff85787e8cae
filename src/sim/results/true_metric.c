#include "sim/results/true_metric.h"

#include <stdlib.h>

bool true_metric_init(true_metric *m, const scenario *s, fault *f) {
    const size_t capacity = (size_t)s->estimator.max_persistent;
    *m = (true_metric){.features = calloc(capacity, sizeof *m->features), .value = NAN};
    tango_settings settings = tango_settings_default();
    settings.mode = TANGO_MODE_NOMINAL;
    settings.metric = TANGO_METRIC_PUBLISHED;
    settings.window = s->filter.window;
    settings.backend = s->filter.backend;
    settings.max_age_s = 2 / s->camera.rate_hz + s->filter.max_interval_s;
    settings.p_body_camera_m = s->camera.model.p_body_camera_m;
    return m->features ? control_heap_create(&m->window, &settings, capacity, f)
                       : FAIL(f, "out of memory");
}

void true_metric_free(true_metric *m) {
    control_heap_destroy(&m->window);
    free(m->features);
}

double true_metric_add(true_metric *m, const rig *source, const tango_pose *truth,
                       const estimator_output *estimate) {
    if (!estimate->keyframe) {
        return m->value;
    }
    tango_frame frame = {.pose = *truth, .features = m->features};
    for (size_t i = 0; i < estimate->persistent_count; i++) {
        tango_feature *feature = &m->features[frame.feature_count];
        feature->id = estimate->persistent[i].id;
        frame.feature_count +=
            rig_locate(source, feature->id, estimate->persistent_at[i], &feature->p_world_m);
    }
    const tango_request request = {.t_s = truth->t_s};
    tango_result result;
    const bool scored = tango_control_add_frame(m->window.control, &frame) == TANGO_OK &&
                        tango_control_step(m->window.control, &request, &result) == TANGO_OK;
    m->value = scored ? result.metric : NAN;
    return m->value;
}
