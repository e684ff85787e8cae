/* What an estimator says of its aids. */
#ifndef TANGO_BASE_AID_STATUS_H
#define TANGO_BASE_AID_STATUS_H

#include "base/aid_sample.h"

/* Logs store these numbers, so new ones go last. */
typedef enum {
    AID_ABSENT = 0, /* no reading has come, or it is not to be fused */
    AID_FUSED,
    AID_IDLE,   /* its readings cannot be used now: no fix, out of range, or no ground in view */
    AID_SILENT, /* its readings have ceased */
    /* It is dropped for these, until it has agreed with the estimate for a while. */
    AID_STUCK,
    AID_STEPPED,
    AID_DRIFTING
} aid_state;

typedef struct {
    aid_state state;
    /* The last reading less its prediction, and the standard deviation that this should have. For
     * GPS it is the length of the level part. The deviation is zero before the first test. */
    double innovation_m, sigma_m;
} aid_status;

static inline bool aid_is_dropped(aid_state state) {
    return state == AID_STUCK || state == AID_STEPPED || state == AID_DRIFTING;
}

static inline const char *aid_state_name(aid_state state) {
    static const char *const NAMES[] = {"absent", "fused",   "idle",    "silent",
                                        "stuck",  "stepped", "drifting"};
    return (size_t)state < sizeof NAMES / sizeof NAMES[0] ? NAMES[state] : "unknown";
}

/* Where the vehicle is on the Earth. GPS shows it, and it is carried on after GPS is lost. */
typedef struct {
    bool known;       /* false until the vehicle has moved enough under GPS to show north */
    geo_point origin; /* the first fix */
    tango_vec3 p_enu_m, p_world_m; /* the same place, from that origin and in the output's frame */
    double yaw_enu_world_rad;      /* turns the estimator's axes into east, north and up */
    double sigma_level_m, sigma_up_m, sigma_yaw_rad;
} earth_place;

#endif
