#include "sim/rig.h"

#include <stdlib.h>

#include "sim/sensors/imu_model.h"
#include "sim/world/streams.h"

static const double HISTORY_S = 2;
/* Of the estimator's delay, this much passes before it sees the frame, while IMU samples go on. */
static const double TRANSFER_S = 0.025;

struct rig {
    const scenario *setup;
    const terrain *ground;
    vehicle *craft;
    imu_model imu;
    imu_roughness roughness;
    imu_stream stream;
    int oversampling; /* the IMU's readings for each sample */
    aid_models aids;
    scenario_camera true_camera;
    sim_camera *camera; /* null if the vehicle has its own */

    uint64_t samples, frames;
    rng jitter;
    double jitter_s;        /* of the next frame's stamp */
    vehicle_state *history; /* a ring, by sample */
    size_t history_size;

    vehicle_state exposed; /* at the last frame */
    grey_image waiting;    /* the vehicle's own image, until the IMU has reached its stamp */
};

rig *rig_create(vehicle *craft, const scenario *s, const terrain *ground, uint64_t seed, fault *f) {
    const size_t history_size = (size_t)(HISTORY_S * s->imu_rate_hz) + 1;
    rig *r = malloc(sizeof *r);
    if (!r) {
        craft->destroy(craft);
        fault_set(f, "out of memory");
        return NULL;
    }
    const int oversampling =
        craft->sense ? 1 : imu_stream_oversampling(&s->imu_stream, s->imu_rate_hz);
    const double sensor_hz = oversampling * s->imu_rate_hz;
    *r = (rig){.setup = s,
               .ground = ground,
               .craft = craft,
               .imu = imu_model_make(&s->estimator.imu, sensor_hz, seed),
               .roughness = imu_roughness_make(&s->imu_roughness, sensor_hz, seed),
               .stream = imu_stream_make(&s->imu_stream, sensor_hz, seed),
               .oversampling = oversampling,
               .aids = aid_models_make(s->autopilot.witness.errors, s->gps_outage, ground, seed),
               .jitter = rng_seeded(seed, STREAM_STAMPS),
               .true_camera = scenario_true_camera(s, seed),
               .history = calloc(history_size, sizeof *r->history),
               .history_size = history_size};
    if (!craft->sense) {
        r->camera = s->camera.kind == CAMERA_IMAGES
                        ? image_camera_create(&r->true_camera, ground, seed, f)
                        : track_camera_create(&r->true_camera, ground, seed, f);
    }
    if ((r->camera || craft->sense) && (r->history || FAIL(f, "out of memory"))) {
        return r;
    }
    rig_destroy(r);
    return NULL;
}

void rig_destroy(rig *r) {
    if (r) {
        if (r->camera) {
            r->camera->destroy(r->camera);
        }
        r->craft->destroy(r->craft);
        free(r->history);
        free(r);
    }
}

vehicle_state rig_truth_at(const rig *r, double t_s) {
    const double newest = (double)(r->samples - 1);
    const double oldest = fmax(0, newest + 1 - (double)r->history_size);
    const uint64_t sample = (uint64_t)clamp(round(t_s * r->setup->imu_rate_hz), oldest, newest);
    const vehicle_state *nearest = &r->history[sample % r->history_size];
    return vehicle_shifted(nearest, t_s - nearest->t_s);
}

static double transfer_s(const scenario *s) {
    return fmin(fmin(TRANSFER_S, s->estimator_delay_s), 0.75 / s->camera.rate_hz);
}

/* errors.time_shift is the whole shift between the camera and the IMU's stream, as a calibration
 * would find it. Part of it is the stream's own delay. */
static double exposure_after_stamp_s(const scenario *s) {
    return s->errors.time_shift_s - imu_stream_delay_s(&s->imu_stream);
}

/* Bounded, so that the stamps keep their order. */
static double draw_jitter_s(rig *r) {
    const scenario_camera *camera = &r->setup->camera;
    const double most_s = 0.4 / camera->rate_hz;
    return clamp(camera->jitter_s * rng_normal(&r->jitter), -most_s, most_s);
}

static void measure(rig *r, imu_sample reading, double rotor_speed) {
    imu_roughness_add(&r->roughness, rotor_speed, &reading);
    imu_stream_add(&r->stream, &reading);
}

