#include "sim/sensors/imu_stream.h"

#include "sim/world/streams.h"

/* An autopilot filters at its sensor's own rate, so vibration is damped before it can alias. */
static const double SENSOR_RATE_HZ = 1000;

int imu_stream_oversampling(const imu_stream_setup *setup, double rate_hz) {
    return setup->low_pass_hz > 0 ? (int)ceil(SENSOR_RATE_HZ / rate_hz) : 1;
}

double imu_stream_delay_s(const imu_stream_setup *setup) {
    const double filter_s = setup->low_pass_hz > 0 ? sqrt(2) / (2 * PI * setup->low_pass_hz) : 0;
    return filter_s + setup->late_s / 2;
}

/* Row i is the direction that axis i really measures along, times its scale. */
static mat3 draw_axes(const imu_stream_setup *setup, rng *random) {
    const double tilt_rad = setup->axis_error_deg * PI / 180;
    mat3 axes;
    for (int i = 0; i < 3; i++) {
        const double scale = 1 + copysign(setup->scale_error, rng_normal(random));
        const double toward_rad = rng_uniform(random, 0, 2 * PI);
        axes.m[i][i] = scale * cos(tilt_rad);
        axes.m[i][(i + 1) % 3] = scale * sin(tilt_rad) * cos(toward_rad);
        axes.m[i][(i + 2) % 3] = scale * sin(tilt_rad) * sin(toward_rad);
    }
    return axes;
}

imu_stream imu_stream_make(const imu_stream_setup *setup, double sensor_rate_hz, uint64_t seed) {
    imu_stream s = {.setup = *setup, .random = rng_seeded(seed, STREAM_IMU_STREAM)};
    s.gyro.axes = draw_axes(setup, &s.random);
    s.accel.axes = draw_axes(setup, &s.random);
    /* The bilinear transform, with the cut-off kept below half the rate. */
    const double k = tan(PI * fmin(setup->low_pass_hz / sensor_rate_hz, 0.45));
    const double sum = 1 + sqrt(2) * k + k * k;
    s.forward = k * k / sum;
    s.feedback[0] = 2 * (k * k - 1) / sum;
    s.feedback[1] = (1 - sqrt(2) * k + k * k) / sum;
    return s;
}

/* Direct form II, which starts as if the first reading had always been there. */
static void filter(const imu_stream *s, imu_channel *c, tango_vec3 reading) {
    c->value = mat3_apply(c->axes, reading);
    if (s->setup.low_pass_hz == 0) {
        return;
    }
    if (!s->started) {
        c->memory[0] = c->memory[1] = vec3_scale(c->value, 1 / (4 * s->forward));
    }
    const tango_vec3 newest = vec3_add_scaled(
        vec3_add_scaled(c->value, c->memory[0], -s->feedback[0]), c->memory[1], -s->feedback[1]);
    c->value =
        vec3_scale(vec3_add_scaled(vec3_add(newest, c->memory[1]), c->memory[0], 2), s->forward);
    c->memory[1] = c->memory[0];
    c->memory[0] = newest;
}

void imu_stream_add(imu_stream *s, const imu_sample *reading) {
    filter(s, &s->gyro, reading->gyro_radps);
    filter(s, &s->accel, reading->accel_mps2);
    s->started = true;
}

static tango_vec3 cut(tango_vec3 v, double step) {
    return step > 0
               ? vec3_scale(vec3(trunc(v.x / step), trunc(v.y / step), trunc(v.z / step)), step)
               : v;
}

bool imu_stream_send(imu_stream *s, double t_s, imu_sample *sample) {
    *sample = (imu_sample){.t_s = t_s + rng_uniform(&s->random, 0, s->setup.late_s),
                           .gyro_radps = cut(s->gyro.value, s->setup.gyro_step_radps),
                           .accel_mps2 = cut(s->accel.value, s->setup.accel_step_mps2)};
    return rng_uniform(&s->random, 0, 1) >= s->setup.loss;
}
