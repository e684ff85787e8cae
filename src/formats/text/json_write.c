/* The printing half of formats/text/json.h. cJSON's printer would round doubles and pass on bad
 * UTF-8. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "formats/text/json.h"
#include "formats/text/utf8.h"

static void print_string(FILE *out, const char *text) {
    fputc('"', out);
    while (*text) {
        const size_t length = utf8_length(text);
        if (length == 0) {
            fputs("\\ufffd", out);
        } else if (*text == '"' || *text == '\\') {
            fprintf(out, "\\%c", *text);
        } else if ((unsigned char)*text < ' ') {
            fprintf(out, "\\u%04x", (unsigned)*text);
        } else {
            fwrite(text, 1, length, out);
        }
        text += length > 0 ? length : 1;
    }
    fputc('"', out);
}

static void start_value(json_writer *w, const char *key) {
    if (w->needs_comma) {
        fputc(',', w->out);
    }
    if (key) {
        print_string(w->out, key);
        fputc(':', w->out);
    }
    w->needs_comma = true;
}

static void open_with(json_writer *w, const char *key, char bracket) {
    start_value(w, key);
    fputc(bracket, w->out);
    w->needs_comma = false;
}

static void close_with(json_writer *w, char bracket) {
    fputc(bracket, w->out);
    w->needs_comma = true;
}

void json_open_object(json_writer *w, const char *key) { open_with(w, key, '{'); }
void json_close_object(json_writer *w) { close_with(w, '}'); }
void json_open_array(json_writer *w, const char *key) { open_with(w, key, '['); }
void json_close_array(json_writer *w) { close_with(w, ']'); }

json_writer json_begin(FILE *out) {
    json_writer w = {out, false};
    json_open_object(&w, NULL);
    return w;
}

void json_end(json_writer *w) {
    fputs("}\n", w->out);
    fflush(w->out);
}

void json_put_number(json_writer *w, const char *key, double value) {
    start_value(w, key);
    char text[32] = "null";
    if (isfinite(value)) {
        snprintf(text, sizeof text, "%.15g", value);
        if (strtod(text, NULL) != value) {
            snprintf(text, sizeof text, "%.17g", value);
        }
    }
    fputs(text, w->out);
}

void json_put_count(json_writer *w, const char *key, uint64_t value) {
    start_value(w, key);
    fprintf(w->out, "%" PRIu64, value);
}

void json_put_bool(json_writer *w, const char *key, bool value) {
    start_value(w, key);
    fputs(value ? "true" : "false", w->out);
}

void json_put_text(json_writer *w, const char *key, const char *text) {
    start_value(w, key);
    if (text) {
        print_string(w->out, text);
    } else {
        fputs("null", w->out);
    }
}

void json_put_vec3(json_writer *w, const char *key, tango_vec3 value) {
    json_open_array(w, key);
    json_put_number(w, NULL, value.x);
    json_put_number(w, NULL, value.y);
    json_put_number(w, NULL, value.z);
    json_close_array(w);
}
