/* PX4's ULog, as https://docs.px4.io/main/en/dev_log/ulog_file_format specifies it. */
#include <stdlib.h>

#include "base/array.h"
#include "formats/logs/log_samples.h"
#include "math/rotation.h"

#define SYNC_MAGIC 0x2f731320250cbb12ULL

enum { HEADER_BYTES = 16, MAX_MESSAGE_BYTES = 65535, APPENDED_OFFSETS = 3 };
enum { MAX_FORMATS = 4096, MAX_NESTING = 8, MAX_FIELDS_VISITED = 1000000 };

typedef struct {
    const char *name;
    size_t bytes;
} basic_type;

static const basic_type basic_types[] = {{"float", 4},    {"double", 8},   {"int8_t", 1},
                                         {"uint8_t", 1},  {"int16_t", 2},  {"uint16_t", 2},
                                         {"int32_t", 4},  {"uint32_t", 4}, {"int64_t", 8},
                                         {"uint64_t", 8}, {"bool", 1},     {"char", 1}};

typedef struct {
    const basic_type *type; /* null if the message has no such field */
    size_t offset, count;
} field;

/* One subscription that is read. */
typedef struct {
    bool is_found;
    uint64_t id;
    field timestamp, timestamp_sample, position[3], q, xy_valid;
} topic;

typedef struct {
    binary_input *input;
    log_samples *samples;
    short_name attitude_name;
    char *formats[MAX_FORMATS]; /* "name:type field;type[n] field;" */
    size_t format_count, fields_visited;
    topic positions, attitudes;
    uint64_t appended[APPENDED_OFFSETS + 1]; /* ends with zero */
    const uint64_t *next_appended;
} ulog;

static const char *fields_of(const ulog *log, const char *name, size_t length) {
    for (size_t i = 0; i < log->format_count; i++) {
        if (strncmp(log->formats[i], name, length) == 0 && log->formats[i][length] == ':') {
            return log->formats[i] + length + 1;
        }
    }
    return NULL;
}

static const basic_type *basic_type_of(const char *name, size_t length) {
    for (size_t i = 0; i < COUNT_OF(basic_types); i++) {
        if (bytes_equal(bytes_of(name, length), basic_types[i].name)) {
            return &basic_types[i];
        }
    }
    return NULL;
}

/* Walks the fields as far as `wanted`, or to their end, and gives the offset there. SIZE_MAX if a
 * type before it is unknown or too large. */
/* NOLINTNEXTLINE(misc-no-recursion): MAX_NESTING bounds it. */
static field walk(ulog *log, const char *fields, const char *wanted, int depth) {
    const field broken = {NULL, SIZE_MAX, 0};
    size_t offset = 0;
    for (const char *at = fields; at && *at;) {
        const size_t length = strcspn(at, ";");
        const size_t type_length = strcspn(at, "[ ;");
        const char *blank = memchr(at, ' ', length);
        const size_t count = at[type_length] == '[' ? strtoul(at + type_length + 1, NULL, 10) : 1;
        const basic_type *type = basic_type_of(at, type_length);
        if (!blank || count > MAX_MESSAGE_BYTES || depth > MAX_NESTING ||
            ++log->fields_visited > MAX_FIELDS_VISITED) {
            return broken;
        }
        if (wanted && bytes_equal(bytes_of(blank + 1, (size_t)(at + length - blank - 1)), wanted)) {
            return (field){type, offset, count};
        }
        const size_t size =
            type ? type->bytes : walk(log, fields_of(log, at, type_length), NULL, depth + 1).offset;
        if (size > MAX_MESSAGE_BYTES || (offset += size * count) > MAX_MESSAGE_BYTES) {
            return broken;
        }
        at += length + (at[length] == ';');
    }
    return fields ? (field){NULL, offset, 0} : broken;
}

static field find(ulog *log, const char *fields, const char *name, size_t index) {
    field found = walk(log, fields, name, 0);
    if (!found.type || index >= found.count) {
        return (field){0};
    }
    found.offset += index * found.type->bytes;
    found.count -= index;
    return found;
}

static topic describe(ulog *log, const char *fields, uint64_t id) {
    static const char *const axes[] = {"x", "y", "z"};
    topic t = {.is_found = true,
               .id = id,
               .timestamp = find(log, fields, "timestamp", 0),
               .timestamp_sample = find(log, fields, "timestamp_sample", 0),
               .q = find(log, fields, "q", 0),
               .xy_valid = find(log, fields, "xy_valid", 0)};
    for (size_t i = 0; i < 3; i++) {
        t.position[i] = find(log, fields, "position", i);
        t.position[i] = t.position[i].type ? t.position[i] : find(log, fields, axes[i], 0);
    }
    return t;
}

/* NaN if the field is absent. No field that is read is a signed integer. */
static double value_of(byte_span data, field where, size_t index) {
    if (!where.type || index >= where.count) {
        return NAN;
    }
    bytes_take(&data, where.offset + index * where.type->bytes);
    const double value = where.type == &basic_types[0] ? (double)bytes_float(&data)
                         : where.type == &basic_types[1]
                             ? bytes_double(&data)
                             : (double)bytes_number(&data, where.type->bytes);
    return data.overrun ? (double)NAN : value;
}

