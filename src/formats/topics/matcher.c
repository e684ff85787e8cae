#include "formats/topics/matcher.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/camera.h"
#include "formats/trajectory.h"
#include "math/rotation.h"

enum {
    POSES = 2048,
    CLOUDS = 16,
    IMAGE_POSES = 128,
    FRAME_ID_SIZE = 128
}; /* 2 s of odometry at 1 kHz */

/* After so many clouds in a row without an image pose, those are no longer expected. */
enum { MAX_LOST_POSES = 10 };

#define SAME_STAMP_S 1e-3
#define MAX_GAP_S 0.25 /* to interpolate across */
#define RESTART_S 1.0
#define AT_REST_MPS 0.3

typedef struct {
    tango_pose pose;
    double sent_s;
} image_pose;

typedef struct {
    double t_s;
    bool repeated; /* its stamp is that of the cloud before */
    bool paired;
    tango_pose pose; /* if paired */
    tango_feature *features;
    size_t count, capacity;
} waiting_cloud;

struct matcher {
    tango_pose poses[POSES]; /* a ring; times increase */
    size_t first_pose, pose_count;
    waiting_cloud clouds[CLOUDS]; /* a ring, in order of arrival */
    size_t first_cloud, cloud_count;
    image_pose image_poses[IMAGE_POSES]; /* a ring, in order of arrival */
    uint64_t image_pose_count, image_poses_used;
    unsigned clouds_without_pose; /* in a row */
    double cloud_sent_s, last_stamp_s;
    size_t max_features;
    double last_frame_s;
    char frame_id[FRAME_ID_SIZE];
    tango_quat q_body_sensor;
    camera_model camera;
    bool has_intrinsics, has_extrinsic;
    matcher_counts counts;
};

matcher *matcher_create(size_t max_features, tango_quat q_body_sensor, fault *f) {
    matcher *m = calloc(1, sizeof *m);
    if (!m) {
        fault_set(f, "out of memory");
        return NULL;
    }
    m->max_features = max_features;
    m->q_body_sensor = q_body_sensor;
    m->last_frame_s = m->last_stamp_s = -INFINITY;
    m->clouds_without_pose = MAX_LOST_POSES;
    return m;
}

void matcher_destroy(matcher *m) {
    for (size_t i = 0; m && i < CLOUDS; i++) {
        free(m->clouds[i].features);
    }
    free(m);
}

matcher_counts matcher_count(const matcher *m) { return m->counts; }

static const tango_pose *pose_at(const matcher *m, size_t index) {
    return &m->poses[(m->first_pose + index) % POSES];
}

bool odometry_pose(const topic_odometry *odometry, tango_pose *pose) {
    if (!vec3_is_finite(odometry->position_m) || !quat_is_usable(odometry->orientation) ||
        !vec3_is_finite(odometry->linear_mps)) {
        return false;
    }
    *pose = (tango_pose){.t_s = odometry->header.t_s,
                         .p_world_m = odometry->position_m,
                         .q_world_body = quat_unit(odometry->orientation),
                         .v_body_mps = odometry->linear_mps,
                         .has_velocity = vec3_norm(odometry->linear_mps) > 0};
    /* Estimators that give the velocity in the world say so by naming it as the child too. */
    if (odometry->child_frame_id[0] &&
        strcmp(odometry->child_frame_id, odometry->header.frame_id) == 0) {
        pose->v_body_mps = quat_unrotate(pose->q_world_body, pose->v_body_mps);
    }
    return true;
}

/* tf2 ignores a leading slash. */
static const char *bare_frame(const char *frame_id) { return frame_id + (frame_id[0] == '/'); }

static tango_pose body_pose(const matcher *m, tango_pose sensor) {
    sensor.q_world_body = quat_mul(sensor.q_world_body, quat_inverse(m->q_body_sensor));
    sensor.v_body_mps = quat_rotate(m->q_body_sensor, sensor.v_body_mps);
    return sensor;
}

