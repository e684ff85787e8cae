#include "formats/logs/autopilot_log.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "formats/files/file_path.h"
#include "formats/logs/log_samples.h"

typedef struct {
    log_reader *read;
    const char *messages; /* the first of these that has positions is read */
} log_format;

static const log_format ULOG = {ulog_read, "vehicle_local_position|vehicle_odometry"};
static const log_format DATAFLASH = {dataflash_read, "XKF1|NKF1|EKF1|POS"};
static const log_format TLOG = {tlog_read, "LOCAL_POSITION_NED|GLOBAL_POSITION_INT"};

static const log_format *format_of(const binary_input *input, const char *path) {
    uint8_t buffer[16];
    const byte_span start = binary_peek(input, buffer, sizeof buffer);
    if (bytes_start_with(start, ULOG_MAGIC)) {
        return &ULOG;
    }
    if (bytes_start_with(start, DATAFLASH_MAGIC)) {
        return &DATAFLASH;
    }
    /* It has no magic, and a station that connects in mid-packet starts it with noise. */
    const bool is_named_so = start.size > 0 && file_path_has_extension(path, ".tlog");
    return tlog_starts_here(start) || is_named_so ? &TLOG : NULL;
}

bool autopilot_log_recognise(const char *path) {
    binary_input input;
    fault unused;
    const bool is_log = binary_open(&input, path, &unused) && format_of(&input, path);
    binary_close(&input);
    return is_log;
}

static bool split_instance(char *message, unsigned *instance, fault *f) {
    char *colon = strchr(message, ':');
    double number = 0;
    if (colon && !value_from_text(TANGO_SETTING_INTEGER, "", 0, 255, colon + 1, &number, f)) {
        return FAIL(f, "the instance in %s: %s", message, f->text);
    }
    message[strcspn(message, ":")] = '\0';
    *instance = (unsigned)number;
    return true;
}

static bool read_first_found(binary_input *input, const char *path, const log_format *format,
                             const char *messages, trajectory *out, fault *f) {
    fault choices = {""};
    short_name name;
    for (int i = 0; choice_word(messages, i, name.text, sizeof name.text), name.text[0]; i++) {
        log_samples samples = {.message = name.text};
        const bool ok = split_instance(name.text, &samples.instance, f) &&
                        (binary_seek(input, 0) || FAIL(f, "it cannot be read")) &&
                        format->read(input, &samples, f);
        if (ok && samples.poses.count > 0) {
            log_samples_finish(&samples, path);
        }
        *out = samples.poses;
        choices = samples.choices;
        log_samples_free(&samples);
        if (!ok || out->count > 0) {
            return ok;
        }
        trajectory_free(out);
    }
    return FAIL(f, "the log has no positions in %s%s%s", messages,
                choices.text[0] ? "; as a topic, name one of: " : "", choices.text);
}

bool autopilot_log_read(const char *path, const char *message, trajectory *out, fault *f) {
    *out = (trajectory){0};
    binary_input input;
    bool ok = binary_open(&input, path, f);
    const log_format *format = ok ? format_of(&input, path) : NULL;
    ok = ok && (format ? read_first_found(&input, path, format,
                                          message ? message : format->messages, out, f)
                       : FAIL(f, "not a ULog, DataFlash or telemetry log"));
    binary_close(&input);
    if (!ok) {
        trajectory_free(out);
    }
    return ok || FAIL_AT(f, path, 0, "%s", f->text);
}
