/* An ArduCopter that has shown that it is a simulator, and its true motion. */
#ifndef TANGO_SIM_SITL_SITL_PEER_H
#define TANGO_SIM_SITL_SITL_PEER_H

#include "flight/mavlink/autopilot.h"
#include "formats/text/lines.h"
#include "sim/vehicle/vehicle.h"

#define SITL_SAMPLE_HZ 100.0

typedef struct {
    autopilot pilot;
    const char *address;
    /* On the simulator's clock; the position is integrated, from zero. The rates are the means
     * since the sample before. */
    vehicle_state truth;
    bool has_truth;
    double clock_s;
    char last_text[MAVLINK_MSG_STATUSTEXT_FIELD_TEXT_LEN + 1];
} sitl_peer;

/* Fails, having sent nothing that moves a vehicle, unless an ArduPilot answers with SIM_STATE,
 * which only a simulator's build can send. Call autopilot_close whatever this returns. */
bool sitl_peer_connect(sitl_peer *peer, const char *address, fault *f);

/* Asks again for the truth at SITL_SAMPLE_HZ, which a simulator that was booting may have missed.
 */
void sitl_peer_ask_for_truth(sitl_peer *peer);

/* Takes the next sample of the truth, if it has come: READ_END if not. */
read_status sitl_peer_poll(sitl_peer *peer, fault *f);

/* Waits for it. Fails if the simulator falls silent or restarts, so that whatever takes over its
 * address is never commanded. */
bool sitl_peer_wait(sitl_peer *peer, fault *f);

/* Turned by the true heading into the vehicle's level axes, as `tango fly` sends it. */
void sitl_peer_command(sitl_peer *peer, const vehicle_command *command);

#endif