void matcher_add_odometry(matcher *m, const topic_odometry *odometry) {
    tango_pose pose;
    if (!odometry_pose(odometry, &pose)) {
        m->counts.odometry_not_finite++;
        return;
    }
    const double step_s = m->pose_count ? pose.t_s - pose_at(m, m->pose_count - 1)->t_s : 1;
    if (step_s < -RESTART_S) {
        m->counts.clouds_unmatched += m->cloud_count;
        m->pose_count = m->cloud_count = 0;
        m->last_frame_s = -INFINITY;
    } else if (step_s <= 0) {
        m->counts.odometry_late++;
        return;
    }
    if (m->pose_count == POSES) {
        m->first_pose = (m->first_pose + 1) % POSES;
        m->pose_count--;
    }
    m->poses[(m->first_pose + m->pose_count++) % POSES] = body_pose(m, pose);
    snprintf(m->frame_id, sizeof m->frame_id, "%s", bare_frame(odometry->header.frame_id));
}

const tango_pose *matcher_newest_pose(const matcher *m) {
    return m->pose_count ? pose_at(m, m->pose_count - 1) : NULL;
}

void matcher_add_image_pose(matcher *m, const topic_odometry *pose, double sent_s) {
    tango_pose checked;
    if (!odometry_pose(pose, &checked)) {
        m->counts.odometry_not_finite++;
        return;
    }
    m->image_poses[m->image_pose_count++ % IMAGE_POSES] =
        (image_pose){body_pose(m, checked), sent_s};
    if (m->image_pose_count - m->image_poses_used > IMAGE_POSES) {
        m->image_poses_used++;
    }
}

void matcher_set_cloud_sent(matcher *m, double sent_s) { m->cloud_sent_s = sent_s; }

/* Uses up the image poses that were sent before the cloud, and gives it the last of them. */
static void pair_with_image_pose(matcher *m, waiting_cloud *cloud) {
    cloud->paired = false;
    for (; m->image_poses_used < m->image_pose_count; m->image_poses_used++) {
        const image_pose *next = &m->image_poses[m->image_poses_used % IMAGE_POSES];
        if (next->sent_s > m->cloud_sent_s) {
            break;
        }
        cloud->paired = true;
        cloud->pose = next->pose;
    }
}

const char *matcher_frame_id(const matcher *m) { return m->frame_id; }

bool matcher_check_frame(const matcher *m, const topic_header *cloud, fault *f) {
    const char *frame_id = bare_frame(cloud->frame_id);
    if (frame_id[0] && m->frame_id[0] && strncmp(frame_id, m->frame_id, FRAME_ID_SIZE - 1) != 0) {
        return FAIL(f, "the landmarks are in the frame '%s' but the odometry is in '%s'", frame_id,
                    m->frame_id);
    }
    return true;
}

static void drop_oldest_cloud(matcher *m) {
    m->first_cloud = (m->first_cloud + 1) % CLOUDS;
    m->cloud_count--;
}

static waiting_cloud *begin_cloud(matcher *m, double t_s, size_t count, fault *f) {
    if (count > m->max_features) {
        fault_set(f, "the cloud has %zu points, and the limit is %zu", count, m->max_features);
        return NULL;
    }
    if (m->cloud_count == CLOUDS) {
        drop_oldest_cloud(m);
        m->counts.clouds_unmatched++;
    }
    waiting_cloud *cloud = &m->clouds[(m->first_cloud + m->cloud_count) % CLOUDS];
    tango_feature *features =
        array_reserve(cloud->features, &cloud->capacity, count, sizeof *features, f);
    if (!features) {
        return NULL;
    }
    m->cloud_count++;
    cloud->features = features;
    cloud->count = 0;
    cloud->repeated = t_s == m->last_stamp_s;
    cloud->t_s = m->last_stamp_s = t_s;
    pair_with_image_pose(m, cloud);
    return cloud;
}