static bool take_format(ulog *log, byte_span body, fault *f) {
    if (log->format_count == MAX_FORMATS) {
        return FAIL(f, "it has more than the limit of %d message formats", MAX_FORMATS);
    }
    char *text = strndup((const char *)body.data, body.size);
    if (text) {
        log->formats[log->format_count++] = text;
    }
    return text || FAIL(f, "out of memory");
}

static void take_subscription(ulog *log, byte_span body) {
    const uint64_t instance = bytes_number(&body, 1);
    const uint64_t id = bytes_number(&body, 2);
    short_name name;
    bytes_to_name(bytes_take(&body, bytes_left(&body)), &name);
    const char *fields = fields_of(log, name.text, strlen(name.text));
    if (instance == 0 && (strstr(name.text, "local_position") || strstr(name.text, "odometry"))) {
        log_offer(log->samples, name.text);
    }
    if (instance == log->samples->instance && strcmp(name.text, log->samples->message) == 0) {
        log->positions = describe(log, fields, id);
    }
    if (instance == log->samples->instance && strcmp(name.text, log->attitude_name.text) == 0) {
        log->attitudes = describe(log, fields, id);
    }
}

/* `timestamp` is when a message was published, and `timestamp_sample` when it was measured. */
static double time_of(byte_span data, const topic *t) {
    const double sampled_us = value_of(data, t->timestamp_sample, 0);
    return (sampled_us > 0 ? sampled_us : value_of(data, t->timestamp, 0)) / 1e6;
}

static bool take_attitude(ulog *log, byte_span data, const topic *t, fault *f) {
    const tango_quat q = quat(value_of(data, t->q, 1), value_of(data, t->q, 2),
                              value_of(data, t->q, 3), value_of(data, t->q, 0));
    return log_add_attitude(log->samples, time_of(data, t), q, f);
}

static bool take_data(ulog *log, byte_span body, fault *f) {
    const uint64_t id = bytes_number(&body, 2);
    const byte_span data = bytes_take(&body, bytes_left(&body));
    const topic *t = &log->positions;
    if (log->attitudes.is_found && id == log->attitudes.id && !t->q.type) {
        return take_attitude(log, data, &log->attitudes, f);
    }
    if (!t->is_found || id != t->id) {
        return true;
    }
    const double t_s = time_of(data, t);
    const tango_vec3 p_m =
        vec3(value_of(data, t->position[0], 0), value_of(data, t->position[1], 0),
             value_of(data, t->position[2], 0));
    log->samples->not_valid += value_of(data, t->xy_valid, 0) == 0;
    return log_add_position(log->samples, t_s, t_s, p_m, f) && take_attitude(log, data, t, f);
}

static bool take_flags(ulog *log, byte_span body, fault *f) {
    bytes_take(&body, 8); /* compatible flags */
    const uint64_t incompatible = bytes_number(&body, 8);
    for (size_t i = 0; incompatible == 1 && i < APPENDED_OFFSETS; i++) {
        log->appended[i] = bytes_number(&body, 8);
    }
    return incompatible <= 1 || FAIL(f, "it uses features of ULog that this tango does not know");
}

static read_status find_sync(ulog *log, fault *f) {
    byte_span next;
    read_status status = READ_OK;
    for (uint64_t last = 0; last != SYNC_MAGIC && status == READ_OK;) {
        status = binary_read(log->input, 1, &next, f);
        last = last << 8U | bytes_number(&next, 1);
    }
    log->samples->damaged_places += status == READ_OK;
    return status;
}

static read_status take_message(ulog *log, fault *f) {
    byte_span body;
    read_status status = binary_read(log->input, 3, &body, f);
    const uint64_t size = bytes_number(&body, 2);
    const uint64_t type = bytes_number(&body, 1);
    /* After a crash the autopilot appends to the log, which may stop in mid-message before that. */
    if (*log->next_appended != 0 && log->input->offset + size > *log->next_appended) {
        return binary_seek(log->input, *log->next_appended++) ? READ_OK : READ_END;
    }
    if (status == READ_OK && (type < 'A' || type > 'Z')) {
        return find_sync(log, f);
    }
    if (status != READ_OK || (status = binary_read(log->input, size, &body, f)) != READ_OK) {
        return status;
    }
    if (type == 'A') {
        take_subscription(log, body);
    }
    const bool is_first = log->input->offset == HEADER_BYTES + 3 + size;
    const bool ok = type == 'D'               ? take_data(log, body, f)
                    : type == 'F'             ? take_format(log, body, f)
                    : type == 'B' && is_first ? take_flags(log, body, f)
                                              : true;
    return ok ? READ_OK : READ_FAILED;
}

bool ulog_read(binary_input *input, log_samples *samples, fault *f) {
    ulog log = {.input = input, .samples = samples};
    log.next_appended = log.appended;
    const char *kind = strstr(samples->message, "local_position");
    if (kind) {
        snprintf(log.attitude_name.text, sizeof log.attitude_name.text, "%.*sattitude%s",
                 (int)(kind - samples->message), samples->message, kind + strlen("local_position"));
    }
    read_status status = binary_skip(input, HEADER_BYTES, f);
    while (status == READ_OK && input->offset < input->size) {
        status = take_message(&log, f);
    }
    samples->was_cut = status == READ_END;
    for (size_t i = 0; i < log.format_count; i++) {
        free(log.formats[i]);
    }
    return status != READ_FAILED;
}
