#include "sim/rig.h"

#include <stdlib.h>

#include "sim/sensors/imu_model.h"

static const double HISTORY_S = 2;
/* Of the estimator's delay, this much passes before it sees the frame, while IMU samples go on. */
static const double TRANSFER_S = 0.025;

struct rig {
    const scenario *setup;
    const terrain *ground;
    vehicle *craft;
    imu_model imu;
    imu_roughness roughness;
    scenario_camera true_camera;
    sim_camera *camera; /* null if the vehicle has its own */

    uint64_t samples, frames;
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
    *r = (rig){.setup = s,
               .ground = ground,
               .craft = craft,
               .imu = imu_model_make(&s->estimator.imu, s->imu_rate_hz, seed),
               .roughness = imu_roughness_make(&s->imu_roughness, s->imu_rate_hz, seed),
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

/* Stamps lie on an even grid. The exposure is errors.time_shift after its stamp. */
static bool sense_modelled(rig *r, rig_reading *reading, fault *f) {
    reading->imu = imu_model_read(&r->imu, &reading->truth);
    const double stamp_s = (double)(r->frames + 1) / r->setup->camera.rate_hz;
    const double exposed_s = stamp_s + r->setup->errors.time_shift_s;
    if (reading->truth.t_s <
        fmax(stamp_s + transfer_s(r->setup), exposed_s + r->true_camera.readout_s / 2)) {
        return true;
    }
    r->frames++;
    r->exposed = rig_truth_at(r, exposed_s);
    reading->has_frame = true;
    reading->frame_t_s = stamp_s;
    return r->camera->capture(r->camera, &r->exposed, &reading->view, f);
}

static void sense_outside(rig *r, rig_reading *reading) {
    vehicle_sensors sensed = {0};
    r->craft->sense(r->craft, &sensed);
    reading->imu = sensed.imu;
    if (sensed.image.data) {
        r->waiting = sensed.image;
        r->exposed = rig_truth_at(r, sensed.image_t_s);
    }
    const double stamp_s = r->exposed.t_s - r->setup->errors.time_shift_s;
    if (r->waiting.data && reading->imu.t_s >= stamp_s) {
        reading->has_frame = true;
        reading->frame_t_s = stamp_s;
        reading->view.image = r->waiting;
        r->waiting.data = NULL;
    }
}

bool rig_step(rig *r, rig_reading *reading, fault *f) {
    *reading = (rig_reading){0};
    const double t_s = (double)r->samples / r->setup->imu_rate_hz;
    if (!r->craft->advance(r->craft, t_s, &reading->truth, f)) {
        return false;
    }
    r->history[r->samples++ % r->history_size] = reading->truth;
    if (r->craft->sense) {
        sense_outside(r, reading);
    } else if (!sense_modelled(r, reading, f)) {
        return false;
    }
    imu_roughness_add(&r->roughness, reading->truth.rotor_speed, &reading->imu);
    return true;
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
