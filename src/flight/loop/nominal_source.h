/* The nominal command of the frame stream or of the sticks. The bypass switch always chooses the
 * sticks. */
#ifndef TANGO_FLIGHT_LOOP_NOMINAL_SOURCE_H
#define TANGO_FLIGHT_LOOP_NOMINAL_SOURCE_H

#include "flight/loop/fly.h"
#include "flight/mavlink/autopilot.h"
#include "formats/frame_stream.h"
#include "onboard/onboard.h"

typedef struct {
    bool bypass;
    bool has_read_radio;
    bool sticks_centred; /* and the radio is live */
    const char *lacking; /* why there is no command, if that is known; static text */

    const fly_config *config;
    nominal_command streamed;
    double streamed_at_s;
    double turned_at_s; /* when a yaw rate last came without a velocity */
    bool streams_velocity;
} nominal_source;

/* The configuration must outlive the source. */
nominal_source nominal_source_make(const fly_config *config);

void nominal_source_take_line(nominal_source *source, const stream_line *line, double arrived_s);

/* Gives `o` this step's command, or withdraws it. True if the mission is to give it instead. */
bool nominal_source_step(nominal_source *source, onboard *o, const autopilot *a, double now_s);

#endif
