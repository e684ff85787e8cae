#include "flight/mavlink/transport.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/array.h"
#include "base/clock.h"

static const double RETRY_S = 0.5;
/* A setpoint that has queued behind more than this would be flown late, so it is dropped. */
enum { MAX_QUEUED_BYTES = 2048, TCP_DEAD_MS = 3000 };

static bool parse_host_and_port(const char *text, transport_address *address, fault *f) {
    const char *colon = strrchr(text, ':');
    const char *port = colon ? colon + 1 : text;
    char *end = NULL;
    const long number = strtol(port, &end, 10);
    if (*end || number < 1 || number > UINT16_MAX) {
        return FAIL(f, "expected HOST:PORT with a port from 1 to 65535, not '%.100s'", text);
    }
    snprintf(address->port, sizeof address->port, "%u", (uint16_t)number);
    int length = colon ? (int)(colon - text) : 0;
    if (length >= 2 && text[0] == '[' && text[length - 1] == ']') {
        text++;
        length -= 2;
    }
    if (length == 0) {
        snprintf(address->name, sizeof address->name, "127.0.0.1");
    } else {
        snprintf(address->name, sizeof address->name, "%.*s", length, text);
    }
    return true;
}

static bool parse_serial(const char *text, transport_address *address, fault *f) {
    static const struct {
        const char *text;
        speed_t code;
    } bauds[] = {{"9600", B9600},       {"19200", B19200},     {"38400", B38400},
                 {"57600", B57600},     {"115200", B115200},   {"230400", B230400},
                 {"460800", B460800},   {"500000", B500000},   {"921600", B921600},
                 {"1000000", B1000000}, {"1500000", B1500000}, {"2000000", B2000000},
                 {"3000000", B3000000}};
    /* Names under /dev/serial/by-path hold colons, so only one before digits alone counts. */
    const char *mark = strrchr(text, ',');
    const char *colon = strrchr(text, ':');
    if (!mark && colon && strspn(colon + 1, "0123456789") == strlen(colon + 1)) {
        mark = colon;
    }
    address->kind = TRANSPORT_SERIAL;
    snprintf(address->name, sizeof address->name, "%.*s",
             (int)(mark ? (size_t)(mark - text) : strlen(text)), text);
    for (size_t i = 0; i < COUNT_OF(bauds); i++) {
        if (strcmp(mark ? mark + 1 : "115200", bauds[i].text) == 0) {
            address->baud = bauds[i].code;
            return true;
        }
    }
    return FAIL(f, "the baud rate of '%.100s' is not a standard one from 9600 to 3000000", text);
}

bool transport_parse(const char *text, transport_address *address, fault *f) {
    static const struct {
        const char *prefix;
        transport_kind kind;
    } schemes[] = {{"udpin:", TRANSPORT_UDP_IN},
                   {"udp:", TRANSPORT_UDP_IN},
                   {"udpout:", TRANSPORT_UDP_OUT},
                   {"tcp:", TRANSPORT_TCP}};
    *address = (transport_address){0};
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        const size_t length = strlen(schemes[i].prefix);
        if (strncmp(text, schemes[i].prefix, length) == 0) {
            address->kind = schemes[i].kind;
            return parse_host_and_port(text + length, address, f);
        }
    }
    if (text[strcspn(text, "/:")] == '/') {
        return parse_serial(text, address, f);
    }
    return FAIL(f,
                "expected udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or a serial device such "
                "as /dev/ttyTHS1,921600, not '%.100s'",
                text);
}

static bool resolve(transport *t, fault *f) {
    const struct addrinfo hints = {.ai_flags = AI_NUMERICSERV,
                                   .ai_socktype =
                                       t->address.kind == TRANSPORT_TCP ? SOCK_STREAM : SOCK_DGRAM};
    struct addrinfo *list = NULL;
    const int error = getaddrinfo(t->address.name, t->address.port, &hints, &list);
    if (error != 0 || !list) {
        return FAIL(f, "cannot resolve %.200s: %s", t->address.name, gai_strerror(error));
    }
    /* Autopilots and their routers speak IPv4, though `localhost` may list IPv6 first. */
    const struct addrinfo *chosen = list;
    for (const struct addrinfo *a = list; a && chosen->ai_family != AF_INET; a = a->ai_next) {
        chosen = a->ai_family == AF_INET ? a : chosen;
    }
    memcpy(&t->named.storage, chosen->ai_addr, chosen->ai_addrlen);
    t->named.size = chosen->ai_addrlen;
    freeaddrinfo(list);
    return true;
}

