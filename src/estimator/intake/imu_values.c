#include "estimator/intake/imu_values.h"

#include "math/vec3.h"

/* In the sensor's unit, rad/s or m/s^2. */
typedef struct {
    double max_step, max_slew_per_s; /* a multicopter changes no faster, beside its vibration */
    double min_range;                /* no sensor clips below this */
    double smoothing_s;              /* long enough to average vibration, short against motion */
    double sigma, sigma_per_s, max_sigma; /* how wrong a held value is, as it ages */
    double max_wild_sigma; /* a wild value may be a real knock, whose impulse must not be denied */
    double max_impact;     /* the largest jolt of a hard landing */
} sensor_limits;

static const sensor_limits GYRO = {0.4, 20, 0.2, 0.015, 0.03, 1, 1, 0.3, 8};
static const sensor_limits ACCEL = {5, 100, 11, 0.05, 0.3, 3, 3, 10, 100};

static const double WILD_STEPS = 6; /* usual steps: about five standard deviations */
static const double STEP_SMOOTHING_S = 0.2;
static const double SHARE_SMOOTHING_S = 2;
static const double NOISY_TURN_SHARE = 0.15; /* white noise has 2/3, and smooth motion 0 */
/* A coarse sensor repeats more often once it comes to rest than the past has shown. */
static const double MIN_REPEAT_SHARE = 0.3;
static const double STUCK_SURPRISE = 18; /* a chance of 1 in 66 million */
/* A normal tail passes its bound by about this many usual steps, on average. */
static const double CLIPPED_STEPS = 0.5;
static const double CLIP_HITS_WITHIN_S = 0.25;
static const double IMPACT_S = 0.4; /* with its bounces */
enum { CLIP_HITS = 3, SURE_CLIP_HITS = 8, SETTLING_SAMPLES = 30 };

typedef enum { VALUE_SOUND, VALUE_WILD, VALUE_STUCK, VALUE_CLIPPED } value_state;

static void smooth(double *mean, double value, double share) { *mean += share * (value - *mean); }

bool imu_sensor_is_noisy(const imu_sensor *sensor) {
    const imu_axis *a = sensor->axes;
    return a[0].turn_share + a[1].turn_share + a[2].turn_share > 3 * NOISY_TURN_SHARE;
}

static double repeat_surprise(const imu_axis *a) {
    return a->sound_count < SETTLING_SAMPLES ? 0 : -log(fmax(a->repeat_share, MIN_REPEAT_SHARE));
}

static bool is_wild(const imu_axis *a, const sensor_limits *limits, double value, double t_s) {
    /* With more wild values in a row than there have been sound ones, the first were the wild. */
    const double allowed =
        limits->max_step + WILD_STEPS * a->mean_step + limits->max_slew_per_s * (t_s - a->sound_s);
    return !(fabs(value) < 1e6) ||
           (a->wild_run < a->sound_count && fabs(value - a->sound) > allowed);
}

/* A sensor's range shows as an extreme that is hit again and again, and never passed. */
static bool is_clipped(imu_axis *a, const sensor_limits *limits, double value, double t_s) {
    const int side = value > 0;
    int *hits = &a->extreme_hits[side];
    const double below = fabs(a->extreme[side]) - fabs(value);
    if (fabs(value) < limits->min_range || below > 0) {
        /* Noise has an extreme too, but gives the counts just below it more often. */
        *hits = below < 1.5 * a->least_step && *hits < SURE_CLIP_HITS ? 0 : *hits;
        return false;
    }
    const bool is_hit = value == a->extreme[side] &&
                        (*hits == SURE_CLIP_HITS || t_s - a->extreme_s[side] < CLIP_HITS_WITHIN_S);
    *hits = is_hit ? *hits + (*hits < SURE_CLIP_HITS) : 1;
    if (value == -a->extreme[!side] && a->extreme_hits[!side] >= CLIP_HITS) {
        *hits = SURE_CLIP_HITS;
    }
    a->extreme[side] = value;
    a->extreme_s[side] = t_s;
    return *hits >= CLIP_HITS;
}

