/* The samples and frames of a recording that has been found. */
#include <stdlib.h>

#include "base/array.h"
#include "formats/aid_file.h"
#include "formats/imu_file.h"
#include "formats/lateness.h"
#include "formats/recordings/recording.h"
#include "math/vec3.h"

static const table_column IMAGE_COLUMNS[] = {{TIME_COLUMN_NAMES, COLUMN_TIME, false},
                                             {"filename|file|image", COLUMN_TEXT, false}};
static const table_format IMAGE_LIST = {
    .columns = IMAGE_COLUMNS, .column_count = COUNT_OF(IMAGE_COLUMNS), .layouts = "t filename"};

typedef struct {
    table_reader *rows;
    bag_aid messages;
    bool has_next, has_ended;
    aid_sample next;
} aid_stream;

/* Each stream is opened when it is first read. */
struct recording_reader {
    const recording *source;
    bool warns;
    image_depth depth;

    table_reader *imu_rows, *image_rows;
    tracks_reader *tracks;
    file_path image_path;

    bag_imu imu_messages;
    cursor image_messages;
    message_names image_names;
    raw_image image;
    double last_image_s;
    size_t imu_not_finite, images_not_later;

    aid_stream aids[AID_KINDS];
};

recording_reader *recording_open(const recording *r, bool warns, fault *f) {
    recording_reader *reader = calloc(1, sizeof *reader);
    if (!reader) {
        fault_set(f, "out of memory");
        return NULL;
    }
    reader->source = r;
    reader->warns = warns;
    reader->image_messages.topics[0] = r->bag.images;
    reader->last_image_s = -INFINITY;
    return reader;
}

static table_reader *frame_rows(const recording_reader *reader) {
    return reader->tracks ? tracks_table(reader->tracks) : reader->image_rows;
}

static void close_table(const recording_reader *reader, table_reader *rows) {
    if (rows && !reader->warns) {
        table_silence(rows);
    }
    table_close(rows);
}

void recording_close(recording_reader *reader) {
    if (!reader) {
        return;
    }
    if (reader->warns && reader->imu_not_finite > 0) {
        warn_user("%s: skipped %zu samples that are not finite", reader->source->imu.text,
                  reader->imu_not_finite);
    }
    if (reader->warns && reader->imu_messages.unjoined > 0) {
        warn_user("%s: skipped %zu samples that fall in gaps of %s", reader->source->imu.text,
                  reader->imu_messages.unjoined, reader->source->bag.imu.accel->name.text);
    }
    if (reader->warns && reader->images_not_later > 0) {
        warn_user("%s: skipped %zu images with a repeated or late stamp",
                  reader->source->frames.text, reader->images_not_later);
    }
    if (!reader->warns && frame_rows(reader)) {
        table_silence(frame_rows(reader));
    }
    close_table(reader, reader->imu_rows);
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        close_table(reader, reader->aids[kind].rows);
        bag_aid_close(&reader->aids[kind].messages);
    }
    table_close(reader->image_rows);
    tracks_close(reader->tracks);
    bag_imu_close(&reader->imu_messages);
    cursor_close(&reader->image_messages);
    free(reader);
}

static read_status next_imu_message(recording_reader *reader, imu_sample *sample, fault *f) {
    const bag_sensors *bag = &reader->source->bag;
    read_status status = READ_OK;
    while ((status = bag_imu_next(&reader->imu_messages, &bag->all, &bag->imu, sample, f)) ==
               READ_OK &&
           !(vec3_is_finite(sample->gyro_radps) && vec3_is_finite(sample->accel_mps2))) {
        reader->imu_not_finite++;
    }
    return status;
}

read_status recording_next_imu(recording_reader *reader, imu_sample *sample, fault *f) {
    if (reader->source->is_bag) {
        return next_imu_message(reader, sample, f);
    }
    if (!reader->imu_rows) {
        reader->imu_rows = imu_file_open(reader->source->imu.text, NULL, f);
    }
    return reader->imu_rows ? imu_file_next(reader->imu_rows, sample, f) : READ_FAILED;
}

