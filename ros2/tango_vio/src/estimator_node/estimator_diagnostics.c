#include "estimator_diagnostics.h"

#include "base/array.h"
#include "base/clock.h"
#include "estimator_outputs.h"

#define OVERLOAD_SHOWN_S 3.0

void diagnostics_note_intake(estimator_node *n, const intake_report *report) {
    for (int kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        char sentence[INTAKE_SENTENCE_SIZE];
        if (n->intake.entries[kind].count == 0 &&
            intake_sentence(report, (intake_kind)kind, 0, sentence)) {
            node_log(&n->ros.node, LOG_WARN, "%s", sentence);
        }
    }
    n->intake = *report;
}

static const char *awaited(const live_perception *s) {
    if (s->setup.config.camera.width_px == 0) {
        return "no CameraInfo yet";
    }
    if (s->imu.count == 0 || s->images == 0) {
        return s->images == 0 ? "no image yet" : "no IMU sample yet";
    }
    return "it needs a textured view, and a second at rest or two of changing velocity";
}

static status_summary summarise(estimator_node *n) {
    const live_perception *s = &n->live;
    status_summary summary = outputs_health(s);
    if (!s->started) {
        summary.level = LEVEL_WARN;
        fault_set(&summary.message, "%s: %s", summary.message.text, awaited(s));
    } else if (s->imu.newest_s - s->estimate.state.t_s > IMU_MAX_COAST_S) {
        summary.level = LEVEL_ERROR;
        fault_set(&summary.message, "lost: the images have stopped");
    }
    executor_add_problems(&n->ros, &summary);
    if (s->queue.overloaded > n->overloaded_shown) {
        n->overloaded_shown = s->queue.overloaded;
        n->overload_until_s = clock_monotonic_s() + OVERLOAD_SHOWN_S;
    }
    if (clock_monotonic_s() < n->overload_until_s) {
        status_add_problem(&summary, "overloaded, so images are dropped");
    }
    for (int kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        if (n->intake.entries[kind].count > 0 && !intake_kind_is_repaired((intake_kind)kind)) {
            status_add_problem(&summary, "%s", intake_kind_name((intake_kind)kind));
        }
    }
    return summary;
}

void diagnostics_update(estimator_node *n) {
    const status_summary summary = summarise(n);
    if (!executor_report_due(&n->ros, &summary)) {
        return;
    }
    const live_perception *s = &n->live;
    const topic_input *inputs = n->ros.inputs;
    const status_value own[] = {
        {"landmarks", .number = (double)s->estimate.persistent_count},
        {"resets", .number = s->resets},
        {"pace_s", .number = live_perception_pace_s(s)},
        {"camera_rate_hz", .number = s->setup.config.camera_rate_hz},
        {"cpu_ms_per_frame", .number = s->frames ? 1e3 * s->cpu_s / (double)s->frames : 0},
        {"images", .number = (double)s->images},
        {"frames", .number = (double)s->frames},
        {"keyframes", .number = (double)s->keyframes},
        {"images_dropped", .number = (double)s->queue.overloaded},
        {"images_without_imu", .number = (double)s->queue.without_imu},
        {"images_late", .number = (double)(s->images_late + s->queue.out_of_order)},
        {"images_lost", .number = (double)inputs[IN_IMAGE].lost},
        {"imu_samples", .number = (double)s->imu.count},
        {"imu_lost", .number = (double)inputs[IN_IMU].lost},
        {"publishers", .number = (double)executor_publishers(&n->ros)},
        {"subscribers", .number = (double)executor_subscribers(&n->ros)},
        {"messages_refused", .number = (double)executor_refused(&n->ros)}};
    status_value values[COUNT_OF(own) + INTAKE_KIND_COUNT];
    size_t count = 0;
    for (; count < COUNT_OF(own); count++) {
        values[count] = own[count];
    }
    for (int kind = 0; kind < INTAKE_KIND_COUNT; kind++) {
        if (n->intake.entries[kind].count > 0) {
            values[count++] = (status_value){intake_kind_name((intake_kind)kind),
                                             .number = (double)n->intake.entries[kind].count};
        }
    }
    status_publish(&n->ros.diagnostics, node_stamp(&n->ros.node), "estimator", &summary, values,
                   count);
}
