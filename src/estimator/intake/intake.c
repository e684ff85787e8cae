#include "estimator/intake/intake.h"

#include <stdlib.h>

#include "base/clock.h"
#include "estimator/intake/fixed_tracks.h"
#include "estimator/intake/imu_check.h"
#include "estimator/intake/imu_stamps.h"
#include "estimator/intake/imu_values.h"
#include "estimator/intake/rig_check.h"
#include "estimator/intake/scene_check.h"
#include "estimator/tracker/tracker.h"

/* Until the estimator knows the gyro's bias, the mean rate over about this long stands in. */
static const double BIAS_SMOOTHING_S = 3;
/* A time shift that is named is good to this. */
static const double SHIFT_ERROR_S = 0.035;

typedef struct {
    estimator interface;
    estimator *inner;
    estimator_config config;
    intake_report report;

    imu_stamps stamps;
    imu_check check;
    imu_values values;
    imu_integral integral;
    tango_vec3 gyro_bias_radps;
    bool knows_bias;

    tracker *tracker; /* made for the first image */
    double tracker_s;
    track_memory memory;
    track_point *kept;
    size_t kept_count;
    double last_frame_s;
    tango_quat q_turned_camera;
    rig_check rig;
    scene_check scene;
    double learnt_shift_s;
    bool aid_was_dropped[AID_KINDS];
} intake;

static bool start(estimator *self, const nav_state *state, fault *f) {
    estimator *inner = ((intake *)self)->inner;
    return inner->start(inner, state, f);
}

static bool release_imu(intake *in, double needed_s, fault *f) {
    imu_sample sample;
    while (imu_stamps_take(&in->stamps, INTAKE_DELAY_S, needed_s, &sample, &in->report)) {
        imu_check_add(&in->check, &sample, &in->report);
        imu_values_repair(&in->values, &sample, &in->report);
        if (!in->knows_bias) {
            const double share = (sample.t_s - in->integral.last.t_s) / BIAS_SMOOTHING_S;
            in->gyro_bias_radps = vec3_lerp(in->gyro_bias_radps, sample.gyro_radps,
                                            clamp(share, 1 / (double)in->values.count, 1));
        }
        imu_integral_add(&in->integral, &sample);
        if (!in->inner->add_imu(in->inner, &sample, f)) {
            return false;
        }
    }
    return true;
}

static bool add_imu(estimator *self, const imu_sample *sample, fault *f) {
    intake *in = (intake *)self;
    return imu_stamps_add(&in->stamps, sample, &in->report, f) && release_imu(in, -INFINITY, f);
}

static void screen_tracks(intake *in, double t_s, const track_point *tracks, size_t count) {
    const camera_model *camera = &in->config.camera;
    track_memory_update(&in->memory, tracks, count);
    imu_sum sum = {0};
    imu_integral_between(&in->integral, in->last_frame_s, t_s, &sum);
    const tango_vec3 turn_camera_rad = quat_unrotate(
        camera->q_body_camera, vec3_add_scaled(sum.turn_rad, in->gyro_bias_radps, -sum.t_s));
    in->kept_count = fixed_tracks_screen(&in->memory, tracks, camera, t_s, turn_camera_rad,
                                         &in->q_turned_camera, in->kept, &in->report);
    in->last_frame_s = t_s;
    const rig_input sensors = {camera, &in->integral, in->gyro_bias_radps};
    rig_check_add_frame(&in->rig, &sensors, &in->memory, t_s, &in->report);
}

/* GPS and a rangefinder fall silent in the ordinary course of a flight, but a barometer does not.
 */
static void note_aids(intake *in, const estimator_output *out) {
    static const intake_kind KINDS[AID_KINDS] = {[AID_BAROMETER] = INTAKE_BAROMETER_DROPPED,
                                                 [AID_RANGEFINDER] = INTAKE_RANGEFINDER_DROPPED,
                                                 [AID_GPS] = INTAKE_GPS_DROPPED};
    for (int kind = 0; kind < AID_KINDS; kind++) {
        const aid_state state = out->aids[kind].state;
        const bool dropped =
            aid_is_dropped(state) || (kind == AID_BAROMETER && state == AID_SILENT);
        if (dropped && !in->aid_was_dropped[kind]) {
            intake_entry *entry = &in->report.entries[KINDS[kind]];
            intake_note(&in->report, KINDS[kind], out->state.t_s, 0);
            entry->hint = entry->hint            ? entry->hint
                          : state == AID_SILENT  ? "it fell silent"
                          : state == AID_STUCK   ? "it stuck"
                          : state == AID_STEPPED ? "it stepped"
                                                 : "it drifted";
        }
        in->aid_was_dropped[kind] = dropped;
    }
}

