#include "sim/render/image_sensor.h"

#include "base/array.h"
#include "math/vectorise.h"
#include "sim/render/ground_pattern.h"

enum { NOISE_STREAM = 0x696d67 };

void image_sensor_init(image_sensor *sensor, double noise_grey, uint64_t seed) {
    sensor->random = rng_seeded(seed, NOISE_STREAM);
    for (size_t i = 0; i < COUNT_OF(sensor->noise); i++) {
        sensor->noise[i] = (float)(noise_grey * rng_normal(&sensor->random));
    }
}

VECTOR_CLONES void image_sensor_read(image_sensor *sensor, const float *restrict light,
                                     size_t count, uint8_t *restrict pixels) {
    const float *noise = sensor->noise + rng_next(&sensor->random) % SENSOR_NOISE_STARTS;
    for (size_t i = 0; i < count; i++) {
        const float gain = sqrtf(0.25F + light[i] * (0.75F / MID_GREY));
        const int32_t level = (int32_t)(light[i] + gain * noise[i] + 0.5F);
        const int32_t raised = level < 0 ? 0 : level;
        pixels[i] = (uint8_t)(raised > 255 ? 255 : raised);
    }
}
