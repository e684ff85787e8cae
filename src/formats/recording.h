/* A recording on disk: a folder of tracks, or a EuRoC folder of images. */
#ifndef TANGO_FORMATS_RECORDING_H
#define TANGO_FORMATS_RECORDING_H

#include "base/imu.h"
#include "formats/files/file_path.h"
#include "formats/track_file.h"

typedef struct {
    bool has_images;
    file_path frames;       /* tracks.csv, or the list of images */
    file_path image_folder; /* if it has images */
    file_path imu;
    file_path truth; /* need not exist */
    camera_model camera;
    imu_noise noise;      /* the default, unless the folder gives it */
    double first_frame_s; /* on the IMU's clock */
    double camera_rate_hz;
} sequence;

/* Finds the files and reads the calibration. */
bool sequence_find(const char *folder, sequence *s, fault *f);

/* Start from {0}. */
typedef struct {
    const sequence *source;
    tracks_reader *tracks;
    table_reader *images;
    track_frame frame; /* of an image, only the time */
    file_path image;
} frame_reader;

/* Call frame_reader_close either way. */
bool frame_reader_open(frame_reader *reader, const sequence *s, fault *f);
read_status frame_reader_next(frame_reader *reader, fault *f);
void frame_reader_close(frame_reader *reader);

#endif
