/* Each rotor shakes the IMU once a turn (imbalance) and twice a turn (blade passing). Those tones
 * integrate to almost nothing. What makes an estimate drift is the white part, which stands for
 * aliasing and for the sensor's own nonlinearity. */
#include "sim/sensors/imu_roughness.h"

#include "sim/world/streams.h"

static const double ROTOR_HZ = 62;
/* A slow IMU has a low-pass filter, so its tones are kept from aliasing to zero. */
static const double MAX_ROTOR_SHARE_OF_RATE = 0.207;
static const double TONE_POWER[ROTOR_TONES] = {0.72, 0.28};
/* The controller moves each rotor's speed about. */
static const double SPEED_SPREAD = 0.03;
static const double SPEED_TIME_S = 1;

static sensor_roughness draw_sensor(rng *random, double rms, double bias, double white_floor,
                                    double rate_hz) {
    sensor_roughness s = {.white = rms * white_floor * sqrt(rate_hz),
                          .bias = rng_normal_vec3(random, bias)};
    const double tone_power = fmax(0, square(rms) - 3 * square(s.white));
    for (int rotor = 0; rotor < ROTORS; rotor++) {
        for (int tone = 0; tone < ROTOR_TONES; tone++) {
            const double amplitude = sqrt(tone_power * TONE_POWER[tone] / ROTORS);
            for (int part = 0; part < 2; part++) {
                s.tones[rotor][tone][part] =
                    vec3_scale(vec3_unit(rng_normal_vec3(random, 1)), amplitude);
            }
        }
    }
    return s;
}

imu_roughness imu_roughness_make(const imu_roughness_setup *setup, double rate_hz, uint64_t seed) {
    imu_roughness r = {.vibrates = setup->vibration_mps2 > 0 || setup->gyro_vibration_radps > 0,
                       .dt_s = 1 / rate_hz,
                       .rotor_hz = fmin(ROTOR_HZ, MAX_ROTOR_SHARE_OF_RATE * rate_hz),
                       .random = rng_seeded(seed, STREAM_ROTORS)};
    r.accel = draw_sensor(&r.random, setup->vibration_mps2, setup->accel_bias_mps2,
                          setup->white_floor, rate_hz);
    r.gyro = draw_sensor(&r.random, setup->gyro_vibration_radps, setup->gyro_bias_radps,
                         setup->white_floor, rate_hz);
    for (int rotor = 0; rotor < ROTORS; rotor++) {
        r.speed_offset[rotor] = SPEED_SPREAD * rng_normal(&r.random);
    }
    return r;
}

static void turn_rotors(imu_roughness *r, double rotor_speed, double waves[][ROTOR_TONES][2]) {
    const double share = r->dt_s / SPEED_TIME_S;
    const double kick = SPEED_SPREAD * sqrt(6 * share); /* uniform, of variance 2 share spread^2 */
    for (int rotor = 0; rotor < ROTORS; rotor++) {
        double *offset = &r->speed_offset[rotor];
        *offset += rng_uniform(&r->random, -kick, kick) - share * *offset;
        const double turn_rad = 2 * PI * r->rotor_hz * rotor_speed * (1 + *offset) * r->dt_s;
        r->phase_rad[rotor] = wrap_angle(r->phase_rad[rotor] + turn_rad);
        const double c = cos(r->phase_rad[rotor]);
        const double s = sin(r->phase_rad[rotor]);
        waves[rotor][0][0] = c;
        waves[rotor][0][1] = s;
        waves[rotor][1][0] = c * c - s * s;
        waves[rotor][1][1] = 2 * s * c;
    }
}

static tango_vec3 shake(const sensor_roughness *s, double waves[][ROTOR_TONES][2], rng *random) {
    tango_vec3 sum = rng_normal_vec3(random, s->white);
    for (int rotor = 0; rotor < ROTORS; rotor++) {
        for (int tone = 0; tone < ROTOR_TONES; tone++) {
            for (int part = 0; part < 2; part++) {
                sum = vec3_add_scaled(sum, s->tones[rotor][tone][part], waves[rotor][tone][part]);
            }
        }
    }
    return sum;
}

void imu_roughness_add(imu_roughness *r, double rotor_speed, imu_sample *sample) {
    sample->accel_mps2 = vec3_add(sample->accel_mps2, r->accel.bias);
    sample->gyro_radps = vec3_add(sample->gyro_radps, r->gyro.bias);
    if (r->vibrates) {
        double waves[ROTORS][ROTOR_TONES][2];
        turn_rotors(r, rotor_speed, waves);
        const double strength = square(rotor_speed);
        sample->accel_mps2 =
            vec3_add_scaled(sample->accel_mps2, shake(&r->accel, waves, &r->random), strength);
        sample->gyro_radps =
            vec3_add_scaled(sample->gyro_radps, shake(&r->gyro, waves, &r->random), strength);
    }
}
