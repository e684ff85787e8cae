/* The autopilot's parameters that a safe flight depends on. They are read, and never written. */
#ifndef TANGO_FLIGHT_MAVLINK_PREFLIGHT_H
#define TANGO_FLIGHT_MAVLINK_PREFLIGHT_H

#include "flight/mavlink/autopilot.h"

enum { PREFLIGHT_PARAMETERS = 40, PREFLIGHT_TEXT_SIZE = 80 };

/* Start from {0} with the first three set. */
typedef struct {
    bool uses_sticks, sends_odometry, switches_source;

    autopilot_kind kind;
    bool has_receiver;
    int rounds; /* of requests, since the link came up */
    double asked_s;
    bool known[PREFLIGHT_PARAMETERS];
    double values[PREFLIGHT_PARAMETERS];
} preflight;

/* Sends the requests that are due. Call it several times a second. */
void preflight_ask(preflight *p, autopilot *a);

/* Takes any message from the autopilot. */
void preflight_take(preflight *p, const mavlink_message_t *message);

/* Whether each parameter has been read, or asked for often enough. */
bool preflight_is_complete(const preflight *p);

typedef enum {
    PARAMETER_UNUSED,
    PARAMETER_SAFE,
    PARAMETER_UNSAFE,
    PARAMETER_UNREAD
} parameter_verdict;

/* For an index below PREFLIGHT_PARAMETERS. The text names the parameter, and says what to set. */
parameter_verdict preflight_verdict(const preflight *p, size_t index,
                                    char text[PREFLIGHT_TEXT_SIZE]);

/* NaN if it has not been read. */
double preflight_value(const preflight *p, const char *name);

/* Whether the parameters that name its sources have been read, or have gone unanswered once. */
bool preflight_has_sources(const preflight *p);

/* Whether it navigates by GPS when it has a fix. */
bool preflight_uses_gps(const preflight *p);

/* ArduPilot's first set of sources, from 1 to 3, with its position from there; 0 if none has. */
int preflight_gps_set(const preflight *p);
int preflight_vision_set(const preflight *p);

/* What the autopilot may take from odometry, as a sum of aided_part. While we send odometry, that
 * is everything until the parameters say otherwise. */
unsigned preflight_aided(const preflight *p);

#endif
