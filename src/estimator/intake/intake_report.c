#include "estimator/intake/intake_report.h"

#include <math.h>
#include <stdio.h>

/* A sentence is `what`, then the size if there is a `unit`, then the `outcome`. */
static const struct {
    const char *name, *counted, *what, *unit, *outcome;
} KINDS[INTAKE_KIND_COUNT] = {
    [INTAKE_IMU_GAP] = {"imu_gap", "gaps", "IMU samples are missing for up to", "s",
                        "the estimate is less certain there"},
    [INTAKE_IMU_RESTAMPED] = {"imu_restamped", "samples",
                              "IMU samples share stamps or are stamped in bursts, late by up to",
                              "s", "they were put on an even grid"},
    [INTAKE_IMU_REORDERED] = {"imu_reordered", "samples", "IMU samples are out of order", NULL,
                              "they were sorted by time"},
    [INTAKE_IMU_DROPPED] = {"imu_dropped", "samples",
                            "IMU samples are duplicates, too late or wrongly stamped", NULL,
                            "they were left out"},
    [INTAKE_IMU_WILD] = {"imu_wild", "samples",
                         "IMU samples have impossible values, as from a bad read or a knock", NULL,
                         "those were replaced"},
    [INTAKE_IMU_STUCK] = {"imu_stuck", "samples", "the IMU is stuck at one value for up to", "s",
                          "that was taken as a gap"},
    [INTAKE_IMU_CLIPPED] = {"imu_clipped", "samples", "the IMU saturates, and is clipped at",
                            "rad/s or m/s^2", "those values count as uncertain; widen its range"},
    [INTAKE_FIXED_TRACKS] = {"fixed_tracks", "tracks",
                             "tracks stay put while the camera turns, as on the airframe", NULL,
                             "they were left out"},
    [INTAKE_FLICKER] = {"flicker", "images", "the images flicker", NULL,
                        "their brightness was evened out"},
    [INTAKE_BLANK_IMAGES] = {"blank_images", "images", "images are blank", NULL,
                             "they were left out"},
    [INTAKE_REPEATED_IMAGES] = {"repeated_images", "images", "images repeat the one before", NULL,
                                "they were left out"},
    [INTAKE_GARBLED_IMAGES] = {"garbled_images", "images", "images are garbled", NULL,
                               "they were left out"},
    [INTAKE_BAROMETER_DROPPED] = {"barometer_dropped", "times", "the barometer was dropped", NULL,
                                  "the estimate went on without it"},
    [INTAKE_RANGEFINDER_DROPPED] = {"rangefinder_dropped", "times", "the rangefinder was dropped",
                                    NULL, "the estimate went on without it"},
    [INTAKE_GPS_DROPPED] = {"gps_dropped", "times", "GPS was dropped", NULL,
                            "the estimate went on without it"},
    [INTAKE_SLOW_GYRO] = {"slow_gyro", NULL, "the gyro's values are repeated, each for about",
                          "rows", "record it at its full rate"},
    [INTAKE_SLOW_ACCEL] = {"slow_accelerometer", NULL,
                           "the accelerometer's values are repeated, each for about", "rows",
                           "record it at its full rate, or interpolate it"},
    [INTAKE_IMU_ALIASED] = {"imu_aliased", NULL,
                            "vibration aliases into false motion at the IMU's low rate of", "Hz",
                            "record it at 200 Hz or more, or low-pass it first"},
    [INTAKE_MOVING_SCENE] = {"moving_scene", NULL,
                             "the IMU feels a motion that the camera does not see, as when the "
                             "scene is a deck or water that moves",
                             NULL, "the estimate drifts from there on"},
    [INTAKE_ACCEL_UNIT] = {"accelerometer_unit", NULL, "the accelerometer reads about",
                           "where gravity is 9.8 m/s^2", "its unit must be m/s^2"},
    [INTAKE_SENSORS_SWAPPED] = {"sensors_swapped", NULL,
                                "the gyro reads gravity and the accelerometer does not", NULL,
                                "their columns seem to be swapped"},
    [INTAKE_ACCEL_SIGN] = {"accelerometer_sign", NULL,
                           "the accelerometer's sign seems to be reversed", NULL,
                           "at rest it must read +9.8 m/s^2 upward"},
    [INTAKE_GYRO_UNIT] = {"gyro_unit", NULL,
                          "the gyro turns 57 times as fast as the tracks, so it is in deg/s", NULL,
                          "its unit must be rad/s"},
    [INTAKE_MOUNTING] = {"mounting", NULL,
                         "the tracks contradict the gyro, so the camera's mounting (T_cam_imu) or "
                         "the IMU's axes are wrong",
                         NULL, "check both"},
    [INTAKE_TIME_SHIFT] = {"time_shift", NULL,
                           "the time shift between camera and IMU is wrong by about", "s",
                           "add that to timeshift_cam_imu or calibrate, and check that neither "
                           "clock steps"},
    [INTAKE_CALIBRATION_REFUSED] =
        {"calibration_refused", NULL,
         "the calibration learnt in flight is too far from the given one, and is refused", NULL,
         "check the camera file, or make one with `tango calibrate`"},
};

