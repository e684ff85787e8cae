/* ArduPilot's DataFlash log, as AP_Logger's LogStructure.h defines it. Each message is two bytes of
 * magic, a type and its fields, and FMT messages describe the types. */
#include "base/array.h"
#include "base/setting_text.h"
#include "formats/logs/log_samples.h"
#include "math/rotation.h"

enum { TYPE_FMT = 128, FMT_BYTES = 89, HEAD_BYTES = 3, TYPES = 256 };

typedef struct {
    char letter;
    uint8_t bytes;
    bool is_signed;
    double scale;
} field_type;

static const field_type field_types[] = {
    {'b', 1, true, 1},     {'B', 1, false, 1},   {'M', 1, false, 1},    {'h', 2, true, 1},
    {'H', 2, false, 1},    {'i', 4, true, 1},    {'I', 4, false, 1},    {'q', 8, true, 1},
    {'Q', 8, false, 1},    {'f', 4, false, 1},   {'d', 8, false, 1},    {'c', 2, true, 0.01},
    {'C', 2, false, 0.01}, {'e', 4, true, 0.01}, {'E', 4, false, 0.01}, {'L', 4, true, 1e-7},
    {'g', 2, false, NAN},  {'n', 4, false, NAN}, {'N', 16, false, NAN}, {'Z', 64, false, NAN},
    {'a', 64, false, NAN}};

enum {
    TIME_US_FIELD,
    TIME_MS_FIELD,
    INSTANCE,
    NORTH,
    LATITUDE = NORTH + 3,
    ROLL = LATITUDE + 3,
    STATUS = ROLL + 3
};
enum { GPS_OK_FIX_3D = 3 };

/* In an old GPS message, TimeMS is the time of the week and T that from boot. */
static const char *const field_names[] = {"TimeUS", "T|TimeMS", "C|I",   "PN",  "PE",
                                          "PD",     "Lat",      "Lng",   "Alt", "Roll",
                                          "Pitch",  "Yaw",      "Status"};

typedef struct {
    const field_type *type; /* null if the message has no such field */
    size_t offset;
} field;

typedef struct {
    log_samples *samples;
    uint8_t lengths[TYPES]; /* 0 until a type is described */
    int wanted_type;
    field fields[COUNT_OF(field_names)];
} dataflash;

static const field_type *field_type_of(char letter) {
    for (size_t i = 0; i < COUNT_OF(field_types); i++) {
        if (field_types[i].letter == letter) {
            return &field_types[i];
        }
    }
    return NULL;
}

static void find_fields(const char *letters, char *names, field *fields) {
    size_t offset = 0;
    const field_type *type = NULL;
    for (char *name; (type = field_type_of(*letters++)) && (name = strsep(&names, ","));) {
        for (size_t i = 0; i < COUNT_OF(field_names); i++) {
            const int rank = choice_index(field_names[i], name);
            if (rank == 0 || (rank > 0 && !fields[i].type)) {
                fields[i] = (field){type, offset};
            }
        }
        offset += type->bytes;
    }
}

static void take_format(dataflash *log, byte_span body) {
    const uint64_t type = bytes_number(&body, 1);
    const uint8_t length = (uint8_t)bytes_number(&body, 1);
    short_name name;
    short_name letters;
    short_name names;
    bytes_to_name(bytes_take(&body, 4), &name);
    bytes_to_name(bytes_take(&body, 16), &letters);
    bytes_to_name(bytes_take(&body, 64), &names);
    if (type == TYPE_FMT || length < HEAD_BYTES) {
        return;
    }
    field fields[COUNT_OF(field_names)] = {{0}};
    find_fields(letters.text, names.text, fields);
    if (log->lengths[type] == 0 && (fields[NORTH].type || fields[LATITUDE].type)) {
        log_offer(log->samples, name.text);
    }
    log->lengths[type] = length;
    if (strcmp(name.text, log->samples->message) == 0) {
        log->wanted_type = (int)type;
        memcpy(log->fields, fields, sizeof fields);
    }
}

/* NaN if the field is absent. */
static double value_of(byte_span body, field where) {
    const field_type *type = where.type;
    if (!type || isnan(type->scale)) {
        return NAN;
    }
    bytes_take(&body, where.offset);
    double value = type->letter == 'f'   ? (double)bytes_float(&body)
                   : type->letter == 'd' ? bytes_double(&body)
                                         : (double)bytes_number(&body, type->bytes);
    const double range = ldexp(1, 8 * type->bytes);
    value -= type->is_signed && value >= range / 2 ? range : 0;
    return body.overrun ? (double)NAN : value * type->scale;
}

static bool take_data(dataflash *log, byte_span body, fault *f) {
    double v[COUNT_OF(field_names)];
    for (size_t i = 0; i < COUNT_OF(v); i++) {
        v[i] = value_of(body, log->fields[i]);
    }
    if ((isnan(v[INSTANCE]) ? 0 : v[INSTANCE]) != log->samples->instance) {
        return true;
    }
    /* Without a fix a receiver's message repeats its last place, or holds a guess. */
    if (strncmp(log->samples->message, "GPS", strlen("GPS")) == 0 && v[STATUS] < GPS_OK_FIX_3D) {
        return true;
    }
    const double t_s = isnan(v[TIME_US_FIELD]) ? v[TIME_MS_FIELD] / 1e3 : v[TIME_US_FIELD] / 1e6;
    const tango_vec3 angles_rad = vec3_scale(vec3(v[ROLL], v[ROLL + 1], v[ROLL + 2]), PI / 180);
    const geo_point place = {v[LATITUDE], v[LATITUDE + 1], v[LATITUDE + 2]};
    const tango_vec3 p_m = vec3(v[NORTH], v[NORTH + 1], v[NORTH + 2]);
    return (log->fields[NORTH].type ? log_add_position(log->samples, t_s, t_s, p_m, f)
                                    : log_add_place(log->samples, t_s, t_s, place, f)) &&
           log_add_attitude(log->samples, t_s, log_attitude_of(angles_rad), f);
}

/* Reads on until the last three bytes start a message of a known type. */
static read_status find_message(binary_input *input, const dataflash *log, int *type, fault *f) {
    byte_span next;
    read_status status = binary_read(input, HEAD_BYTES, &next, f);
    next.big_endian = true;
    uint64_t head = bytes_number(&next, HEAD_BYTES);
    while (status == READ_OK && ((head >> 8U & 0xffffU) != 0xa395 || !log->lengths[head & 0xffU])) {
        status = binary_read(input, 1, &next, f);
        head = head << 8U | bytes_number(&next, 1);
    }
    *type = (int)(head & 0xffU);
    return status;
}

bool dataflash_read(binary_input *input, log_samples *samples, fault *f) {
    dataflash log = {.samples = samples, .wanted_type = -1, .lengths[TYPE_FMT] = FMT_BYTES};
    for (;;) {
        const uint64_t expected = input->offset + HEAD_BYTES;
        int type;
        byte_span body;
        read_status status = find_message(input, &log, &type, f);
        /* What follows the last message is erased flash. */
        if (status != READ_OK) {
            return status == READ_END;
        }
        samples->damaged_places += input->offset != expected;
        status = binary_read(input, log.lengths[type] - (uint64_t)HEAD_BYTES, &body, f);
        if (status != READ_OK) {
            samples->was_cut = true;
            return status == READ_END;
        }
        if (type == TYPE_FMT) {
            take_format(&log, body);
        } else if (type == log.wanted_type && !take_data(&log, body, f)) {
            return false;
        }
    }
}
