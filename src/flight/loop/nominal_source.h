/* Where the nominal command comes from: the stream, the sticks or a mission. The bypass switch
 * always chooses the sticks. */
#ifndef TANGO_FLIGHT_LOOP_NOMINAL_SOURCE_H
#define TANGO_FLIGHT_LOOP_NOMINAL_SOURCE_H

#include "flight/loop/fly.h"
#include "flight/mavlink/autopilot.h"
#include "formats/frame_stream.h"

typedef struct {
    bool bypass;
    bool has_read_radio;
    bool sticks_centred;     /* and the radio is live */
    const char *lacking;     /* why there is no command, if that is known; static text */
    nominal_command command; /* the last one given */
    mission_run mission;

    const fly_config *config;
    nominal_command streamed;
    double streamed_at_s;
    double turned_at_s; /* when a yaw rate last came without a velocity */
    bool streams_velocity;
    bool tied;
    uint32_t tied_at_jump;
} nominal_source;

/* Reads the mission, if there is one. The configuration must outlive the source. */
bool nominal_source_open(nominal_source *source, const fly_config *config, fault *f);
void nominal_source_close(nominal_source *source); /* safe on a zeroed one */

void nominal_source_take_line(nominal_source *source, const stream_line *line, double arrived_s);

/* Gives the supervisor this step's command, or withdraws it. A mission advances only while
 * `underway`, and is tied anew each time that begins. */
void nominal_source_step(nominal_source *source, supervisor *s, const autopilot *a, bool underway,
                         double now_s);

#endif
