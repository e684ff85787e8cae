/* Gives the rig's readings to the first stage on board. That sees no truth, but for the state from
 * which a flight that begins in the air is started. */
#ifndef TANGO_SIM_ONBOARD_RIG_FEED_H
#define TANGO_SIM_ONBOARD_RIG_FEED_H

#include "onboard/perception.h"
#include "sim/rig.h"

/* Call it with the first reading. */
bool rig_feed_start(perception *p, const scenario *s, const vehicle_state *truth, fault *f);

/* Call it with every reading. True if that had a frame, and `seen` is set. */
bool rig_feed(perception *p, const rig_reading *reading, perceived *seen);

#endif
