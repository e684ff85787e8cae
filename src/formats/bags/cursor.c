#include "formats/bags/cursor.h"

bool cursor_fail(const cursor *c, fault *f) {
    storage_locate(c->bag, &c->message, f);
    return false;
}

bool cursor_open(cursor *c, const survey *s, fault *f) {
    c->bag = storage_open(s->path, f);
    return c->bag != NULL;
}

void cursor_close(cursor *c) {
    storage_close(c->bag);
    c->bag = NULL;
}

bool cursor_advance(cursor *c, fault *f) {
    read_status status;
    while ((status = storage_next(c->bag, &c->message, f)) == READ_OK) {
        const bag_channel *channel = c->message.channel;
        for (size_t i = 0; i < CURSOR_MAX_TOPICS; i++) {
            c->topic = c->topics[i];
            if (c->topic && strcmp(channel->topic.text, c->topic->name.text) == 0 &&
                message_type_of(channel->type.text) == c->topic->type) {
                c->payload.type = c->topic->type;
                return storage_unpack(c->bag, &c->message, &c->payload, f) || cursor_fail(c, f);
            }
        }
    }
    c->topic = NULL;
    return status == READ_END;
}

read_status cursor_next(cursor *c, fault *f) {
    return !cursor_advance(c, f) ? READ_FAILED : c->topic ? READ_OK : READ_END;
}

bool cursor_open_at_first(cursor *c, const survey *s, fault *f) {
    return cursor_open(c, s, f) && cursor_advance(c, f) &&
           (c->topic || FAIL_AT(f, s->path, 0, "no message on %s", c->topics[0]->name.text));
}
