#include "estimator/start/hop.h"

#include "base/array.h"
#include "estimator/kinds/builtin.h"
#include "math/random.h"
#include "math/rotation.h"
#include "unit.h"

enum { TRACKS = 100, IMU_HZ = 300, SAMPLES_A_FRAME = 10 };
static const double PIXEL_NOISE_PX = 0.5;

typedef struct {
    tango_vec3 p_m, v_mps, a_mps2;
} motion;

typedef struct {
    camera_model camera;
    tango_vec3 ground_m[TRACKS];
    uint64_t ids[TRACKS], last_id; /* 0: no track */
    rng random;
} sensors;

static motion motion_at(const hop *plan, double t_s) {
    motion m = {vec3_add_scaled(vec3(0, 0, plan->height_m), plan->v_first_mps, t_s),
                plan->v_first_mps, vec3(0, 0, 0)};
    for (size_t i = 0; i < COUNT_OF(plan->ramps) && plan->ramps[i].lasts_s > 0; i++) {
        const ramp *r = &plan->ramps[i];
        const double x = clamp((t_s - r->from_s) / r->lasts_s, 0, 1);
        const double after_s = fmax(t_s - r->from_s - r->lasts_s, 0);
        m.p_m =
            vec3_add_scaled(m.p_m, r->change_mps, r->lasts_s * x * x * x * (1 - x / 2) + after_s);
        m.v_mps = vec3_add_scaled(m.v_mps, r->change_mps, x * x * (3 - 2 * x));
        m.a_mps2 = vec3_add_scaled(m.a_mps2, r->change_mps, 6 * x * (1 - x) / r->lasts_s);
    }
    return m;
}

static tango_vec3 add_noise(rng *r, tango_vec3 v, double density) {
    return vec3_add(v, rng_normal_vec3(r, density * sqrt(IMU_HZ)));
}

static imu_sample read_imu(const hop *plan, double t_s, rng *r) {
    const imu_noise noise = imu_noise_default();
    imu_sample s = {.t_s = t_s, .gyro_radps = add_noise(r, vec3(0, 0, 0), noise.gyro_noise)};
    s.accel_mps2 = add_noise(r, vec3_add(motion_at(plan, t_s).a_mps2, vec3(0, 0, GRAVITY_MPS2)),
                             noise.accel_noise);
    if (plan->rough) {
        /* 2 m/s^2 and 0.07 rad/s r.m.s. over three axes, mostly at the rotors' frequencies. */
        const double turn = 2 * PI * t_s;
        const tango_vec3 shake = vec3(sin(61 * turn), sin(63.5 * turn + 1), sin(124 * turn + 2));
        s.accel_mps2 = vec3_add_scaled(add_noise(r, s.accel_mps2, 0.013), shake, 1.6);
        s.gyro_radps = vec3_add_scaled(add_noise(r, s.gyro_radps, 4.6e-4), shake, 0.056);
        s.accel_mps2 = vec3_add(s.accel_mps2, vec3(0.06, -0.05, 0.1));
        s.gyro_radps = vec3_add(s.gyro_radps, vec3(0.01, -0.02, 0.015));
    }
    const double glitch_lasts_s = 0.05;
    if (t_s > plan->glitch_s && t_s <= plan->glitch_s + glitch_lasts_s) {
        s.accel_mps2 = vec3_add_scaled(s.accel_mps2, plan->glitch_mps, 1 / glitch_lasts_s);
    }
    return s;
}

static size_t read_camera(const hop *plan, tango_vec3 p_m, sensors *s, track_point *tracks) {
    const camera_model *c = &s->camera;
    const double loss =
        plan->track_life_s > 0 ? SAMPLES_A_FRAME / (IMU_HZ * plan->track_life_s) : 0;
    size_t count = 0;
    for (int i = 0; i < TRACKS; i++) {
        const tango_vec3 seen = quat_unrotate(c->q_body_camera, vec3_sub(s->ground_m[i], p_m));
        pixel at;
        if (p_m.z < plan->blank_m) {
            s->ids[i] = 0;
            continue;
        }
        if (s->ids[i] == 0 || !camera_project(c, seen, &at) ||
            rng_uniform(&s->random, 0, 1) < loss) {
            at.u_px = rng_uniform(&s->random, 0, c->width_px - 1);
            at.v_px = rng_uniform(&s->random, 0, c->height_px - 1);
            const tango_vec3 ray =
                vec3((at.u_px - c->cu_px) / c->fu_px, (at.v_px - c->cv_px) / c->fv_px, 1);
            s->ground_m[i] = vec3_add_scaled(p_m, quat_rotate(c->q_body_camera, ray), p_m.z);
            s->ids[i] = ++s->last_id;
        }
        at.u_px += PIXEL_NOISE_PX * rng_normal(&s->random);
        at.v_px += PIXEL_NOISE_PX * rng_normal(&s->random);
        tracks[count++] = (track_point){s->ids[i], at, 0};
    }
    return count;
}

hop_result hop_fly(const hop *plan, uint64_t seed) {
    sensors s = {.camera = {.width_px = 640,
                            .height_px = 480,
                            .fu_px = 381,
                            .fv_px = 381,
                            .cu_px = 319.5,
                            .cv_px = 239.5,
                            .q_body_camera = quat_unit(quat(1, -1, 0, 0))},
                 .random = rng_seeded(seed, 0)};
    const estimator_config config = estimator_config_default(&s.camera);
    fault f;
    estimator *e = builtin_create(&config, &f);
    assert_non_null(e);
    const nav_state first = {.p_world_m = vec3(0, 0, plan->height_m),
                             .q_world_body = quat_identity(),
                             .v_world_mps = plan->v_first_mps};
    assert_true(!plan->given || e->start(e, &first, &f));
    hop_result result = {.started_s = INFINITY};
    tango_vec3 offset_m = {0};
    for (int i = 0; i <= plan->duration_s * IMU_HZ; i++) {
        const imu_sample sample = read_imu(plan, (double)i / IMU_HZ, &s.random);
        assert_true(e->add_imu(e, &sample, &f));
        if (i % SAMPLES_A_FRAME != 0) {
            continue;
        }
        const motion truth = motion_at(plan, sample.t_s);
        track_point tracks[TRACKS];
        estimator_output out;
        const size_t count = read_camera(plan, truth.p_m, &s, tracks);
        assert_true(e->add_tracks(e, sample.t_s, tracks, count, &out, &f));
        if (!out.started) {
            continue;
        }
        result.final_velocity_error_mps = vec3_distance(out.state.v_world_mps, truth.v_mps);
        if (isinf(result.started_s)) {
            result.started_s = sample.t_s;
            result.first_velocity_error_mps = result.final_velocity_error_mps;
            offset_m = vec3_sub(out.state.p_world_m, truth.p_m);
        }
        result.final_error_m = vec3_distance(out.state.p_world_m, vec3_add(truth.p_m, offset_m));
        result.worst_error_m = fmax(result.worst_error_m, result.final_error_m);
        result.final_heading_error_rad = fabs(quat_log(out.state.q_world_body).z);
        result.resets = out.resets;
    }
    e->destroy(e);
    return result;
}