static void measure_since(rig *r, const vehicle_state *before, const vehicle_state *now) {
    for (int i = 1; i < r->oversampling; i++) {
        const double share = (double)i / r->oversampling;
        const vehicle_state between = {
            .a_world_mps2 = vec3_lerp(before->a_world_mps2, now->a_world_mps2, share),
            .q_world_body = quat_slerp(before->q_world_body, now->q_world_body, share),
            .rate_body_radps = vec3_lerp(before->rate_body_radps, now->rate_body_radps, share)};
        measure(r, imu_model_read(&r->imu, &between), now->rotor_speed);
    }
    measure(r, imu_model_read(&r->imu, now), now->rotor_speed);
}

/* Exposures lie on an even grid. */
static bool sense_modelled(rig *r, const vehicle_state *before, rig_reading *reading, fault *f) {
    measure_since(r, before, &reading->truth);
    reading->imu_lost = !imu_stream_send(&r->stream, reading->truth.t_s, &reading->imu);
    const double due_s = (double)(r->frames + 1) / r->setup->camera.rate_hz;
    const double stamp_s = due_s + r->jitter_s;
    const double exposed_s = due_s + exposure_after_stamp_s(r->setup);
    const double arrives_s =
        fmax(fmax(stamp_s, due_s + transfer_s(r->setup)), exposed_s + r->true_camera.readout_s / 2);
    if (reading->imu_lost || reading->truth.t_s < arrives_s) {
        return true;
    }
    r->frames++;
    r->jitter_s = draw_jitter_s(r);
    r->exposed = rig_truth_at(r, exposed_s);
    reading->has_frame = true;
    reading->frame_t_s = stamp_s;
    return r->camera->capture(r->camera, &r->exposed, &reading->view, f);
}

static void sense_outside(rig *r, rig_reading *reading) {
    vehicle_sensors sensed = {0};
    r->craft->sense(r->craft, &sensed);
    measure(r, sensed.imu, reading->truth.rotor_speed);
    reading->imu_lost = !imu_stream_send(&r->stream, sensed.imu.t_s, &reading->imu);
    if (sensed.image.data) {
        r->waiting = sensed.image;
        r->exposed = rig_truth_at(r, sensed.image_t_s);
        r->jitter_s = draw_jitter_s(r);
    }
    const double stamp_s = r->exposed.t_s - exposure_after_stamp_s(r->setup) + r->jitter_s;
    if (r->waiting.data && !reading->imu_lost && reading->imu.t_s >= stamp_s) {
        reading->has_frame = true;
        reading->frame_t_s = stamp_s;
        reading->view.image = r->waiting;
        r->waiting.data = NULL;
    }
}

static void sense_aids(rig *r, rig_reading *reading) {
    const double t_s = reading->truth.t_s;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        if (r->setup->carries[kind] && aid_models_due(&r->aids, kind, t_s)) {
            const vehicle_state shown =
                kind == AID_GPS ? rig_truth_at(r, t_s - GPS_MODEL_DELAY_S) : reading->truth;
            reading->aid_count +=
                aid_models_read(&r->aids, kind, t_s, &shown, &reading->aids[reading->aid_count]);
        }
    }
}

bool rig_step(rig *r, rig_reading *reading, fault *f) {
    *reading = (rig_reading){0};
    const double t_s = (double)r->samples / r->setup->imu_rate_hz;
    if (!r->craft->advance(r->craft, t_s, &reading->truth, f)) {
        return false;
    }
    const vehicle_state *before =
        r->samples > 0 ? &r->history[(r->samples - 1) % r->history_size] : &reading->truth;
    r->history[r->samples++ % r->history_size] = reading->truth;
    sense_aids(r, reading);
    if (r->craft->sense) {
        sense_outside(r, reading);
        return true;
    }
    return sense_modelled(r, before, reading, f);
}

void rig_command(rig *r, const vehicle_command *command) { r->craft->command(r->craft, command); }

bool rig_locate(const rig *r, uint64_t id, pixel at, tango_vec3 *p_world_m) {
    if (r->camera) {
        return r->camera->locate(r->camera, id, at, p_world_m);
    }
    const camera_model *model = &r->true_camera.model;
    const tango_quat q_world_body = r->exposed.q_world_body;
    tango_vec3 ray;
    if (isnan(at.u_px) || !camera_unproject(model, at, &ray)) {
        return false;
    }
    ray = quat_rotate(quat_mul(q_world_body, model->q_body_camera), ray);
    const tango_vec3 eye_m =
        vec3_add(r->exposed.p_world_m, quat_rotate(q_world_body, model->p_body_camera_m));
    const double range_m = terrain_range_m(r->ground, eye_m, ray);
    *p_world_m = vec3_add_scaled(eye_m, ray, range_m);
    return isfinite(range_m);
}