void intake_note(intake_report *report, intake_kind kind, double t_s, double size) {
    intake_entry *entry = &report->entries[kind];
    if (entry->count++ == 0) {
        entry->first_s = t_s;
    }
    if (fabs(size) > fabs(entry->size)) {
        entry->size = size;
    }
}

const char *intake_kind_name(intake_kind kind) { return KINDS[kind].name; }

bool intake_kind_is_repaired(intake_kind kind) { return KINDS[kind].counted != NULL; }

bool intake_found_wrong_rig(const intake_report *report) {
    size_t count = 0;
    for (intake_kind kind = INTAKE_ACCEL_UNIT; kind < INTAKE_KIND_COUNT; kind++) {
        count += report->entries[kind].count;
    }
    return count > 0;
}

void intake_keep_causes(intake_report *report) {
    intake_entry *e = report->entries;
    const intake_entry none = {0};
    if (e[INTAKE_SENSORS_SWAPPED].count > 0) {
        e[INTAKE_GYRO_UNIT] = e[INTAKE_MOUNTING] = e[INTAKE_ACCEL_UNIT] = none;
    }
    if (e[INTAKE_GYRO_UNIT].count > 0) {
        e[INTAKE_MOUNTING] = none;
    }
    if (intake_found_wrong_rig(report)) {
        e[INTAKE_IMU_WILD] = e[INTAKE_IMU_CLIPPED] = none;
        e[INTAKE_FIXED_TRACKS] = e[INTAKE_TIME_SHIFT] = none;
    }
    if (e[INTAKE_IMU_ALIASED].count > 0) {
        e[INTAKE_TIME_SHIFT] = none;
    }
    if (intake_found_wrong_rig(report) || e[INTAKE_IMU_ALIASED].count > 0) {
        e[INTAKE_MOVING_SCENE] = none;
    }
    if (e[INTAKE_SLOW_GYRO].count + e[INTAKE_SLOW_ACCEL].count > 0) {
        e[INTAKE_IMU_STUCK] = e[INTAKE_IMU_CLIPPED] = none;
    }
}

bool intake_sentence(const intake_report *report, intake_kind kind, double origin_s,
                     char text[INTAKE_SENTENCE_SIZE]) {
    const intake_entry *entry = &report->entries[kind];
    if (entry->count == 0) {
        return false;
    }
    char size[64] = "";
    char count[48] = "";
    if (KINDS[kind].unit) {
        snprintf(size, sizeof size, " %.3g %s", entry->size, KINDS[kind].unit);
    }
    if (KINDS[kind].counted) {
        snprintf(count, sizeof count, "%s: %zu, ", KINDS[kind].counted, entry->count);
    }
    snprintf(text, INTAKE_SENTENCE_SIZE, "%s%s (%sfirst at %.1f s); %s%s%s", KINDS[kind].what, size,
             count, fmax(0, entry->first_s - origin_s), entry->hint ? entry->hint : "",
             entry->hint ? "; " : "", KINDS[kind].outcome);
    return true;
}