static bool open_serial(transport *t) {
    t->descriptor = open(t->address.name, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    struct termios line;
    if (t->descriptor < 0 || tcgetattr(t->descriptor, &line) != 0) {
        return false;
    }
    cfmakeraw(&line);
    line.c_cflag = (line.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CRTSCTS | CSTOPB);
    line.c_iflag &= ~(tcflag_t)(IXOFF | IXANY);
    return cfsetspeed(&line, t->address.baud) == 0 &&
           tcsetattr(t->descriptor, TCSANOW, &line) == 0 && tcflush(t->descriptor, TCIFLUSH) == 0;
}

static bool open_socket(transport *t) {
    const transport_kind kind = t->address.kind;
    const struct sockaddr *named = (const struct sockaddr *)&t->named.storage;
    const int type = kind == TRANSPORT_TCP ? SOCK_STREAM : SOCK_DGRAM;
    t->descriptor = socket(named->sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (t->descriptor < 0) {
        return false;
    }
    if (kind == TRANSPORT_UDP_IN) {
        return bind(t->descriptor, named, t->named.size) == 0;
    }
    if (kind == TRANSPORT_TCP) {
        const int on = 1;
        const int dead_ms = TCP_DEAD_MS;
        setsockopt(t->descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        setsockopt(t->descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, &dead_ms, sizeof dead_ms);
    }
    /* Connecting a UDP socket too keeps it from hearing anyone but the host that was named. */
    return connect(t->descriptor, named, t->named.size) == 0 || errno == EINPROGRESS;
}

void transport_close(transport *t) {
    if (t->descriptor >= 0) {
        /* Closing a serial port would wait for its queue to drain. */
        if (t->address.kind == TRANSPORT_SERIAL) {
            tcflush(t->descriptor, TCOFLUSH);
        }
        close(t->descriptor);
    }
    t->descriptor = -1;
    t->retry_at_s = clock_monotonic_s() + RETRY_S;
}

/* Returns errno, or 0. */
static int connect_now(transport *t) {
    if (t->address.kind == TRANSPORT_SERIAL ? open_serial(t) : open_socket(t)) {
        return 0;
    }
    const int error = errno;
    transport_close(t);
    return error;
}

bool transport_open(transport *t, const transport_address *address, fault *f) {
    *t = (transport){.address = *address, .descriptor = -1};
    if (address->kind != TRANSPORT_SERIAL && !resolve(t, f)) {
        return false;
    }
    const int error = connect_now(t);
    if (error != 0 && address->kind == TRANSPORT_SERIAL) {
        return FAIL(f, "cannot open %.200s: %s", address->name,
                    error == ENOTTY ? "not a serial port" : strerror(error));
    }
    if (error != 0 && address->kind == TRANSPORT_UDP_IN) {
        return FAIL(f, "cannot listen on %.200s:%s: %s", address->name, address->port,
                    strerror(error));
    }
    return true;
}

static bool is_connected(transport *t) {
    return t->descriptor >= 0 || (clock_monotonic_s() >= t->retry_at_s && connect_now(t) == 0);
}

static bool is_stream(const transport *t) {
    return t->address.kind == TRANSPORT_TCP || t->address.kind == TRANSPORT_SERIAL;
}

static bool is_lost(ssize_t count) {
    return count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
}

size_t transport_read(transport *t, uint8_t *bytes, size_t size) {
    if (!is_connected(t)) {
        return 0;
    }
    endpoint from = {.size = sizeof from.storage};
    const ssize_t count = is_stream(t) ? read(t->descriptor, bytes, size)
                                       : recvfrom(t->descriptor, bytes, size, 0,
                                                  (struct sockaddr *)&from.storage, &from.size);
    if (count > 0) {
        t->sender = from;
        return (size_t)count;
    }
    if (is_stream(t) && is_lost(count)) {
        transport_close(t);
    }
    return 0;
}

bool transport_write(transport *t, const uint8_t *bytes, size_t size) {
    const bool listens = t->address.kind == TRANSPORT_UDP_IN;
    int queued = 0;
    if (!is_connected(t) || (listens && t->peer.size == 0) ||
        (is_stream(t) && ioctl(t->descriptor, TIOCOUTQ, &queued) == 0 &&
         queued > MAX_QUEUED_BYTES)) {
        return false;
    }
    const struct sockaddr *peer = listens ? (const struct sockaddr *)&t->peer.storage : NULL;
    const ssize_t count =
        t->address.kind == TRANSPORT_SERIAL
            ? write(t->descriptor, bytes, size)
            : sendto(t->descriptor, bytes, size, MSG_NOSIGNAL, peer, t->peer.size);
    if (is_stream(t) && is_lost(count)) {
        transport_close(t);
    }
    return count == (ssize_t)size;
}

void transport_answer_sender(transport *t) {
    if (t->address.kind == TRANSPORT_UDP_IN) {
        t->peer = t->sender;
    }
}
