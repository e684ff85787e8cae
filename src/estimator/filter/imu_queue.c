#include "estimator/filter/imu_queue.h"

#include "math/rotation.h"

/* A longer time without samples, in sample periods, is a gap. */
static const double GAP_PERIODS = 2.5;
static const double PERIOD_GAIN = 0.02;
static const double GAP_STEP_S = 0.005;
enum { MAX_GAP_STEPS = 1000 };
/* Far from any sample the best guess is steady flight. The samples' weight falls off in this time.
 */
static const double GAP_FADE_S = 0.7;
/* The error of the guess: vibration at first, and in a long gap a multicopter's manoeuvres. */
static const double GAP_GYRO_SIGMA_RADPS[2] = {0.05, 0.5};
static const double GAP_ACCEL_SIGMA_MPS2[2] = {1, 2.5};
static const double LONG_GAP_S = 0.5;
/* The rate of turn at an instant is a mean of the samples this near it. Its weights fall off
 * linearly, which keeps out the rotors' tones. */
static const double RATE_REACH_S = 0.025;

static size_t place_of(const imu_queue *queue, size_t i) {
    return (queue->first + i) % IMU_QUEUE_CAPACITY;
}

void imu_queue_push(imu_queue *queue, const imu_sample *sample) {
    double filled_s = 0;
    if (queue->count > 0) {
        const size_t last = place_of(queue, queue->count - 1);
        const double step_s = sample->t_s - queue->samples[last].t_s;
        const double gain = fmax(PERIOD_GAIN, 1 / (double)queue->count);
        queue->period_s +=
            gain *
            ((queue->count > 1 ? fmin(step_s, 10 * queue->period_s) : step_s) - queue->period_s);
        filled_s = imu_sample_is_measured(sample) ? 0 : queue->filled_s[last] + step_s;
    }
    if (queue->count == IMU_QUEUE_CAPACITY) {
        queue->first = place_of(queue, 1);
        queue->count--;
    }
    queue->filled_s[place_of(queue, queue->count)] = filled_s;
    queue->samples[place_of(queue, queue->count++)] = *sample;
}

