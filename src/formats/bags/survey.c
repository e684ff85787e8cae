#include "formats/bags/survey.h"

#include "formats/bags/storage.h"

static const char *unrooted(const char *name) { return name + (name[0] == '/'); }

static const char *leaf_of(const survey_topic *topic) {
    const char *slash = strrchr(topic->name.text, '/');
    return slash ? slash + 1 : topic->name.text;
}

const survey_topic *survey_find(const survey *s, const char *name, unsigned types) {
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        if ((topic->type & types) && strcmp(unrooted(topic->name.text), unrooted(name)) == 0) {
            return topic;
        }
    }
    return NULL;
}

static bool note_channel(void *context, const bag_channel *channel, fault *f) {
    survey *s = context;
    const message_type type = message_type_of(channel->type.text);
    if (type == TYPE_OTHER || survey_find(s, channel->topic.text, type)) {
        return true;
    }
    if (s->count == SURVEY_MAX_TOPICS) {
        return FAIL(f, "more than %d topics of the types that tango reads", SURVEY_MAX_TOPICS);
    }
    s->topics[s->count++] = (survey_topic){channel->topic, type};
    return true;
}

bool survey_read(const char *path, survey *out, fault *f) {
    out->path = path;
    out->count = 0;
    return storage_list_channels(path, note_channel, out, f);
}

/* How many topics fit, and the last of them. A null leaf fits any. */
static size_t count_fitting(const survey *s, unsigned types, const char *leaf,
                            const survey_topic **last) {
    size_t count = 0;
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        if ((topic->type & types) && (!leaf || strcmp(leaf_of(topic), leaf) == 0)) {
            *last = topic;
            count++;
        }
    }
    return count;
}

bool survey_has(const survey *s, unsigned types, const char *leaf) {
    const survey_topic *last;
    return count_fitting(s, types, leaf, &last) > 0;
}

static void append_choices(const survey *s, unsigned types, fault *f) {
    const char *separator = ": ";
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        if (topic->type & types) {
            fault_set(f, "%s%s%s", f->text, separator, topic->name.text);
            separator = ", ";
        }
    }
}

const survey_topic *survey_choose(const survey *s, bag_topic wanted, unsigned types,
                                  const char *const *usual, const char *what, fault *f) {
    const survey_topic *topic = NULL;
    if (count_fitting(s, types, NULL, &topic) == 0) {
        fault_set_at(f, s->path, 0, "the bag has no messages of %s", what);
        return NULL;
    }
    if (wanted.name) {
        topic = survey_find(s, wanted.name, types);
        if (topic) {
            return topic;
        }
        fault_set_at(f, s->path, 0, "no messages of %s on %s; %s takes one of", what, wanted.name,
                     wanted.flag);
    } else {
        while (*usual && count_fitting(s, types, *usual, &topic) == 0) {
            usual++;
        }
        if (count_fitting(s, types, *usual, &topic) == 1) {
            return topic;
        }
        fault_set_at(f, s->path, 0, "several topics fit%s%s", wanted.flag ? "; choose with " : "",
                     wanted.flag ? wanted.flag : "");
    }
    append_choices(s, types, f);
    return NULL;
}

const survey_topic *survey_beside(const survey *s, const survey_topic *topic, const char *leaf,
                                  unsigned types) {
    char name[2 * sizeof(short_name)];
    snprintf(name, sizeof name, "%.*s%s", (int)(leaf_of(topic) - topic->name.text),
             topic->name.text, leaf);
    return survey_find(s, name, types);
}
