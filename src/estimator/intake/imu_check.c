#include "estimator/intake/imu_check.h"

#include "math/vec3.h"

static const double BLOCK_S = 1;
enum { MIN_SAMPLES = 10, MIN_RUNS = 8, ALIASED_BLOCKS = 3 };
/* Rotors shake a multicopter at 50 Hz and more, which a lower rate folds down toward zero. */
static const double ALIASING_RATE_HZ = 120;
/* The scatter of the accelerometer's samples on one axis, which a low-pass filter keeps smaller. */
static const double ALIASING_SCATTER_MPS2 = 0.4;

/* Over a second, whatever flies or rests holds its weight to within this factor. */
static bool is_about(double value, double expected) {
    return value > expected / 2.5 && value < expected * 2.5;
}

static void tally(imu_tally *t, tango_vec3 reading) {
    const tango_vec3 last = t->last;
    const bool repeats = vec3_equal(reading, last);
    t->norm_sum += vec3_norm(reading);
    t->repeats += repeats;
    t->long_runs += repeats && !t->is_repeating;
    t->is_repeating = repeats;
    t->runs += !repeats;
    t->full_changes += reading.x != last.x && reading.y != last.y && reading.z != last.z;
    const tango_vec3 step = vec3_sub(reading, last);
    t->bend_squares += square(vec3_distance(step, t->last_step));
    t->last_step = step;
    t->last = reading;
}

/* A coarse sensor repeats too, but then its axes change one at a time. */
static void check_rate(const imu_tally *t, intake_kind kind, double t_s, intake_report *report) {
    if (t->long_runs >= MIN_RUNS && 2 * t->long_runs > t->runs &&
        3 * t->full_changes > 2 * t->runs) {
        intake_note(report, kind, t_s, round((double)(t->repeats + t->runs) / (double)t->runs));
    }
}

/* The second differences of white noise have six times its variance. Motion adds little to them. */
static void check_aliasing(imu_check *c, double t_s, intake_report *report) {
    const double rate_hz = (double)c->count / (t_s - c->began_s);
    const double scatter_mps2 = sqrt(c->accel.bend_squares / (6 * 3 * (double)c->count));
    const bool aliases = rate_hz < ALIASING_RATE_HZ && scatter_mps2 > ALIASING_SCATTER_MPS2;
    c->aliased_blocks = aliases ? c->aliased_blocks + 1 : 0;
    if (c->aliased_blocks >= ALIASED_BLOCKS) {
        intake_note(report, INTAKE_IMU_ALIASED, t_s - ALIASED_BLOCKS * BLOCK_S, round(rate_hz));
    }
}

static void check_units(imu_check *c, intake_report *report) {
    const double accel = c->accel.norm_sum / (double)c->count;
    const double gyro = c->gyro.norm_sum / (double)c->count;
    c->has_read_gravity = c->has_read_gravity || is_about(accel, GRAVITY_MPS2);
    if (c->has_read_gravity) {
        return;
    }
    if (fabs(gyro - GRAVITY_MPS2) < 2 && fabs(accel - 1) > 0.05) {
        intake_note(report, INTAKE_SENSORS_SWAPPED, c->began_s, 0);
        return;
    }
    intake_note(report, INTAKE_ACCEL_UNIT, c->began_s, accel);
    report->entries[INTAKE_ACCEL_UNIT].hint =
        fabs(accel - 1) < 0.3 ? "it seems to be in g" : "it must include gravity";
}

void imu_check_finish(imu_check *c, intake_report *report) {
    if (c->count >= MIN_SAMPLES) {
        check_units(c, report);
    }
    c->gyro = (imu_tally){.last = c->gyro.last};
    c->accel = (imu_tally){.last = c->accel.last, .last_step = c->accel.last_step};
    c->count = 0;
}

void imu_check_add(imu_check *c, const imu_sample *sample, intake_report *report) {
    if (!vec3_is_finite(sample->gyro_radps) || !vec3_is_finite(sample->accel_mps2)) {
        return;
    }
    if (c->count > 0 && sample->t_s - c->began_s > BLOCK_S) {
        check_rate(&c->gyro, INTAKE_SLOW_GYRO, c->began_s, report);
        check_rate(&c->accel, INTAKE_SLOW_ACCEL, c->began_s, report);
        check_aliasing(c, sample->t_s, report);
        imu_check_finish(c, report);
    }
    if (c->count++ == 0) {
        c->began_s = sample->t_s;
    }
    tally(&c->gyro, sample->gyro_radps);
    tally(&c->accel, sample->accel_mps2);
}
