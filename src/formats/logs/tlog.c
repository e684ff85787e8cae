/* A ground station's telemetry log: MAVLink 1 or 2 packets, each after the time at which it arrived
 * (big-endian microseconds since 1970). Only four messages matter here, so the file is searched for
 * those with a right checksum, which also passes over radio noise and unknown dialects. */
#include "base/array.h"
#include "formats/logs/log_samples.h"
#include "math/rotation.h"

enum { STAMP_BYTES = 8, MAGIC_V1 = 0xfe, MAGIC_V2 = 0xfd, MAX_RECORD_BYTES = 8 + 10 + 255 + 2 };
enum { WINDOW_BYTES = 1 << 16, PAYLOAD_BYTES = 28 };
enum { ATTITUDE = 30, ATTITUDE_QUATERNION, LOCAL_POSITION_NED, GLOBAL_POSITION_INT };

static const uint64_t YEAR_2001_US = 1000000000000000, YEAR_2096_US = 4000000000000000;
static const double REBOOT_S = 5; /* the clock from boot going back by more */

/* From MAVLink's common.xml, for ids from ATTITUDE on. */
static const uint8_t crc_extras[] = {39, 246, 185, 104};

typedef struct {
    double t_s;
    uint64_t id, sender;            /* system and component */
    uint8_t payload[PAYLOAD_BYTES]; /* with the zeros that MAVLink 2 leaves off */
} packet;

typedef struct {
    binary_input *input;
    uint8_t window[WINDOW_BYTES];
    size_t at, end;
    double boot_s, reboots_s;
} tlog;

bool tlog_starts_here(byte_span start) {
    start.big_endian = true;
    const uint64_t t_us = bytes_number(&start, STAMP_BYTES);
    const uint64_t magic = bytes_number(&start, 1);
    return t_us >= YEAR_2001_US && t_us < YEAR_2096_US && (magic == MAGIC_V1 || magic == MAGIC_V2);
}

/* CRC-16/MCRF4XX. */
static uint16_t crc_add(uint16_t crc, uint8_t byte) {
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++) {
        crc = (uint16_t)(crc >> 1U ^ (crc & 1U ? 0x8408U : 0));
    }
    return crc;
}

/* The length of the record if it holds one of the four messages, else 0. */
static size_t parse(byte_span record, packet *p) {
    if (record.size <= STAMP_BYTES ||
        (record.data[STAMP_BYTES] != MAGIC_V1 && record.data[STAMP_BYTES] != MAGIC_V2)) {
        return 0;
    }
    record.big_endian = true;
    const uint64_t t_us = bytes_number(&record, STAMP_BYTES);
    record.big_endian = false;
    const bool is_v2 = bytes_number(&record, 1) == MAGIC_V2;
    const uint64_t length = bytes_number(&record, 1);
    bytes_take(&record, is_v2 ? 3 : 1); /* flags and sequence number */
    *p = (packet){.t_s = (double)t_us / 1e6, .sender = bytes_number(&record, 2)};
    p->id = bytes_number(&record, is_v2 ? 3 : 1);
    const byte_span payload = bytes_take(&record, length);
    const size_t checked_end = record.at;
    const uint64_t stated_crc = bytes_number(&record, 2);
    /* A station without a clock counts from 1970, so only the future is ruled out. */
    if (record.overrun || p->id - ATTITUDE >= COUNT_OF(crc_extras) || t_us >= YEAR_2096_US) {
        return 0;
    }
    uint16_t crc = 0xffff;
    for (size_t i = STAMP_BYTES + 1; i < checked_end; i++) {
        crc = crc_add(crc, record.data[i]);
    }
    memcpy(p->payload, payload.data, length < PAYLOAD_BYTES ? length : PAYLOAD_BYTES);
    return crc_add(crc, crc_extras[p->id - ATTITUDE]) == stated_crc ? record.at : 0;
}