static void learn(imu_axis *a, const sensor_limits *limits, double value, double t_s, double dt_s) {
    a->sound_count++;
    const double first_share = 1 / (double)a->sound_count;
    const double step = a->sound_count > 1 ? value - a->sound : 0;
    const double slow_share = clamp(dt_s / SHARE_SMOOTHING_S, first_share, 1);
    smooth(&a->repeat_share, step == 0, slow_share);
    if (step != 0 || a->sound_count == 1) {
        smooth(&a->mean, value, clamp(dt_s / limits->smoothing_s, first_share, 1));
        smooth(&a->mean_step, fabs(step), clamp(dt_s / STEP_SMOOTHING_S, first_share, 1));
        smooth(&a->turn_share, step * a->step < 0, slow_share);
        a->step = step;
        a->least_step = a->least_step > 0 ? fmin(a->least_step, fabs(step)) : fabs(step);
    }
    a->sound = value;
    a->sound_s = t_s;
}

static value_state judge(imu_sensor *sensor, imu_axis *a, const sensor_limits *limits, double value,
                         double t_s) {
    const bool is_noisy = imu_sensor_is_noisy(sensor);
    a->surprise = value == a->raw ? a->surprise + repeat_surprise(a) : 0;
    a->raw = value;
    const bool wild = is_wild(a, limits, value, t_s);
    a->wild_run = wild ? a->wild_run + 1 : 0;
    if (wild) {
        return VALUE_WILD;
    }
    if (is_noisy && sensor->surprise > STUCK_SURPRISE) {
        return VALUE_STUCK;
    }
    if (is_clipped(a, limits, value, t_s) && is_noisy) {
        return VALUE_CLIPPED;
    }
    return a->turn_share > NOISY_TURN_SHARE && a->surprise > STUCK_SURPRISE ? VALUE_STUCK
                                                                            : VALUE_SOUND;
}

/* What one sample's six values came to: how long stuck, and where clipped. Zero for neither. */
typedef struct {
    bool wild;
    double stuck_s, clipped_at;
} sample_faults;

static void repair_sensor(imu_sensor *sensor, const sensor_limits *limits, double t_s, double dt_s,
                          tango_vec3 *reading, tango_vec3 *sigma, sample_faults *faults) {
    double *values[3] = {&reading->x, &reading->y, &reading->z};
    double *sigmas[3] = {&sigma->x, &sigma->y, &sigma->z};
    imu_axis *axes = sensor->axes;
    const bool all_repeat = vec3_equal(*reading, vec3(axes[0].raw, axes[1].raw, axes[2].raw));
    sensor->surprise = all_repeat ? sensor->surprise + repeat_surprise(&axes[0]) +
                                        repeat_surprise(&axes[1]) + repeat_surprise(&axes[2])
                                  : 0;
    for (int i = 0; i < 3; i++) {
        imu_axis *a = &axes[i];
        const double value = *values[i];
        const value_state state = judge(sensor, a, limits, value, t_s);
        if (state == VALUE_SOUND) {
            learn(a, limits, value, t_s, dt_s);
            continue;
        }
        const double age_s = t_s - a->sound_s;
        *sigmas[i] = fmin(limits->sigma + limits->sigma_per_s * age_s, limits->max_sigma);
        if (state == VALUE_CLIPPED) {
            /* A coarse sensor may hit its extreme a few times by chance. */
            if (a->extreme_hits[value > 0] == SURE_CLIP_HITS) {
                /* Only the peaks of a vibration are cut, which would leave a bias. */
                *values[i] += copysign(CLIPPED_STEPS * a->mean_step, value);
                *sigmas[i] += CLIPPED_STEPS * a->mean_step;
                faults->clipped_at = fabs(value);
            }
            continue;
        }
        *values[i] = a->mean;
        if (state == VALUE_WILD) {
            /* A failed read is no sign of a knock. */
            *sigmas[i] +=
                isfinite(value) ? fmin(fabs(value - a->mean) / 3, limits->max_wild_sigma) : 0;
            faults->wild = true;
        } else {
            faults->stuck_s = fmax(faults->stuck_s, age_s);
        }
    }
}

