/* MAVLink messages over a transport that reconnects by itself. After opening, nothing blocks.
 * It sends MAVLink 2, and takes 1 and 2. src/flight/mavlink/CMakeLists.txt lists the messages
 * known. */
#ifndef TANGO_FLIGHT_MAVLINK_CHANNEL_H
#define TANGO_FLIGHT_MAVLINK_CHANNEL_H

#include <tango_dialect/mavlink.h>

#include "base/fault.h"

typedef struct channel channel;

/* Whether it is spelled udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or DEVICE,BAUD. */
bool channel_check_address(const char *address, fault *f);

/* Null with the fault set. A TCP peer that is not there yet is no failure. */
channel *channel_open(const char *address, fault *f);
void channel_close(channel *c); /* takes null */

/* To poll for input; -1 while disconnected. It changes when the channel reconnects. */
int channel_descriptor(const channel *c);

/* The next message that is whole and sound, or false if there is none now. */
bool channel_receive(channel *c, mavlink_message_t *message);

/* On udpin, sends from now on to where the last message came from. */
void channel_answer_sender(channel *c);

/* Sends a message from mavlink_msg_*_encode or _pack. False if it had to be dropped. */
bool channel_send(channel *c, const mavlink_message_t *message);

#endif
