#include "formats/recording.h"

#include "base/array.h"
#include "base/stats.h"
#include "formats/kalibr.h"

enum { FRAMES_FOR_RATE = 16 };

static const table_column IMAGE_COLUMNS[] = {{"t|time|timestamp", COLUMN_TIME, false},
                                             {"filename|file|image", COLUMN_TEXT, false}};
static const table_format IMAGE_LIST = {
    .columns = IMAGE_COLUMNS, .column_count = COUNT_OF(IMAGE_COLUMNS), .layouts = "t filename"};

bool frame_reader_open(frame_reader *reader, const sequence *s, fault *f) {
    reader->source = s;
    if (s->has_images) {
        reader->images = table_open(s->frames.text, &IMAGE_LIST, NULL, f);
    } else {
        reader->tracks = tracks_open(s->frames.text, NULL, f);
    }
    return reader->images || reader->tracks;
}

read_status frame_reader_next(frame_reader *reader, fault *f) {
    if (reader->tracks) {
        return tracks_next(reader->tracks, &reader->frame, f);
    }
    const table_value *row = NULL;
    const read_status status = table_next(reader->images, &row, f);
    if (status != READ_OK) {
        return status;
    }
    reader->frame = (track_frame){.t_s = row[0].number};
    return file_path_join(&reader->image, reader->source->image_folder.text, row[1].text, f)
               ? READ_OK
               : READ_FAILED;
}

void frame_reader_close(frame_reader *reader) {
    tracks_close(reader->tracks);
    table_close(reader->images);
}

static bool measure_timing(sequence *s, fault *f) {
    frame_reader reader = {0};
    double intervals_s[FRAMES_FOR_RATE];
    size_t count = 0;
    read_status status =
        frame_reader_open(&reader, s, f) ? frame_reader_next(&reader, f) : READ_FAILED;
    s->first_frame_s = reader.frame.t_s + s->camera.timeshift_s;
    while (status == READ_OK && count < FRAMES_FOR_RATE) {
        const double before_s = reader.frame.t_s;
        status = frame_reader_next(&reader, f);
        if (status == READ_OK) {
            intervals_s[count++] = reader.frame.t_s - before_s;
        }
    }
    frame_reader_close(&reader);
    if (status == READ_FAILED) {
        return false;
    }
    s->camera_rate_hz = 1 / stats_quantile(intervals_s, count, 0.5);
    return count > 0 || FAIL_AT(f, s->frames.text, 0, "at least two frames are needed");
}

static bool holds(const char *folder, const char *name) {
    file_path path;
    fault unused;
    return file_path_join(&path, folder, name, &unused) && file_path_exists(path.text);
}

static bool read_calibration(sequence *s, const char *folder, const char *camera, const char *imu,
                             fault *f) {
    file_path path;
    if (!file_path_join(&path, folder, camera, f) ||
        !kalibr_read_camera(path.text, &s->camera, f)) {
        return false;
    }
    return !holds(folder, imu) ||
           (file_path_join(&path, folder, imu, f) && kalibr_read_imu(path.text, &s->noise, f));
}

static bool find_tracks(const char *folder, sequence *s, fault *f) {
    return file_path_join(&s->frames, folder, "tracks.csv", f) &&
           file_path_join(&s->imu, folder, "imu.csv", f) &&
           file_path_join(&s->truth, folder, "poses.txt", f) &&
           read_calibration(s, folder, "camchain.yaml", "imu.yaml", f) && measure_timing(s, f);
}

static bool find_images(const char *folder, sequence *s, fault *f) {
    s->has_images = true;
    return file_path_join(&s->frames, folder, "cam0/data.csv", f) &&
           file_path_join(&s->image_folder, folder, "cam0/data", f) &&
           file_path_join(&s->imu, folder, "imu0/data.csv", f) &&
           file_path_join(&s->truth, folder, "state_groundtruth_estimate0/data.csv", f) &&
           read_calibration(s, folder, "cam0/sensor.yaml", "imu0/sensor.yaml", f) &&
           measure_timing(s, f);
}

bool sequence_find(const char *folder, sequence *s, fault *f) {
    *s = (sequence){.noise = imu_noise_default()};
    if (!file_path_is_folder(folder)) {
        return FAIL_AT(f, folder, 0, file_path_exists(folder) ? "not a folder" : "no such folder");
    }
    if (holds(folder, "imu.csv")) {
        return find_tracks(folder, s, f);
    }
    if (holds(folder, "cam0")) {
        return find_images(folder, s, f);
    }
    if (holds(folder, "mav0/cam0")) {
        file_path inner;
        return file_path_join(&inner, folder, "mav0", f) && find_images(inner.text, s, f);
    }
    return FAIL_AT(f, folder, 0,
                   "holds neither imu.csv, beside tracks.csv and camchain.yaml, nor EuRoC's cam0 "
                   "and imu0");
}
