#include "analysis/calibrate/motion_advice.h"

#include <string.h>

#include "analysis/calibrate/rough_alignment.h"
#include "base/array.h"
#include "math/dense.h"

static const double DEGREES = 180 / PI;

/* RMS rates of turn: below the first the vehicle counts as not turned, and below the second as
 * turned too gently. */
static const double NO_TURN_RADPS = 0.02;
static const double AMPLE_TURN_RADPS = 0.2;
static const double MAX_TURN_RADPS = 6; /* more than a hand does, so probably degrees */
/* Without parallax, a far scene looks like a camera that sits on the axes of the turns. */
static const double NO_PARALLAX_RAD = 0.005;
static const double AMPLE_PARALLAX_RAD = 0.03;

/* Past these, the fit has not explained the recording. */
static const double MAX_MISS_PER_WIDTH = 0.004;
static const double MIN_DISTANCE_M = 0.1;
static const double MAX_GYRO_NOISE = 0.01;
static const double MAX_GYRO_GAIN_ERROR = 0.06;

typedef struct {
    char text[512];
} phrase_list;

static void list_add(phrase_list *list, const char *separator, const char *phrase) {
    const size_t used = strlen(list->text);
    snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? separator : "", phrase);
}

/* The principal rates of turn, RMS, each filed under the IMU's axis that is nearest to it. A turn
 * about one slanted axis so counts once. */
static void principal_rates_radps(const imu_span *imu, double rates[3]) {
    mat3 c = imu_span_rate_covariance(
        imu, imu->knots[0].t_s, fmin(imu->knots[imu->count - 1].t_s, imu->knots[0].t_s + 3600));
    for (int sweep = 0; sweep < 12; sweep++) { /* Jacobi's rotations, each of 45 degrees or less */
        const int i = sweep % 3;
        const int j = (i + 1) % 3;
        const int k = (i + 2) % 3;
        const double angle = c.m[i][j] != 0 ? atan(2 * c.m[i][j] / (c.m[i][i] - c.m[j][j])) / 2 : 0;
        const double shift = tan(angle) * c.m[i][j];
        const double ik = cos(angle) * c.m[i][k] + sin(angle) * c.m[j][k];
        c.m[j][k] = c.m[k][j] = cos(angle) * c.m[j][k] - sin(angle) * c.m[i][k];
        c.m[i][k] = c.m[k][i] = ik;
        c.m[i][i] += shift;
        c.m[j][j] -= shift;
        c.m[i][j] = c.m[j][i] = 0;
    }
    for (int i = 0; i < 3; i++) {
        rates[i] = sqrt(fmax(c.m[i][i], 0));
    }
}

static tango_vec3 mean_force_mps2(const imu_span *imu) {
    tango_vec3 sum = {0, 0, 0};
    for (size_t i = 0; i < imu->count; i++) {
        sum = vec3_add(sum, imu->knots[i].accel_mps2);
    }
    return vec3_scale(sum, 1 / (double)imu->count);
}

/* Names the turns that are slower than a limit, and returns how many there are. */
static int list_weak_turns(const imu_span *imu, double limit_radps, phrase_list *list) {
    static const char *const upright[3] = {"roll", "pitch", "yaw"};
    double rates[3];
    double up[3];
    principal_rates_radps(imu, rates);
    vec3_store(vec3_unit(mean_force_mps2(imu)), up);
    int count = 0;
    for (int i = 0; i < 3; i++) {
        if (rates[i] < limit_radps) {
            const char *tilt = fabs(up[2]) > 0.7 ? upright[i] : "tilt";
            char phrase[96];
            snprintf(phrase, sizeof phrase, "%s (rotation about the IMU's %c axis: %.1f deg/s)",
                     fabs(up[i]) > 0.7 ? "yaw" : tilt, "xyz"[i], rates[i] * DEGREES);
            list_add(list, ", ", phrase);
            count++;
        }
    }
    return count;
}

static const char ADVICE[] =
    "Carry the vehicle for a minute, 1 to 3 m from a scene with texture. Rock it by 20 degrees or "
    "more in roll, pitch and yaw, and move it to and fro by half a metre";

