#include "imu_history.h"

#include "math/rotation.h"

/* Twice the range of the widest common sensors: 32 g and 4000 degrees/s. */
#define MAX_ACCEL_MPS2 630.0
#define MAX_GYRO_RADPS 140.0

static const imu_sample *sample_at(const imu_history *h, uint64_t number) {
    return &h->ring[number % IMU_HISTORY];
}

void imu_history_add(imu_history *h, const imu_sample *sample) {
    if (h->count == 0 || fabs(sample->t_s - sample_at(h, h->count - 1)->t_s) < IMU_MAX_COAST_S) {
        h->newest_s = sample->t_s;
    }
    h->ring[h->count++ % IMU_HISTORY] = *sample;
    if (h->count - h->handed_on > IMU_HISTORY) {
        h->handed_on++;
    }
}

bool imu_sample_is_plausible(const imu_sample *sample) {
    return vec3_norm(sample->accel_mps2) < MAX_ACCEL_MPS2 &&
           vec3_norm(sample->gyro_radps) < MAX_GYRO_RADPS;
}

size_t imu_history_hand_on(imu_history *h, double t_s, imu_sample samples[IMU_HISTORY]) {
    uint64_t end = h->count;
    while (end > h->handed_on + 1 && sample_at(h, end - 2)->t_s > t_s) {
        end--;
    }
    size_t count = 0;
    while (h->handed_on < end) {
        samples[count++] = *sample_at(h, h->handed_on++);
    }
    return count;
}

static void integrate(nav_state *x, const imu_sample *before, const imu_sample *after) {
    const double dt_s = after->t_s - x->t_s;
    const tango_vec3 rate_radps =
        vec3_sub(vec3_lerp(before->gyro_radps, after->gyro_radps, 0.5), x->gyro_bias_radps);
    const tango_vec3 force_mps2 =
        vec3_sub(vec3_lerp(before->accel_mps2, after->accel_mps2, 0.5), x->accel_bias_mps2);
    const tango_quat half_turn = quat_exp(vec3_scale(rate_radps, dt_s / 2));
    const tango_quat q_middle = quat_mul(x->q_world_body, half_turn);
    const tango_vec3 a_mps2 = vec3_sub(quat_rotate(q_middle, force_mps2), vec3(0, 0, GRAVITY_MPS2));
    const tango_vec3 v_middle_mps = vec3_add_scaled(x->v_world_mps, a_mps2, dt_s / 2);
    x->t_s = after->t_s;
    x->p_world_m = vec3_add_scaled(x->p_world_m, v_middle_mps, dt_s);
    x->v_world_mps = vec3_add_scaled(x->v_world_mps, a_mps2, dt_s);
    x->q_world_body = quat_unit(quat_mul(q_middle, half_turn));
}

void imu_history_propagate(const imu_history *h, nav_state *state) {
    const uint64_t oldest = h->count > IMU_HISTORY ? h->count - IMU_HISTORY : 0;
    uint64_t next = h->count;
    while (next > oldest && sample_at(h, next - 1)->t_s > state->t_s) {
        next--;
    }
    for (; next < h->count; next++) {
        const imu_sample *after = sample_at(h, next);
        const imu_sample *before = next > oldest ? sample_at(h, next - 1) : after;
        const double dt_s = after->t_s - state->t_s;
        if (imu_sample_is_plausible(after) && dt_s > 0 && dt_s < IMU_MAX_COAST_S) {
            integrate(state, imu_sample_is_plausible(before) ? before : after, after);
        }
    }
}
