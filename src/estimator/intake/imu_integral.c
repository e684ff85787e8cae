#include "estimator/intake/imu_integral.h"

#include "math/vec3.h"

static const double KNOT_SPACING_S = 0.004;
static const double MAX_INTERVAL_S = 0.03;

static const imu_sum *knot(const imu_integral *history, size_t index) {
    return &history->knots[index % IMU_INTEGRAL_KNOTS];
}

void imu_integral_add(imu_integral *history, const imu_sample *sample) {
    const size_t count = history->count;
    const double dt_s = count > 0 ? sample->t_s - history->last.t_s : 0;
    if (count == 0 || dt_s > MAX_INTERVAL_S || vec3_norm(sample->gyro_sigma_radps) > 0) {
        history->sound_since_s = sample->t_s;
    }
    imu_sum sum = count > 0 ? *knot(history, count - 1) : (imu_sum){0};
    sum.t_s = sample->t_s;
    sum.turn_rad = vec3_add_scaled(
        sum.turn_rad, vec3_add(sample->gyro_radps, history->last.gyro_radps), dt_s / 2);
    sum.velocity_mps = vec3_add_scaled(
        sum.velocity_mps, vec3_add(sample->accel_mps2, history->last.accel_mps2), dt_s / 2);
    history->count += count < 2 || knot(history, count - 1)->t_s - knot(history, count - 2)->t_s >=
                                       KNOT_SPACING_S;
    history->knots[(history->count - 1) % IMU_INTEGRAL_KNOTS] = sum;
    history->last = *sample;
}

static bool sum_at(const imu_integral *history, double t_s, imu_sum *sum) {
    size_t low = history->count > IMU_INTEGRAL_KNOTS ? history->count - IMU_INTEGRAL_KNOTS : 0;
    size_t high = history->count - 1;
    if (history->count < 2 || t_s < knot(history, low)->t_s || t_s > knot(history, high)->t_s) {
        return false;
    }
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(knot(history, middle)->t_s <= t_s ? &low : &high) = middle;
    }
    const imu_sum *a = knot(history, low);
    const imu_sum *b = knot(history, high);
    const double share = (t_s - a->t_s) / (b->t_s - a->t_s);
    *sum = (imu_sum){t_s, vec3_lerp(a->turn_rad, b->turn_rad, share),
                     vec3_lerp(a->velocity_mps, b->velocity_mps, share)};
    return true;
}

bool imu_integral_between(const imu_integral *history, double from_s, double to_s, imu_sum *sum) {
    imu_sum from;
    imu_sum to;
    if (from_s < history->sound_since_s || !sum_at(history, from_s, &from) ||
        !sum_at(history, to_s, &to)) {
        return false;
    }
    *sum = (imu_sum){to_s - from_s, vec3_sub(to.turn_rad, from.turn_rad),
                     vec3_sub(to.velocity_mps, from.velocity_mps)};
    return true;
}