/* Tracks have their image's stamp, except that a zero-velocity update of OpenVINS publishes the
 * last ones again, stamp and all. Only then is the image pose needed. */
bool matcher_begin_tracks(matcher *m, double t_s, size_t count, fault *f) {
    waiting_cloud *cloud = begin_cloud(m, t_s, count, f);
    if (cloud) {
        cloud->paired = cloud->paired && cloud->repeated;
    }
    return cloud != NULL;
}

static waiting_cloud *newest_cloud(matcher *m) {
    return &m->clouds[(m->first_cloud + m->cloud_count - 1) % CLOUDS];
}

static void add_feature(matcher *m, tango_feature feature) {
    waiting_cloud *cloud = newest_cloud(m);
    if (!vec3_is_finite(feature.p_world_m)) {
        m->counts.points_not_finite++;
    } else if (cloud->count < cloud->capacity) {
        cloud->features[cloud->count++] = feature;
    }
}

bool matcher_add_cloud(matcher *m, double t_s, const point_cloud *cloud, fault *f) {
    size_t count;
    const waiting_cloud *added =
        point_cloud_check(cloud, &count, f) ? begin_cloud(m, t_s, count, f) : NULL;
    if (!added) {
        return false;
    }
    if (added->paired) {
        m->clouds_without_pose = 0;
    } else if (m->clouds_without_pose < MAX_LOST_POSES) {
        /* Its own stamp would make it pass for fresher than it is. */
        m->clouds_without_pose++;
        m->cloud_count--;
        m->counts.clouds_unmatched++;
        return true;
    }
    for (size_t i = 0; i < count; i++) {
        add_feature(m, point_cloud_at(cloud, i));
    }
    return true;
}

void matcher_add_track(matcher *m, tango_vec3 p_world_m, const float values[TRACK_VALUES]) {
    tango_feature feature = {.id = newest_cloud(m)->count, .p_world_m = p_world_m};
    if (values) {
        feature.id = feature_id_from_number(values[TRACK_ID], feature.id);
        const pixel at = {values[TRACK_U], values[TRACK_V]};
        const bool in_view = (at.u_px != 0 || at.v_px != 0) && isfinite(at.u_px + at.v_px);
        tango_vec3 ray;
        if (in_view && m->has_intrinsics && m->has_extrinsic &&
            camera_unproject(&m->camera, at, &ray)) {
            feature.bearing_body = quat_rotate(m->camera.q_body_camera, ray);
        }
    }
    add_feature(m, feature);
}

bool matcher_set_intrinsics(matcher *m, const topic_camera_info *info, fault *f) {
    const bool fisheye = strcmp(info->distortion_model, "equidistant") == 0;
    m->has_intrinsics = false;
    if (!fisheye && strcmp(info->distortion_model, "plumb_bob") != 0) {
        return FAIL(f, "the distortion model '%s' is not plumb_bob or equidistant",
                    info->distortion_model);
    }
    if (!(info->k[0] > 0 && info->k[4] > 0)) {
        return FAIL(f, "the camera's focal length is not positive");
    }
    m->camera.distortion = fisheye ? DISTORTION_EQUIDISTANT : DISTORTION_RADTAN;
    memcpy(m->camera.coeffs, info->d, sizeof m->camera.coeffs);
    m->camera.fu_px = info->k[0];
    m->camera.cu_px = info->k[2];
    m->camera.fv_px = info->k[4];
    m->camera.cv_px = info->k[5];
    m->has_intrinsics = true;
    return true;
}

void matcher_set_extrinsic(matcher *m, const topic_odometry *camera_in_sensor) {
    m->has_extrinsic = quat_is_usable(camera_in_sensor->orientation);
    if (m->has_extrinsic) {
        m->camera.q_body_camera =
            quat_mul(m->q_body_sensor, quat_unit(camera_in_sensor->orientation));
    }
}

