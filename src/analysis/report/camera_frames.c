/* frames.jsonl: a camera frame a line, with its picture as a data URL. */
#include <math.h>

#include "analysis/report/camera_frames.h"
#include "analysis/report/report_files.h"
#include "formats/files/file_path.h"

static void write_base64(FILE *out, const uint8_t *bytes, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < size; at += 3) {
        uint32_t bits = 0;
        for (size_t i = 0; i < 3; i++) {
            bits = bits << 8U | (at + i < size ? bytes[at + i] : 0U);
        }
        for (size_t i = 0; i < 4; i++) {
            fputc(at + i <= size ? digits[bits >> (18 - 6 * i) & 63U] : '=', out);
        }
    }
}

static void put_marks(json_writer *w, const char *key, const report_frame *frame, bool persistent) {
    json_open_array(w, key);
    for (size_t i = 0; i < frame->mark_count; i++) {
        const report_mark *mark = &frame->marks[i];
        if (mark->persistent == persistent && isfinite(mark->u_px + mark->v_px)) {
            json_open_array(w, NULL);
            json_put_number(w, NULL, round(10 * mark->u_px) / 10);
            json_put_number(w, NULL, round(10 * mark->v_px) / 10);
            json_close_array(w);
        }
    }
    json_close_array(w);
}

void report_write_frame(FILE *stream, const report_frame *frame) {
    json_writer w = json_begin(stream);
    json_put_number(&w, "t", frame->t_s);
    json_put_number(&w, "width", frame->width_px);
    json_put_number(&w, "height", frame->height_px);
    put_marks(&w, "persistent", frame, true);
    put_marks(&w, "tracked", frame, false);
    if (frame->image && frame->image_size > 0) {
        fprintf(stream, ",\"image\":\"data:image/%s;base64,",
                frame->image[0] == 0xff ? "jpeg" : "png");
        write_base64(stream, frame->image, frame->image_size);
        fputc('"', stream);
    }
    json_end(&w);
}

static bool is_frame(const char *line, fault *f) {
    cJSON *frame = json_parse(line, f);
    double number = 0;
    const bool ok = frame && json_number(json_get(frame, "t"), "t", &number, f) &&
                    json_number(json_get(frame, "width"), "width", &number, f) &&
                    json_number(json_get(frame, "height"), "height", &number, f);
    cJSON_Delete(frame);
    return ok;
}

/* The lines go on as text, for the page to parse. The pictures are extras: a bad one is skipped. */
static void put_lines(json_writer *w, line_reader *lines) {
    lines_set_limit(lines, JSON_MAX_BYTES);
    for (size_t count = 0; count < REPORT_MAX_FRAMES; count++) {
        char *line = NULL;
        fault cause;
        const read_status status = lines_next(lines, &line, &cause);
        if (status == READ_END) {
            return;
        }
        if (status == READ_OK && is_frame(line, &cause)) {
            json_put_text(w, NULL, line);
        } else {
            warn_user("%s:%zu: skipped a frame: %s", lines_name(lines), lines_number(lines),
                      cause.text);
        }
    }
}

bool camera_frames_put(json_writer *w, const char *folder, fault *f) {
    file_path file;
    if (!file_path_join(&file, folder, REPORT_FRAMES_FILE, f)) {
        return false;
    }
    json_open_array(w, "frames");
    if (file_path_exists(file.text)) {
        line_reader *lines = lines_open(file.text, f);
        if (!lines) {
            return false;
        }
        put_lines(w, lines);
        lines_close(lines);
    }
    json_close_array(w);
    return true;
}