static bool add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                       estimator_output *out, fault *f) {
    intake *in = (intake *)self;
    if (!release_imu(in, t_s, f)) {
        return false;
    }
    screen_tracks(in, t_s, tracks, count);
    if (!in->inner->add_tracks(in->inner, t_s, in->kept, in->kept_count, out, f)) {
        return false;
    }
    /* Without tracks nothing could contradict the estimate, so nothing vouches for it. */
    if (out->started && out->health == HEALTH_GOOD &&
        (in->kept_count == 0 || intake_found_wrong_rig(&in->report))) {
        out->health = HEALTH_DEGRADED;
    }
    if (out->started && scene_check_recedes(&in->scene, out)) {
        intake_note(&in->report, INTAKE_MOVING_SCENE, t_s, 0);
        out->health = HEALTH_LOST;
    }
    if (out->started && out->camera.width_px > 0) {
        in->learnt_shift_s = out->camera.timeshift_s - in->config.camera.timeshift_s;
    }
    if (out->started && out->calibration_refused) {
        intake_note(&in->report, INTAKE_CALIBRATION_REFUSED, t_s, 0);
        in->report.entries[INTAKE_CALIBRATION_REFUSED].hint = out->calibration_refused;
    }
    if (out->started) {
        note_aids(in, out);
    }
    in->knows_bias = out->started && out->health != HEALTH_LOST;
    if (in->knows_bias) {
        in->gyro_bias_radps = out->state.gyro_bias_radps;
    }
    return true;
}

static void note_image(intake *in, intake_kind kind, size_t total, double t_s) {
    if (total > in->report.entries[kind].count) {
        intake_note(&in->report, kind, t_s, 0);
    }
}

static bool add_image(estimator *self, double t_s, const grey_image *image, estimator_output *out,
                      fault *f) {
    intake *in = (intake *)self;
    in->kept_count = 0;
    if (in->inner->add_image) {
        return release_imu(in, t_s, f) && in->inner->add_image(in->inner, t_s, image, out, f);
    }
    if (!in->tracker) {
        tracker_config config = tracker_config_default(&in->config.camera);
        config.max_tracks = in->config.max_tracks;
        in->tracker = tracker_create(&config, f);
    }
    const track_point *tracks = NULL;
    size_t count = 0;
    const double before_s = clock_thread_cpu_s();
    if (!in->tracker || !tracker_step(in->tracker, image, &tracks, &count, f)) {
        return false;
    }
    in->tracker_s += clock_thread_cpu_s() - before_s;
    const tracker_counts counts = tracker_get_counts(in->tracker);
    note_image(in, INTAKE_FLICKER, counts.flicker, t_s);
    note_image(in, INTAKE_BLANK_IMAGES, counts.blank, t_s);
    note_image(in, INTAKE_REPEATED_IMAGES, counts.repeated, t_s);
    note_image(in, INTAKE_GARBLED_IMAGES, counts.garbled, t_s);
    if (tracker_left_out(in->tracker)) {
        *out = (estimator_output){0};
        return true;
    }
    return add_tracks(self, t_s, tracks, count, out, f);
}

static void set_interval(estimator *self, double interval_s) {
    estimator_set_interval(((intake *)self)->inner, interval_s);
}

static void add_aid(estimator *self, const aid_sample *sample) {
    estimator_add_aid(((intake *)self)->inner, sample);
}

static void destroy(estimator *self) {
    intake *in = (intake *)self;
    in->inner->destroy(in->inner);
    tracker_destroy(in->tracker);
    track_memory_free(&in->memory);
    free(in->kept);
    free(in);
}

estimator *intake_create(estimator *inner, const estimator_config *config, fault *f) {
    if (!inner) {
        return NULL;
    }
    intake *in = calloc(1, sizeof *in);
    if (in) {
        in->interface = (estimator){.start = start,
                                    .add_imu = add_imu,
                                    .add_tracks = add_tracks,
                                    .add_image = add_image,
                                    .destroy = destroy,
                                    .set_interval = inner->set_interval ? set_interval : NULL,
                                    .add_aid = inner->add_aid ? add_aid : NULL};
        in->inner = inner;
        in->config = *config;
        in->q_turned_camera = quat_identity();
        /* More than the estimator uses, so that it can choose among those that are left. */
        const size_t capacity = 4 * (size_t)config->max_tracks + 1000;
        in->kept = calloc(capacity, sizeof *in->kept);
        if (track_memory_init(&in->memory, capacity) && in->kept) {
            return &in->interface;
        }
    }
    estimator *owner = in ? &in->interface : inner;
    owner->destroy(owner);
    fault_set(f, "out of memory for the estimator");
    return NULL;
}

const track_point *intake_tracks(const estimator *e, size_t *count) {
    *count = ((const intake *)e)->kept_count;
    return ((const intake *)e)->kept;
}

double intake_tracker_s(const estimator *e) { return ((const intake *)e)->tracker_s; }

intake_report intake_read(estimator *e, bool finished) {
    intake *in = (intake *)e;
    if (finished) {
        imu_check_finish(&in->check, &in->report);
        const rig_input sensors = {&in->config.camera, &in->integral, in->gyro_bias_radps};
        rig_check_finish(&in->rig, &sensors, &in->report);
    }
    intake_report report = in->report;
    intake_entry *shift = &report.entries[INTAKE_TIME_SHIFT];
    if (in->config.calibrate) {
        report.shift_is_tested = true;
        *shift =
            fabs(shift->size - in->learnt_shift_s) < SHIFT_ERROR_S ? (intake_entry){0} : *shift;
    }
    intake_keep_causes(&report);
    return report;
}