/* The count if there is none. */
static size_t first_after(const imu_queue *queue, double t_s) {
    size_t low = 0;
    size_t high = queue->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (imu_queue_at(queue, middle)->t_s > t_s) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

double imu_queue_silence_s(const imu_queue *queue, double t_s) {
    const size_t i = first_after(queue, t_s);
    return fmin(i > 0 ? t_s - imu_queue_at(queue, i - 1)->t_s : INFINITY,
                i < queue->count ? imu_queue_at(queue, i)->t_s - t_s : INFINITY);
}

static imu_sample guess_sample(const imu_sample *before, const imu_sample *after, double t_s,
                               const nav_state *state) {
    const double span_s = after->t_s - before->t_s;
    const double k = span_s > 0 ? clamp((t_s - before->t_s) / span_s, 0, 1) : 0;
    const double silence_s = fmin(fabs(t_s - before->t_s), fabs(after->t_s - t_s));
    const double weight = exp(-square(silence_s / GAP_FADE_S));
    const tango_vec3 steady_mps2 = vec3_add(
        quat_unrotate(state->q_world_body, vec3(0, 0, GRAVITY_MPS2)), state->accel_bias_mps2);
    return (imu_sample){
        .t_s = t_s,
        .gyro_radps = vec3_lerp(state->gyro_bias_radps,
                                vec3_lerp(before->gyro_radps, after->gyro_radps, k), weight),
        .accel_mps2 =
            vec3_lerp(steady_mps2, vec3_lerp(before->accel_mps2, after->accel_mps2, k), weight)};
}

static tango_vec3 gap_sigma(const double sigmas[2], double gap_s, double step_s) {
    /* An error that lasts for the whole gap, spread evenly over its steps. */
    const double sigma = (sigmas[0] + (sigmas[1] - sigmas[0]) * fmin(gap_s / LONG_GAP_S, 1)) *
                         sqrt(fmin(gap_s, 2 * GAP_FADE_S) * step_s);
    return vec3(sigma, sigma, sigma);
}

/* `before` and `after` are the same sample outside the queue. */
static void cross_gap(const imu_sample *before, const imu_sample *after, double t_s,
                      const imu_noise *noise, propagation *r) {
    const double from_s = r->state.t_s;
    const double gap_s = fmax(after->t_s, t_s) - fmin(before->t_s, from_s);
    const int steps = (int)clamp(ceil((t_s - from_s) / GAP_STEP_S), 1, MAX_GAP_STEPS);
    const double step_s = (t_s - from_s) / steps;
    for (int i = 1; i <= steps; i++) {
        const imu_sample guess =
            guess_sample(before, after, from_s + (i - 0.5) * step_s, &r->state);
        propagation_advance(r, &guess, &guess, i < steps ? from_s + i * step_s : t_s, noise);
        if (noise) {
            propagation_add_error(r, gap_sigma(GAP_GYRO_SIGMA_RADPS, gap_s, step_s),
                                  gap_sigma(GAP_ACCEL_SIGMA_MPS2, gap_s, step_s));
        }
    }
}

static imu_sample corrected(const imu_queue *queue, size_t i) {
    const imu_sample *sample = imu_queue_at(queue, i);
    return queue->gains ? imu_gains_apply(queue->gains, sample) : *sample;
}

/* Advances toward sample i, or beyond the last one if i is the count. */
static void advance(const imu_queue *queue, size_t i, double t_s, const imu_noise *noise,
                    propagation *r) {
    const size_t next = i < queue->count ? i : i - 1;
    const imu_sample ends[2] = {corrected(queue, i > 0 ? i - 1 : 0), corrected(queue, next)};
    const imu_sample *before = &ends[0];
    const imu_sample *after = &ends[1];
    const double span_s = fmax(after->t_s, t_s) - fmin(before->t_s, r->state.t_s);
    if (queue->count > 1 && span_s > GAP_PERIODS * queue->period_s) {
        cross_gap(before, after, t_s, noise, r);
        return;
    }
    const double step_s = t_s - r->state.t_s;
    const double filled_s = queue->filled_s[place_of(queue, next)];
    propagation_advance(r, before, after, t_s, noise);
    if (noise && filled_s > 0) {
        /* A lasting error's integral has a variance of (sigma t)^2, which grows by 2 sigma^2 t dt.
         */
        const double k = sqrt(2 * fmin(filled_s, 2 * GAP_FADE_S) * step_s);
        propagation_add_error(r, vec3_scale(after->gyro_sigma_radps, k),
                              vec3_scale(after->accel_sigma_mps2, k));
    }
}

static void measure_rate(const imu_queue *queue, propagation *r) {
    const double t_s = r->state.t_s;
    tango_vec3 sum = vec3(0, 0, 0);
    double weights = 0;
    for (size_t i = first_after(queue, t_s - RATE_REACH_S);
         i < queue->count && imu_queue_at(queue, i)->t_s < t_s + RATE_REACH_S; i++) {
        const imu_sample *sample = imu_queue_at(queue, i);
        const double weight = RATE_REACH_S - fabs(sample->t_s - t_s);
        sum = vec3_add_scaled(sum, vec3_sub(sample->gyro_radps, r->state.gyro_bias_radps), weight);
        weights += weight;
    }
    r->rate_radps = vec3_scale(sum, weights > 0 ? 1 / weights : 0);
}

void imu_queue_propagate(const imu_queue *queue, double t_s, const imu_noise *noise,
                         propagation *r) {
    for (size_t i = first_after(queue, r->state.t_s); r->state.t_s < t_s; i++) {
        advance(queue, i, i < queue->count ? fmin(imu_queue_at(queue, i)->t_s, t_s) : t_s, noise,
                r);
    }
    if (noise) {
        measure_rate(queue, r);
    }
}
