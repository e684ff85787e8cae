#include "formats/cameras/camera_info.h"

#include <string.h>

#include "formats/cameras/rigid.h"

/* A smaller error is lost in the tracker's noise. */
static const double NOTICEABLE_PX = 0.5;

bool topic_is_rectified(const char *topic) {
    return topic &&
           (strstr(topic, "_rect") || strstr(topic, "/rect") || strstr(topic, "undistort"));
}

static bool read_raw_lens(const camera_info *info, const char *source, stated_lens *lens,
                          fault *f) {
    const double *k = info->k;
    *lens = (stated_lens){.width_px = info->width,
                          .height_px = info->height,
                          .fu_px = k[0],
                          .fv_px = k[4],
                          .cu_px = k[2],
                          .cv_px = k[5]};
    memcpy(lens->coeffs, info->d, sizeof info->d);
    const char *model = info->distortion_model[0] ? info->distortion_model : "none";
    const double skew_px = fabs(k[1] / k[4]) * info->height / 2;
    if (skew_px > NOTICEABLE_PX && k[4] > 0) {
        warn_user("%s: the skew in K is not used, which is worth up to %.1f px", source, skew_px);
    }
    return lens_model_named(model, lens, f) &&
           (lens->projection == PROJECTION_PINHOLE ||
            FAIL(f,
                 "CameraInfo has no agreed form for the lens model '%.60s'; give a Kalibr camchain",
                 model));
}

static bool is_distorted(const stated_lens *lens) {
    bool any = lens->distortion == DISTORTION_EQUIDISTANT;
    for (size_t i = 0; i < LENS_MAX_COEFFICIENTS; i++) {
        any = any || lens->coeffs[i] != 0;
    }
    return any;
}

/* R turns the raw camera's axes into the rectified camera's. */
static void turn_axes(const camera_info *info, const char *source, camera_model *camera) {
    const double *r = info->r;
    const double rows[12] = {r[0], r[1], r[2], 0, r[3], r[4], r[5], 0, r[6], r[7], r[8], 0};
    tango_quat q_rectified_raw;
    tango_vec3 unused;
    if (rigid_from_rows(rows, &q_rectified_raw, &unused)) {
        const double turn_rad = vec3_norm(quat_log(q_rectified_raw));
        camera->q_body_camera = quat_mul(camera->q_body_camera, quat_inverse(q_rectified_raw));
        if (turn_rad * info->p[0] > NOTICEABLE_PX) {
            warn_user("%s: the rectification R turns the camera by %.2f degrees, which is added to "
                      "its mounting",
                      source, turn_rad * 180 / PI);
        }
    }
    if (info->p[3] != 0) {
        warn_user("%s: P puts this camera %.3f m from the first of a stereo pair; that baseline is "
                  "not used, so the mounting must be this camera's own",
                  source, fabs(info->p[3] / info->p[0]));
    }
}

static bool rectify(const camera_info *info, const char *topic, stated_lens *lens, fault *f) {
    const double *p = info->p;
    if (!is_distorted(lens) && p[0] == 0) {
        return true;
    }
    if (p[0] == 0) {
        return FAIL(f, "it describes the raw images and has no P, and %s is rectified", topic);
    }
    if (is_distorted(lens) && info->do_rectify && info->x_offset + info->y_offset > 0) {
        return FAIL(
            f,
            "its region of interest is in the raw image, and %s is rectified; use the raw images",
            topic);
    }
    *lens = (stated_lens){.width_px = lens->width_px,
                          .height_px = lens->height_px,
                          .fu_px = p[0],
                          .fv_px = p[5],
                          .cu_px = p[2],
                          .cv_px = p[6]};
    return true;
}

/* The region is in pixels of the whole sensor. A pixel's place is that of its centre. */
static stated_lens cropped_and_binned(const camera_info *info, stated_lens lens) {
    const double across = fmax(info->binning_x, 1);
    const double down = fmax(info->binning_y, 1);
    lens.width_px =
        floor((info->roi_width > 0 ? info->roi_width : info->width - info->x_offset) / across);
    lens.height_px =
        floor((info->roi_height > 0 ? info->roi_height : info->height - info->y_offset) / down);
    lens.fu_px /= across;
    lens.fv_px /= down;
    lens.cu_px = (lens.cu_px - info->x_offset + 0.5) / across - 0.5;
    lens.cv_px = (lens.cv_px - info->y_offset + 0.5) / down - 0.5;
    return lens;
}

static double off_centre_px(const stated_lens *lens) {
    return hypot(lens->cu_px - lens->width_px / 2, lens->cv_px - lens->height_px / 2);
}

/* Some drivers state the images' size in place of the sensor's, and some of those adjust K too. */
static void reduce(const camera_info *info, image_source images, const char *source,
                   stated_lens *lens) {
    const bool is_binned = info->binning_x > 1 || info->binning_y > 1;
    const bool states_images =
        images.width_px > 0 ? images.width_px == info->width && images.height_px == info->height
                            : info->x_offset + info->roi_width > info->width ||
                                  info->y_offset + info->roi_height > info->height;
    stated_lens reduced = cropped_and_binned(info, *lens);
    if (!states_images) {
        *lens = reduced;
    } else if (is_binned || info->x_offset + info->y_offset > 0) {
        reduced.width_px = info->width;
        reduced.height_px = info->height;
        const bool is_sensors = off_centre_px(&reduced) < off_centre_px(lens);
        *lens = is_sensors ? reduced : *lens;
        warn_user("%s: it has %s, but states the images' size and not the sensor's; K is taken to "
                  "be the %s, which puts the centre at (%.1f, %.1f)",
                  source,
                  !is_binned                            ? "a region of interest"
                  : info->x_offset + info->y_offset > 0 ? "binning and a region of interest"
                                                        : "binning",
                  is_sensors ? "sensor's" : "images'", lens->cu_px, lens->cv_px);
    }
}

bool camera_info_apply(const camera_info *info, image_source images, const char *source,
                       camera_model *camera, fault *f) {
    stated_lens lens;
    const bool is_rectified = topic_is_rectified(images.topic);
    if (!read_raw_lens(info, source, &lens, f) ||
        (is_rectified && !rectify(info, images.topic, &lens, f))) {
        return false;
    }
    if (is_rectified && info->p[0] != 0) {
        turn_axes(info, source, camera);
    }
    if (info->x_offset + info->y_offset == 0) {
        lens_warn_of_centre(&lens, source);
    }
    reduce(info, images, source, &lens);
    return lens_apply(&lens, source, camera, f);
}