/* The axes that are unusually far from their last sound values; -1 if one is past any impact. */
static int jolted_axes(const imu_sensor *sensor, const sensor_limits *limits, tango_vec3 reading,
                       double least) {
    const double values[3] = {reading.x, reading.y, reading.z};
    int count = 0;
    for (int i = 0; i < 3; i++) {
        const double jolt = fabs(values[i] - sensor->axes[i].sound);
        if (!(jolt < limits->max_impact)) {
            return -1;
        }
        count += jolt > least + WILD_STEPS * sensor->axes[i].mean_step;
    }
    return count;
}

/* A hard landing jolts both sensors at once, within their ranges, where a bad read would hit one or
 * leave any number. Such values are real, but too fast for the sample rate. */
static bool take_as_impact(imu_values *v, imu_sample *sample) {
    const int gyro_axes = jolted_axes(&v->gyro, &GYRO, sample->gyro_radps, 0.1);
    const int accel_axes = jolted_axes(&v->accel, &ACCEL, sample->accel_mps2, ACCEL.max_step);
    if (gyro_axes < 0 || accel_axes < 0 || v->count < SETTLING_SAMPLES) {
        return false;
    }
    if (gyro_axes > 0 && accel_axes > 0 && sample->t_s > v->impact_until_s + IMPACT_S) {
        v->impact_until_s = sample->t_s + IMPACT_S;
    }
    if (sample->t_s > v->impact_until_s) {
        return false;
    }
    const imu_axis *g = v->gyro.axes;
    const imu_axis *a = v->accel.axes;
    const double gyro =
        vec3_distance(sample->gyro_radps, vec3(g[0].mean, g[1].mean, g[2].mean)) / 4;
    const double accel =
        vec3_distance(sample->accel_mps2, vec3(a[0].mean, a[1].mean, a[2].mean)) / 4;
    sample->gyro_sigma_radps = vec3(gyro, gyro, gyro);
    sample->accel_sigma_mps2 = vec3(accel, accel, accel);
    return true;
}

void imu_values_repair(imu_values *v, imu_sample *sample, intake_report *report) {
    const double t_s = sample->t_s;
    const double dt_s = v->count++ > 0 ? t_s - v->last_s : 0;
    v->last_s = t_s;
    /* A failed read often leaves zeros, which even a falling accelerometer does not give. A gyro
     * may truly read zero, but not in the same row. */
    if (vec3_equal(sample->accel_mps2, vec3(0, 0, 0)) && imu_sensor_is_noisy(&v->accel)) {
        sample->accel_mps2 = vec3(NAN, NAN, NAN);
        if (vec3_equal(sample->gyro_radps, vec3(0, 0, 0))) {
            sample->gyro_radps = sample->accel_mps2;
        }
    }
    if (v->count == 1) {
        v->impact_until_s = -INFINITY;
    }
    if (take_as_impact(v, sample)) {
        return;
    }
    sample_faults faults = {0};
    repair_sensor(&v->gyro, &GYRO, t_s, dt_s, &sample->gyro_radps, &sample->gyro_sigma_radps,
                  &faults);
    repair_sensor(&v->accel, &ACCEL, t_s, dt_s, &sample->accel_mps2, &sample->accel_sigma_mps2,
                  &faults);
    if (faults.wild) {
        intake_note(report, INTAKE_IMU_WILD, t_s, 0);
    }
    if (faults.stuck_s > 0) {
        intake_note(report, INTAKE_IMU_STUCK, t_s, faults.stuck_s);
    }
    if (faults.clipped_at > 0) {
        intake_note(report, INTAKE_IMU_CLIPPED, t_s, faults.clipped_at);
    }
}
