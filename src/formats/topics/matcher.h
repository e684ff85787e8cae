/* Makes estimator frames from ROS topics, for the node and for bags alike. Each cloud of landmarks
 * becomes one frame, with the odometry interpolated to its stamp. A cloud may come before or after
 * its odometry, and any message may be missing.
 *
 * OpenVINS stamps points_slam when it publishes it, which is later than the image. Just before, it
 * publishes poseimu with the image's time. Where such image poses are given, a cloud takes its time
 * and pose from them. */
#ifndef TANGO_FORMATS_TOPICS_MATCHER_H
#define TANGO_FORMATS_TOPICS_MATCHER_H

#include "formats/topics/point_cloud.h"

/* Stamps that are further apart are from different clocks. OpenVINS, for one, stamps odomimu with
 * the IMU's clock and points_slam with its node's. */
#define TOPICS_OTHER_CLOCK_S 10.0

typedef struct {
    double t_s;
    const char *frame_id;
} topic_header;

/* Of nav_msgs/Odometry. */
typedef struct {
    topic_header header;
    const char *child_frame_id;
    tango_vec3 position_m;
    tango_quat orientation;
    tango_vec3 linear_mps; /* in the child frame; exactly zero counts as not given */
} topic_odometry;

/* Of sensor_msgs/CameraInfo. */
typedef struct {
    const char *distortion_model;
    double d[4], k[9];
} topic_camera_info;

/* A channel of OpenVINS's loop_feats: 0, 0, u, v, id. */
enum { TRACK_U = 2, TRACK_V, TRACK_ID, TRACK_VALUES };

typedef struct {
    uint64_t frames;
    uint64_t odometry_not_finite;
    uint64_t odometry_late;
    uint64_t clouds_late;
    uint64_t
        clouds_unmatched; /* there was no odometry near the stamp, or the image pose was lost */
    uint64_t clouds_other_clock; /* not dropped: these took the newest odometry */
    uint64_t points_not_finite;
} matcher_counts;

typedef struct matcher matcher;

/* q_body_sensor is the mounting of the odometry's child frame. Null on failure. */
matcher *matcher_create(size_t max_features, tango_quat q_body_sensor, fault *f);
void matcher_destroy(matcher *m); /* takes null */

/* The message as a pose of its child frame. False if it is not finite. */
bool odometry_pose(const topic_odometry *odometry, tango_pose *pose);

/* A stamp over a second before the newest starts afresh, as when a simulation is reset. */
void matcher_add_odometry(matcher *m, const topic_odometry *odometry);

/* The newest odometry, as a pose of the body. Null before the first. */
const tango_pose *matcher_newest_pose(const matcher *m);

/* `sent_s` is when a message was published, on any one clock. A cloud is paired with the last image
 * pose that was sent before it, so give the cloud's just before adding it. If messages are added in
 * the order of their publishing, all may be zero. */
void matcher_add_image_pose(matcher *m, const topic_odometry *pose, double sent_s);
void matcher_set_cloud_sent(matcher *m, double sent_s);

/* Of the odometry; empty before the first. */
const char *matcher_frame_id(const matcher *m);

/* Fails if a cloud names another frame than the odometry does. No transform is applied. */
bool matcher_check_frame(const matcher *m, const topic_header *cloud, fault *f);

/* Both fail on a bad layout or more than max_features points. After matcher_begin_tracks, add
 * `count` tracks; `values` may be null. Take the frames that are ready after each message. */
bool matcher_add_cloud(matcher *m, double t_s, const point_cloud *cloud, fault *f);
bool matcher_begin_tracks(matcher *m, double t_s, size_t count, fault *f);
void matcher_add_track(matcher *m, tango_vec3 p_world_m, const float values[TRACK_VALUES]);

/* With both of these, the pixel of a track becomes a measured bearing. */
bool matcher_set_intrinsics(matcher *m, const topic_camera_info *info, fault *f);
void matcher_set_extrinsic(matcher *m, const topic_odometry *camera_in_sensor);

/* The oldest frame that is ready, if any. Its features last until the next cloud is added. */
bool matcher_next(matcher *m, tango_frame *frame);

matcher_counts matcher_count(const matcher *m);

#endif
