/* Bytes over UDP, TCP or a serial port. After opening nothing blocks, and a connection that is lost
 * is made again. */
#ifndef TANGO_FLIGHT_MAVLINK_TRANSPORT_H
#define TANGO_FLIGHT_MAVLINK_TRANSPORT_H

#include <limits.h>
#include <stdint.h>
#include <sys/socket.h>
#include <termios.h>

#include "base/fault.h"

typedef enum {
    TRANSPORT_UDP_IN,
    TRANSPORT_UDP_OUT,
    TRANSPORT_TCP,
    TRANSPORT_SERIAL
} transport_kind;

typedef struct {
    transport_kind kind;
    char name[PATH_MAX]; /* host or device */
    char port[8];
    speed_t baud;
} transport_address;

typedef struct {
    struct sockaddr_storage storage;
    socklen_t size; /* 0: none */
} endpoint;

typedef struct {
    transport_address address;
    int descriptor; /* -1 while disconnected */
    double retry_at_s;
    endpoint named;  /* by the address */
    endpoint sender; /* of the last datagram */
    endpoint peer;   /* where datagrams go */
} transport;

bool transport_parse(const char *text, transport_address *address, fault *f);

/* Resolves the host, which may block. */
bool transport_open(transport *t, const transport_address *address, fault *f);
void transport_close(transport *t);

/* The bytes that are waiting, or one datagram; 0 if there are none. */
size_t transport_read(transport *t, uint8_t *bytes, size_t size);

/* False unless all went out. */
bool transport_write(transport *t, const uint8_t *bytes, size_t size);

/* On udpin, sends from now on to whoever sent the last datagram. */
void transport_answer_sender(transport *t);

#endif
