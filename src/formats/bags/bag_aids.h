/* The barometer, rangefinder and GPS in a bag: FluidPressure, Range and NavSatFix. */
#ifndef TANGO_FORMATS_BAGS_BAG_AIDS_H
#define TANGO_FORMATS_BAGS_BAG_AIDS_H

#include "formats/bags/cursor.h"

/* Any may be null. They point into the survey. */
typedef struct {
    const survey_topic *of[AID_KINDS];
    const survey_topic *gps_velocity;
} aid_topics;

/* Where several topics fit an aid and the user names none, it warns and takes none. */
bool aid_topics_find(const survey *s, const bag_topic wanted[AID_KINDS], aid_topics *topics,
                     fault *f);

/* The readings of one aid. Start from {0}. */
typedef struct {
    cursor readings, velocities;
    bool has_velocity;
    double velocity_s;
    tango_vec3 v_enu_mps;
} bag_aid;

bool bag_aid_open(bag_aid *aid, const survey *s, const aid_topics *topics, aid_kind kind, fault *f);
void bag_aid_close(bag_aid *aid); /* also one that was never opened */

/* Passes over ranges and pressures that the sensor marks as not measured. */
read_status bag_aid_next(bag_aid *aid, aid_sample *sample, fault *f);

#endif