/* For a time that is at most SAME_STAMP_S past the newest pose. */
static bool interpolate(const matcher *m, double t_s, tango_pose *pose) {
    size_t index = m->pose_count - 1;
    while (index > 0 && pose_at(m, index - 1)->t_s >= t_s) {
        index--;
    }
    const tango_pose *after = pose_at(m, index);
    const tango_pose *before = index > 0 ? pose_at(m, index - 1) : after;
    if (before->t_s < t_s && t_s < after->t_s && after->t_s - before->t_s <= MAX_GAP_S) {
        const double fraction = (t_s - before->t_s) / (after->t_s - before->t_s);
        *pose = pose_between(before, after, t_s);
        pose->v_body_mps = vec3_lerp(before->v_body_mps, after->v_body_mps, fraction);
        pose->has_velocity = before->has_velocity && after->has_velocity;
        return true;
    }
    *pose = after->t_s - t_s < t_s - before->t_s ? *after : *before;
    return fabs(pose->t_s - t_s) <= SAME_STAMP_S;
}

typedef enum { POSE_FOUND, POSE_NEWEST, POSE_AWAITED, POSE_LATE, POSE_MISSING } pose_search;

/* An image pose has no velocity, so that comes from the odometry where there is any. */
static pose_search pose_of_paired(const matcher *m, const waiting_cloud *cloud, tango_pose *pose) {
    const double t_s = cloud->pose.t_s;
    tango_pose odometry = *matcher_newest_pose(m);
    const bool near =
        t_s > odometry.t_s ? t_s - odometry.t_s <= MAX_GAP_S : interpolate(m, t_s, &odometry);
    *pose = cloud->pose;
    pose->has_velocity = near && odometry.has_velocity;
    pose->v_body_mps = pose->has_velocity ? odometry.v_body_mps : vec3(0, 0, 0);
    return t_s > m->last_frame_s ? POSE_FOUND : POSE_LATE;
}

static pose_search find_pose(const matcher *m, const waiting_cloud *cloud, tango_pose *pose) {
    if (cloud->paired) {
        return pose_of_paired(m, cloud, pose);
    }
    *pose = *matcher_newest_pose(m);
    const double ahead_s = cloud->t_s - pose->t_s;
    const bool other_clock = fabs(ahead_s) > TOPICS_OTHER_CLOCK_S;
    /* Landmarks stand still, so the newest odometry serves a cloud that can wait no longer. */
    if (other_clock || ahead_s > SAME_STAMP_S) {
        return other_clock || m->cloud_count == CLOUDS ? POSE_NEWEST : POSE_AWAITED;
    }
    if (cloud->repeated && pose->has_velocity && vec3_norm(pose->v_body_mps) < AT_REST_MPS &&
        pose->t_s > m->last_frame_s) {
        return POSE_FOUND;
    }
    if (cloud->t_s <= m->last_frame_s) {
        return POSE_LATE;
    }
    return interpolate(m, cloud->t_s, pose) ? POSE_FOUND : POSE_MISSING;
}

bool matcher_next(matcher *m, tango_frame *frame) {
    while (m->cloud_count > 0 && m->pose_count > 0) {
        const waiting_cloud *cloud = &m->clouds[m->first_cloud];
        const pose_search found = find_pose(m, cloud, &frame->pose);
        if (found == POSE_AWAITED) {
            return false;
        }
        drop_oldest_cloud(m);
        if (found == POSE_LATE) {
            m->counts.clouds_late++;
        } else if (found == POSE_MISSING || frame->pose.t_s <= m->last_frame_s) {
            m->counts.clouds_unmatched++;
        } else {
            *frame = (tango_frame){
                .pose = frame->pose, .features = cloud->features, .feature_count = cloud->count};
            m->last_frame_s = frame->pose.t_s;
            m->counts.clouds_other_clock += found == POSE_NEWEST;
            m->counts.frames++;
            return true;
        }
    }
    return false;
}