static read_status read_aid(const recording *r, aid_kind kind, aid_stream *s, fault *f) {
    if (r->is_bag) {
        const bool is_open = s->messages.readings.bag ||
                             bag_aid_open(&s->messages, &r->bag.all, &r->bag_aids, kind, f);
        return is_open ? bag_aid_next(&s->messages, &s->next, f) : READ_FAILED;
    }
    if (!s->rows) {
        s->rows = aid_file_open(r->aids[kind].text, kind, f);
    }
    return s->rows ? aid_file_next(s->rows, &s->next, f) : READ_FAILED;
}

read_status recording_next_aid(recording_reader *reader, aid_sample *sample, fault *f) {
    aid_stream *earliest = NULL;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        aid_stream *s = &reader->aids[kind];
        if (reader->source->has_aid[kind] && !s->has_next && !s->has_ended) {
            const read_status status = read_aid(reader->source, kind, s, f);
            if (status == READ_FAILED) {
                return status;
            }
            s->has_next = status == READ_OK;
            s->has_ended = status == READ_END;
        }
        if (s->has_next && (!earliest || s->next.t_s < earliest->next.t_s)) {
            earliest = s;
        }
    }
    if (!earliest) {
        return READ_END;
    }
    *sample = earliest->next;
    earliest->has_next = false;
    return READ_OK;
}

static read_status next_image_message(recording_reader *reader, double *t_s, fault *f) {
    cursor *c = &reader->image_messages;
    read_status status =
        c->bag || cursor_open(c, &reader->source->bag.all, f) ? READ_OK : READ_FAILED;
    while (status == READ_OK &&
           (status = bag_next_image(c, &reader->image_names, t_s, &reader->image, f)) == READ_OK) {
        if (*t_s > reader->last_image_s) {
            reader->last_image_s = *t_s;
            break;
        }
        if (!check_lateness(*t_s, reader->last_image_s, f)) {
            cursor_fail(c, f);
            return READ_FAILED;
        }
        reader->images_not_later++;
    }
    return status;
}

static read_status next_image_row(recording_reader *reader, double *t_s, fault *f) {
    const recording *r = reader->source;
    if (!reader->image_rows) {
        reader->image_rows = table_open(r->frames.text, &IMAGE_LIST, NULL, f);
    }
    const table_value *row = NULL;
    const read_status status =
        reader->image_rows ? table_next(reader->image_rows, &row, f) : READ_FAILED;
    if (status != READ_OK) {
        return status;
    }
    *t_s = row[0].number;
    return file_path_join(&reader->image_path, r->image_folder.text, row[1].text, f) ? READ_OK
                                                                                     : READ_FAILED;
}

read_status recording_next_frame(recording_reader *reader, track_frame *frame, fault *f) {
    const recording *r = reader->source;
    *frame = (track_frame){0};
    if (r->has_images) {
        return (r->is_bag ? next_image_message : next_image_row)(reader, &frame->t_s, f);
    }
    if (!reader->tracks) {
        reader->tracks = tracks_open(r->frames.text, NULL, f);
        if (reader->tracks && reader->warns) {
            tracks_expect_camera(reader->tracks, &r->camera);
        }
    }
    return reader->tracks ? tracks_next(reader->tracks, frame, f) : READ_FAILED;
}

static bool check_size(const camera_model *camera, grey_image *image, fault *f) {
    if (camera->width_px == 0 ||
        (image->width_px == camera->width_px && image->height_px == camera->height_px)) {
        return true;
    }
    fault_set(f, "it has %d x %d pixels, but the calibration has %d x %d", image->width_px,
              image->height_px, camera->width_px, camera->height_px);
    image_free(image);
    return false;
}

bool recording_image(recording_reader *reader, grey_image *image, fault *f) {
    const camera_model *camera = &reader->source->camera;
    if (!reader->source->is_bag) {
        const char *path = reader->image_path.text;
        return image_load_frame(path, &reader->depth, image, f) &&
               (check_size(camera, image, f) || FAIL_AT(f, path, 0, "%s", f->text));
    }
    const raw_image *raw = &reader->image;
    const bool decoded = raw->encoding
                             ? image_from_raw(raw, &reader->depth, image, f)
                             : image_decode(raw->data, raw->size, &reader->depth, image, f);
    return (decoded && check_size(camera, image, f)) || cursor_fail(&reader->image_messages, f);
}

double recording_progress(const recording_reader *reader) {
    if (reader->image_messages.bag) {
        return storage_progress(reader->image_messages.bag);
    }
    return frame_rows(reader) ? table_progress(frame_rows(reader)) : 0;
}
