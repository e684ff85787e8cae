/* A small file that says whether we have the vehicle, or have stopped it. ArduCopter stays in
 * GUIDED after a stop, so without it a restarted program could not tell a stop from a handover. */
#ifndef TANGO_FLIGHT_LOOP_ENGAGEMENT_H
#define TANGO_FLIGHT_LOOP_ENGAGEMENT_H

#include "flight/loop/spool.h"
#include "flight/mavlink/autopilot.h"
#include "flight/supervisor/supervisor.h"
#include "formats/files/file_path.h"

typedef struct {
    file_path file;
    int descriptor;
    spool *out;

    bool pending; /* an earlier program left the vehicle engaged, perhaps on another flight */
    bool engaged;
    flight_reason stop;
    double uptime_s; /* the autopilot's, when the last line was written */
    double age_s;    /* of the earlier program's last line */
    double written_s, linked_s;
} engagement;

/* The file is named after the link, in $XDG_STATE_HOME/tango or ~/.local/state/tango. */
bool engagement_open(engagement *e, const char *link, fault *f);
void engagement_close(engagement *e); /* safe on a zeroed one */

/* Passes on the earlier program's stop, unless the autopilot has been restarted since. False until
 * that is known, and nothing may be flown meanwhile. */
bool engagement_inherit(engagement *e, const autopilot *a, supervisor *s);

/* Call it after each step. Never waits. */
void engagement_record(engagement *e, const autopilot *a, const supervisor_output *out);

#endif
