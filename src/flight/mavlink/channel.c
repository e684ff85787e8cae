#include "flight/mavlink/channel.h"

#include <stdlib.h>
#include <string.h>

#include "flight/mavlink/transport.h"

enum { MAX_DATAGRAM_BYTES = 65536 };

struct channel {
    transport transport;
    mavlink_status_t sent;
    size_t start, end; /* the bytes not yet parsed */
    uint8_t bytes[MAVLINK_MAX_PACKET_LEN + MAX_DATAGRAM_BYTES];
};

bool channel_check_address(const char *address, fault *f) {
    transport_address parsed;
    return transport_parse(address, &parsed, f);
}

channel *channel_open(const char *address, fault *f) {
    transport_address parsed;
    if (!transport_parse(address, &parsed, f)) {
        return NULL;
    }
    channel *c = calloc(1, sizeof *c);
    if (!c) {
        fault_set(f, "out of memory");
    } else if (!transport_open(&c->transport, &parsed, f)) {
        free(c);
        return NULL;
    }
    return c;
}

void channel_close(channel *c) {
    if (c) {
        transport_close(&c->transport);
        free(c);
    }
}

int channel_descriptor(const channel *c) { return c->transport.descriptor; }

typedef enum { NO_MESSAGE, PART_OF_ONE, WHOLE_MESSAGE } parse_outcome;

static parse_outcome parse_at(const channel *c, size_t *at, mavlink_message_t *message) {
    mavlink_status_t status = {0};
    while (*at < c->end) {
        const uint8_t framing =
            mavlink_frame_char_buffer(message, &status, c->bytes[(*at)++], NULL, NULL);
        if (framing == MAVLINK_FRAMING_OK) {
            return WHOLE_MESSAGE;
        }
        if (status.parse_state <= MAVLINK_PARSE_STATE_IDLE) {
            return NO_MESSAGE;
        }
    }
    return PART_OF_ONE;
}

/* Tries every start byte. Fed as one stream, the parser would trust a corrupted length and swallow
 * the sound messages behind it. */
static bool next_buffered(channel *c, mavlink_message_t *message) {
    size_t keep_from = c->end;
    for (size_t start = c->start; start < c->end; start++) {
        size_t at = start;
        const parse_outcome outcome = parse_at(c, &at, message);
        if (outcome == WHOLE_MESSAGE) {
            c->start = at;
            return true;
        }
        if (outcome == PART_OF_ONE && start < keep_from) {
            keep_from = start;
        }
    }
    memmove(c->bytes, c->bytes + keep_from, c->end - keep_from);
    c->end -= keep_from;
    c->start = 0;
    return false;
}

bool channel_receive(channel *c, mavlink_message_t *message) {
    /* Bounded, so that a flood of noise cannot hold up the caller's loop. */
    enum { MAX_READS = 16 };
    for (int reads = 0; !next_buffered(c, message); reads++) {
        const size_t room = sizeof c->bytes - c->end;
        const size_t count =
            reads < MAX_READS ? transport_read(&c->transport, c->bytes + c->end, room) : 0;
        if (count == 0) {
            return false;
        }
        c->end += count;
    }
    return true;
}

void channel_answer_sender(channel *c) { transport_answer_sender(&c->transport); }

bool channel_send(channel *c, const mavlink_message_t *message) {
    const mavlink_msg_entry_t *entry = mavlink_get_msg_entry(message->msgid);
    if (!entry) {
        return false;
    }
    /* The generated packers count messages per source file; the channel has one sequence. */
    mavlink_message_t numbered = *message;
    mavlink_finalize_message_buffer(&numbered, message->sysid, message->compid, &c->sent,
                                    entry->min_msg_len, message->len, entry->crc_extra);
    uint8_t bytes[MAVLINK_MAX_PACKET_LEN];
    return transport_write(&c->transport, bytes, mavlink_msg_to_send_buffer(bytes, &numbered));
}
