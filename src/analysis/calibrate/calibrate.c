#include "analysis/calibrate/calibrate.h"

#include "analysis/calibrate/motion_advice.h"
#include "analysis/calibrate/rough_alignment.h"

/* The biases are taken as constant, which would not hold for much longer. */
static const double LONGEST_S = 90;
static const double SHORTEST_S = 4;

static bool rough_lens(const recording *source, const calibrate_options *options,
                       camera_model *lens, fault *f) {
    int width_px = options->width_px;
    int height_px = options->height_px;
    if (source->has_images && !footage_image_size(source, &width_px, &height_px, f)) {
        return false;
    }
    if (options->width_px > 0 &&
        (width_px != options->width_px || height_px != options->height_px)) {
        return FAIL(f, "the images have %d x %d pixels, but --size says %d x %d", width_px,
                    height_px, options->width_px, options->height_px);
    }
    *lens = (camera_model){.width_px = width_px,
                           .height_px = height_px,
                           .fu_px = width_px / options->fov_rad,
                           .fv_px = width_px / options->fov_rad,
                           .cu_px = (width_px - 1) / 2.0,
                           .cv_px = (height_px - 1) / 2.0,
                           .distortion = DISTORTION_EQUIDISTANT,
                           .q_body_camera = quat_identity()};
    return true;
}

static bool check_overlap(const recording *source, const imu_span *imu, const footage *film,
                          fault *f) {
    const double span_s =
        film->keyframe_count ? film->t_s[film->keyframe_count - 1] - film->t_s[0] : 0;
    return span_s >= SHORTEST_S ||
           FAIL(f,
                "only %.1f s have both frames and IMU samples: the frames begin at %.3f s, and the "
                "samples go from %.3f to %.3f s. Record about a minute, with both on one clock",
                span_s, source->first_frame_s, imu->knots[0].t_s, imu->knots[imu->count - 1].t_s);
}

/* Tracks with one lens, and fits from scratch, starting at the other. */
static bool fit(const recording *source, const imu_span *imu, const camera_model *tracking,
                camera_model rough, calibrate_result *result, fault *f) {
    footage film;
    tango_vec3 gyro_bias_radps;
    const bool ok = footage_load(&film, source, tracking, imu->knots[0].t_s + ALIGNMENT_MAX_SHIFT_S,
                                 imu->knots[imu->count - 1].t_s - ALIGNMENT_MAX_SHIFT_S, f) &&
                    check_overlap(source, imu, &film, f) && motion_check_imu(imu, f) &&
                    rough_alignment_find(&film, imu, &rough, &gyro_bias_radps, f) &&
                    adjustment_run(&film, imu, &rough, gyro_bias_radps, &result->fit, f);
    if (ok) {
        result->from_s = film.t_s[0] - source->first_frame_s;
        result->to_s = film.t_s[film.keyframe_count - 1] - source->first_frame_s;
    }
    footage_free(&film);
    return ok;
}

bool calibrate_recording(const recording *source, const calibrate_options *options,
                         calibrate_result *result, fault *f) {
    imu_span imu;
    camera_model rough;
    bool ok = imu_span_load(&imu, source, LONGEST_S, f) && rough_lens(source, options, &rough, f) &&
              fit(source, &imu, &rough, rough, result, f);
    /* The tracker ends the tracks that its lens cannot explain, and so favours that lens. */
    if (ok && source->has_images) {
        const camera_model learnt = result->fit.camera;
        ok = fit(source, &imu, &learnt, rough, result, f);
    }
    ok = ok && motion_check_result(&imu, &result->fit, f);
    imu_span_free(&imu);
    return ok;
}