static read_status refill(tlog *log, fault *f) {
    const uint64_t unread = log->input->size - log->input->offset;
    const size_t kept = log->end - log->at;
    if (kept >= MAX_RECORD_BYTES || unread == 0) {
        return kept > 0 ? READ_OK : READ_END;
    }
    byte_span more;
    const read_status status = binary_read(
        log->input, unread < WINDOW_BYTES - kept ? unread : WINDOW_BYTES - kept, &more, f);
    memmove(log->window, log->window + log->at, kept);
    memcpy(log->window + kept, more.data, more.size);
    log->at = 0;
    log->end = kept + more.size;
    return status;
}

static read_status next_packet(tlog *log, packet *p, fault *f) {
    read_status status;
    while ((status = refill(log, f)) == READ_OK) {
        const size_t length = parse(bytes_of(log->window + log->at, log->end - log->at), p);
        log->at += length > 0 ? length : 1;
        if (length > 0) {
            break;
        }
    }
    return status;
}

static tango_vec3 three_floats(byte_span *payload) {
    const double x = bytes_float(payload);
    const double y = bytes_float(payload);
    return vec3(x, y, bytes_float(payload));
}

static double signed_32(byte_span *payload) { return (int32_t)(uint32_t)bytes_number(payload, 4); }

/* Positions and attitudes are joined on the autopilot's clock, which has none of the radio's
 * jitter. */
static bool take_packet(tlog *log, const packet *p, log_samples *samples, fault *f) {
    byte_span payload = bytes_of(p->payload, sizeof p->payload);
    const double since_boot_s = (double)bytes_number(&payload, 4) / 1e3;
    if (since_boot_s + log->reboots_s < log->boot_s - REBOOT_S) {
        log->reboots_s = log->boot_s + REBOOT_S;
    }
    log->boot_s = since_boot_s + log->reboots_s;
    if (p->id == ATTITUDE) {
        return log_add_attitude(samples, log->boot_s, log_attitude_of(three_floats(&payload)), f);
    }
    if (p->id == ATTITUDE_QUATERNION) {
        const double w = bytes_float(&payload);
        const tango_vec3 axis = three_floats(&payload);
        return log_add_attitude(samples, log->boot_s, quat(axis.x, axis.y, axis.z, w), f);
    }
    if (p->id == LOCAL_POSITION_NED) {
        return log_add_position(samples, p->t_s, log->boot_s, three_floats(&payload), f);
    }
    geo_point place;
    place.latitude_deg = signed_32(&payload) * 1e-7;
    place.longitude_deg = signed_32(&payload) * 1e-7;
    place.altitude_m = signed_32(&payload) * 1e-3;
    return log_add_place(samples, p->t_s, log->boot_s, place, f);
}

/* A log may hold several vehicles, and a gimbal's attitude. The instance is the system's id, or 0
 * for the first that sends the message. */
bool tlog_read(binary_input *input, log_samples *samples, fault *f) {
    const uint64_t wanted = strcmp(samples->message, "LOCAL_POSITION_NED") == 0 ? LOCAL_POSITION_NED
                            : strcmp(samples->message, "GLOBAL_POSITION_INT") == 0
                                ? GLOBAL_POSITION_INT
                                : 0;
    log_offer(samples, "LOCAL_POSITION_NED, GLOBAL_POSITION_INT");
    tlog log = {.input = input};
    packet first;
    read_status status;
    do {
        status = next_packet(&log, &first, f);
    } while (
        status == READ_OK &&
        (first.id != wanted || (samples->instance && (first.sender & 0xffU) != samples->instance)));
    log.at = log.end = 0;
    if (status == READ_OK && !binary_seek(input, 0)) {
        return FAIL(f, "it cannot be read");
    }
    packet p;
    while (status == READ_OK && (status = next_packet(&log, &p, f)) == READ_OK) {
        const bool is_used =
            p.sender == first.sender && (p.id == wanted || p.id < LOCAL_POSITION_NED);
        if (is_used && !take_packet(&log, &p, samples, f)) {
            return false;
        }
    }
    return status == READ_END;
}
