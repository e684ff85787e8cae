/* A recording of a camera, an IMU and any aids: a folder of tracks, a EuRoC or TUM-VI folder of
 * images, or a bag. It is streamed, so memory does not grow with its length. */
#ifndef TANGO_FORMATS_RECORDINGS_RECORDING_H
#define TANGO_FORMATS_RECORDINGS_RECORDING_H

#include "formats/bags/bag_aids.h"
#include "formats/bags/bag_sensors.h"
#include "formats/files/file_path.h"
#include "formats/recordings/trajectory_file.h"
#include "formats/track_file.h"

/* What the user gives in place of the recording's own. Null names leave the choice to it. */
typedef struct {
    const char *camera_path, *imu_path; /* calibration files */
    const char *truth_path;             /* anything that trajectory_load reads */
    bag_topic image_topic, imu_topic, truth_topic;
    bag_topic aid_topics[AID_KINDS];
    bool uncalibrated; /* read no camera file: `camera` stays zero, and images may have any size */
} recording_options;

/* It points into itself, so do not copy it. */
typedef struct {
    bool has_images, is_bag;
    camera_model camera;
    imu_noise noise;      /* the default, unless a file gives it */
    double first_frame_s; /* on the IMU's clock */
    double camera_rate_hz;
    file_path frames, imu; /* the files, or for messages "BAG: TOPIC" */
    file_path truth;       /* need not exist; open it with pose_reader_open and `truth_hints` */
    trajectory_hints truth_hints;
    bool has_aid[AID_KINDS];   /* it has the file or the topic; a file may have no rows */
    file_path aids[AID_KINDS]; /* as `frames` and `imu` */

    file_path path, image_folder;
    bag_sensors bag;
    aid_topics bag_aids;
} recording;

/* Finds the files or topics and reads the calibration. The options' strings are borrowed. */
bool recording_find(const char *path, const recording_options *options, recording *r, fault *f);

/* Three streams, which the caller merges by time: one may be read any distance ahead of the other.
 */
typedef struct recording_reader recording_reader;

/* Null on failure. A reader that only looks ahead of another should not warn of what it skips. */
recording_reader *recording_open(const recording *r, bool warns, fault *f);
void recording_close(recording_reader *reader); /* takes null */

/* As recorded: stamps may repeat or go back. Only samples that are not finite are skipped. */
read_status recording_next_imu(recording_reader *reader, imu_sample *sample, fault *f);

/* The readings of all its aids, merged by time. Those of each aid keep their recorded order. Clear
 * `has_aid` before recording_open to leave an aid unread. */
read_status recording_next_aid(recording_reader *reader, aid_sample *sample, fault *f);

/* Times increase, on the camera's clock. Of an image there is only the time, and no tracks. */
read_status recording_next_frame(recording_reader *reader, track_frame *frame, fault *f);

/* Decodes the image of the last frame, which has the calibration's size. Give it to image_free. */
bool recording_image(recording_reader *reader, grey_image *image, fault *f);

/* The share of the frames that has been read, roughly. */
double recording_progress(const recording_reader *reader);

#endif
