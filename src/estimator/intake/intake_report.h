/* What the intake stage repaired and what it found, as counts and as sentences. */
#ifndef TANGO_ESTIMATOR_INTAKE_INTAKE_REPORT_H
#define TANGO_ESTIMATOR_INTAKE_INTAKE_REPORT_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    /* Repaired or left out */
    INTAKE_IMU_GAP,
    INTAKE_IMU_RESTAMPED,
    INTAKE_IMU_REORDERED,
    INTAKE_IMU_DROPPED,
    INTAKE_IMU_WILD,
    INTAKE_IMU_STUCK,
    INTAKE_IMU_CLIPPED,
    INTAKE_FIXED_TRACKS,
    INTAKE_FLICKER,
    INTAKE_BLANK_IMAGES,
    INTAKE_REPEATED_IMAGES,
    INTAKE_GARBLED_IMAGES,
    INTAKE_BAROMETER_DROPPED,
    INTAKE_RANGEFINDER_DROPPED,
    INTAKE_GPS_DROPPED,
    /* Only named */
    INTAKE_SLOW_GYRO,
    INTAKE_SLOW_ACCEL,
    INTAKE_IMU_ALIASED,
    INTAKE_TIME_SHIFT,
    INTAKE_CALIBRATION_REFUSED,
    INTAKE_MOVING_SCENE,
    /* Only named, and the estimate cannot be right */
    INTAKE_ACCEL_UNIT,
    INTAKE_SENSORS_SWAPPED,
    INTAKE_ACCEL_SIGN,
    INTAKE_GYRO_UNIT,
    INTAKE_MOUNTING,
    INTAKE_KIND_COUNT
} intake_kind;

typedef struct {
    size_t count;
    double first_s;   /* on the IMU's clock */
    double size;      /* the largest, in the unit of the kind's sentence */
    const char *hint; /* static text, or null */
} intake_entry;

/* Start from {0}. */
typedef struct {
    intake_entry entries[INTAKE_KIND_COUNT];
    bool shift_is_tested; /* the vehicle has rocked enough to show a wrong time shift */
} intake_report;

void intake_note(intake_report *report, intake_kind kind, double t_s, double size);

/* A word for JSON and diagnostics, such as "imu_gap". */
const char *intake_kind_name(intake_kind kind);

/* False for a fault that the estimate still suffers from. */
bool intake_kind_is_repaired(intake_kind kind);

/* Whether it found the rig described so wrongly that no estimate can be right. */
bool intake_found_wrong_rig(const intake_report *report);

/* Forgets the entries that only follow from another. */
void intake_keep_causes(intake_report *report);

enum { INTAKE_SENTENCE_SIZE = 400 };

/* Says what happened, how often and when first, counted from `origin_s`. False if it never did. */
bool intake_sentence(const intake_report *report, intake_kind kind, double origin_s,
                     char text[INTAKE_SENTENCE_SIZE]);

#endif