bool motion_check_imu(const imu_span *imu, fault *f) {
    double rates[3];
    double force_mps2 = 0;
    principal_rates_radps(imu, rates);
    for (size_t i = 0; i < imu->count; i++) {
        force_mps2 += vec3_norm(imu->knots[i].accel_mps2) / (double)imu->count;
    }
    if (!(force_mps2 > GRAVITY_MPS2 / 2 && force_mps2 < GRAVITY_MPS2 * 3)) {
        return FAIL(f,
                    "the accelerometer reads %.3g on average, so it is not in m/s^2 with gravity",
                    force_mps2);
    }
    if (!(vec3_norm(vec3_at(rates)) < MAX_TURN_RADPS)) {
        return FAIL(f, "the gyro reads %.3g RMS, which is too fast for rad/s",
                    vec3_norm(vec3_at(rates)));
    }
    phrase_list missing = {""};
    return list_weak_turns(imu, NO_TURN_RADPS, &missing) < 2 ||
           FAIL(f, "the vehicle hardly turned. Missing motion: %s. %s", missing.text, ADVICE);
}

static double largest(tango_vec3 v) { return fmax(v.x, fmax(v.y, v.z)); }

/* Calibration in flight can remove errors within these limits. */
static void list_uncertain(const camera_sigmas *sigma, phrase_list *list) {
    const struct {
        const char *name, *unit;
        double value, limit;
    } results[] = {{"the focal length", "%", 100 * sigma->focal, 1},
                   {"the mounting", "degrees", DEGREES * largest(sigma->mounting_rad), 0.75},
                   {"the camera's position", "mm", 1000 * largest(sigma->lever_m), 50},
                   {"the time shift", "ms", 1000 * sigma->timeshift_s, 3},
                   {"the readout", "ms", 1000 * sigma->readout_s, 5}};
    for (size_t i = 0; i < COUNT_OF(results); i++) {
        if (!(results[i].value <= results[i].limit)) {
            char phrase[96];
            snprintf(phrase, sizeof phrase, "%s by %.3g %s (at most %g)", results[i].name,
                     results[i].value, results[i].unit, results[i].limit);
            list_add(list, ", ", phrase);
        }
    }
}

bool motion_check_result(const imu_span *imu, const adjustment_result *result, fault *f) {
    const camera_model *camera = &result->camera;
    if (!(result->pixel_sigma_px < MAX_MISS_PER_WIDTH * camera->width_px &&
          result->gyro_noise < MAX_GYRO_NOISE && result->gyro_gain_error < MAX_GYRO_GAIN_ERROR)) {
        return FAIL(
            f,
            "the camera and the IMU do not agree: the best fit misses the tracks by %.2g px "
            "and the gyro by %.2g degrees in a second. Check that they are fixed to each "
            "other, that their clocks differ by under %.2f s, that the image is neither "
            "mirrored nor stabilised, and that --fov is about right",
            result->pixel_sigma_px, result->gyro_noise * DEGREES, ALIGNMENT_MAX_SHIFT_S);
    }
    /* A mirrored view travels against the accelerometer. The fit then puts the scene behind the
     * camera, or shrinks it until the camera need not accelerate at all. It may do the same to a
     * scene that showed too little parallax, whose distance is arbitrary. */
    const bool has_no_scene =
        result->parallax_rad < NO_PARALLAX_RAD || result->distance_m < MIN_DISTANCE_M;
    if (has_no_scene && fabs(result->parallax_rad) >= AMPLE_PARALLAX_RAD) {
        return FAIL(
            f, "the camera's travel contradicts the accelerometer. Probably the image is mirrored, "
               "or the accelerometer's sign is reversed: it must read +9.8 upward at rest");
    }
    phrase_list uncertain = {""};
    list_uncertain(&result->sigma, &uncertain);
    if (has_no_scene && !uncertain.text[0]) {
        list_add(&uncertain, ", ", "the scene's distance and the camera's position");
    }
    if (!uncertain.text[0]) {
        return true;
    }
    phrase_list missing = {""};
    list_weak_turns(imu, AMPLE_TURN_RADPS, &missing);
    if (result->parallax_rad < AMPLE_PARALLAX_RAD) {
        char phrase[96];
        snprintf(phrase, sizeof phrase, "translation (the scene showed %.1f degrees of parallax)",
                 fmax(result->parallax_rad, 0) * DEGREES);
        list_add(&missing, ", ", phrase);
    }
    return FAIL(f, "these are too uncertain: %s. Missing motion: %s. %s", uncertain.text,
                missing.text[0] ? missing.text : "no one kind, but there is too little of it",
                ADVICE);
}
