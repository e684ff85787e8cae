#include "formats/bags/bag_aids.h"

#include "base/array.h"
#include "math/vec3.h"

/* A driver stamps a fix and its velocity alike, or nearly so. Receivers give up to 20 a second. */
static const double SAME_EPOCH_S = 0.025;

enum { VELOCITY_TYPES = TYPE_TWIST | TYPE_TWIST_WITH_COVARIANCE };

/* MAVROS's `global` is the autopilot's own estimate, so the receiver's `fix` comes before it. */
static const struct {
    message_type type;
    const char *what;
    const char *usual[3];
} kinds[AID_KINDS] = {
    [AID_BAROMETER] = {TYPE_PRESSURE, "FluidPressure", {"static_pressure", "atm_pressure"}},
    [AID_RANGEFINDER] = {TYPE_RANGE, "Range", {"rangefinder"}},
    [AID_GPS] = {TYPE_GPS, "NavSatFix", {"fix"}},
};

/* As MAVROS, the u-blox driver and nmea_navsat_driver name it. */
static const survey_topic *velocity_beside(const survey *s, const survey_topic *fixes) {
    static const char *const names[] = {"gps_vel", "fix_velocity", "vel"};
    const survey_topic *found = NULL;
    for (size_t i = 0; fixes && !found && i < COUNT_OF(names); i++) {
        found = survey_beside(s, fixes, names[i], VELOCITY_TYPES);
    }
    return found;
}

bool aid_topics_find(const survey *s, const bag_topic wanted[AID_KINDS], aid_topics *topics,
                     fault *f) {
    *topics = (aid_topics){0};
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        if (!wanted[kind].name && !survey_has(s, kinds[kind].type, NULL)) {
            continue;
        }
        topics->of[kind] = survey_choose(s, wanted[kind], kinds[kind].type, kinds[kind].usual,
                                         kinds[kind].what, f);
        if (!topics->of[kind] && wanted[kind].name) {
            return false;
        }
        if (!topics->of[kind]) {
            warn_user("%s; until then no %s is read", f->text, aid_name(kind));
        }
    }
    topics->gps_velocity = velocity_beside(s, topics->of[AID_GPS]);
    return true;
}

bool bag_aid_open(bag_aid *aid, const survey *s, const aid_topics *topics, aid_kind kind,
                  fault *f) {
    aid->readings.topics[0] = topics->of[kind];
    aid->velocities.topics[0] = topics->gps_velocity;
    aid->has_velocity = kind == AID_GPS && topics->gps_velocity;
    aid->velocity_s = -INFINITY;
    return cursor_open(&aid->readings, s, f) &&
           (!aid->has_velocity || cursor_open(&aid->velocities, s, f));
}

void bag_aid_close(bag_aid *aid) {
    cursor_close(&aid->readings);
    cursor_close(&aid->velocities);
}

static bool add_velocity(bag_aid *aid, aid_sample *sample, fault *f) {
    while (aid->has_velocity && aid->velocity_s < sample->t_s - SAME_EPOCH_S) {
        if (!cursor_advance(&aid->velocities, f)) {
            return false;
        }
        aid->has_velocity = aid->velocities.topic != NULL;
        message_names names;
        topic_header header = {0};
        if (aid->has_velocity &&
            !decode_twist(aid->velocities.payload, &names, &header, &aid->v_enu_mps, f)) {
            return cursor_fail(&aid->velocities, f);
        }
        aid->velocity_s = header.t_s;
    }
    if (aid->has_velocity && fabs(aid->velocity_s - sample->t_s) <= SAME_EPOCH_S &&
        vec3_is_finite(aid->v_enu_mps)) {
        /* Drivers that get only speed and course leave the climb at zero. */
        const tango_vec3 v = aid->v_enu_mps;
        sample->gps.v_enu_mps = vec3(v.x, v.y, v.z == 0 ? (double)NAN : v.z);
    }
    return true;
}

read_status bag_aid_next(bag_aid *aid, aid_sample *sample, fault *f) {
    cursor *c = &aid->readings;
    for (bool is_measured = false; !is_measured;) {
        const read_status status = cursor_next(c, f);
        if (status != READ_OK) {
            return status;
        }
        if (!decode_aid(c->payload, sample, &is_measured, f)) {
            cursor_fail(c, f);
            return READ_FAILED;
        }
    }
    const bool has_fix = sample->kind == AID_GPS && sample->gps.has_fix;
    return !has_fix || add_velocity(aid, sample, f) ? READ_OK : READ_FAILED;
}
