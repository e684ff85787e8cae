#include "formats/cameras/lens_models.h"

#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "formats/cameras/lens_fit.h"
#include "math/vec3.h"

enum { MAX_SIDE_PX = 32768, K3 = 4, FIRST_PRISM_TERM = 8 };

static const double MAX_FIT_ERROR_PX = 2;

static const struct {
    const char *names;
    lens_projection projection;
    distortion_model distortion;
} models[] = {
    {"none|rectified", PROJECTION_PINHOLE, DISTORTION_NONE},
    {"radtan|radtan8|radial-tangential|radialtangential|radialtangential8|plumb_bob|rational|"
     "rational_polynomial|pinhole|pinhole_full|pinhole-radtan8",
     PROJECTION_PINHOLE, DISTORTION_RADTAN},
    {"equidistant|equi|fisheye|kannala_brandt|kannalabrandt8|kb4", PROJECTION_PINHOLE,
     DISTORTION_EQUIDISTANT},
    {"omni|mei", PROJECTION_OMNI, DISTORTION_RADTAN},
    {"ds|double_sphere|doublesphere", PROJECTION_DOUBLE_SPHERE, DISTORTION_NONE},
    {"eucm", PROJECTION_EUCM, DISTORTION_NONE},
    {"ucm", PROJECTION_UCM, DISTORTION_NONE},
    {"fov", PROJECTION_FOV, DISTORTION_NONE},
};

static const struct {
    const char *title;
    struct {
        const char *name;
        double min, max;
    } shape[2];
} projections[] = {
    [PROJECTION_PINHOLE] = {.title = "the lens with k3 or later radial terms"},
    [PROJECTION_OMNI] = {"the omni lens", {{"xi", -0.9, 100}}},
    [PROJECTION_DOUBLE_SPHERE] = {"the double sphere lens", {{"xi", -0.99, 10}, {"alpha", 0, 1}}},
    [PROJECTION_EUCM] = {"the EUCM lens", {{"alpha", 0, 1}, {"beta", 0, 100}}},
    [PROJECTION_UCM] = {"the UCM lens", {{"alpha", 0, 1}}},
    [PROJECTION_FOV] = {"the FOV lens", {{"w", -3, 3}}},
};

bool lens_model_named(const char *name, stated_lens *lens, fault *f) {
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        if (choice_index(models[i].names, name) >= 0) {
            lens->projection = models[i].projection;
            lens->distortion = models[i].distortion;
            return true;
        }
    }
    return FAIL(f,
                "the lens model '%.60s' is not supported; calibrate as pinhole, with radtan or "
                "equidistant (Kannala-Brandt) distortion",
                name);
}

const char *lens_shape_name(lens_projection projection, size_t index) {
    return index < 2 ? projections[projection].shape[index].name : NULL;
}

/* Resizing moves the centre by one factor on both axes. A crop rarely does. */
void lens_warn_of_centre(const stated_lens *lens, const char *source) {
    const double across = 2 * lens->cu_px / lens->width_px;
    const double down = 2 * lens->cv_px / lens->height_px;
    if (fmin(across, down) > 1.22 || fmax(across, down) < 1 / 1.22 || fmax(across, down) > 2) {
        warn_user("%s: the centre (%g, %g) is far from the middle of %g x %g pixels; was the lens "
                  "calibrated at another image size, near %.0f x %.0f?",
                  source, lens->cu_px, lens->cv_px, lens->width_px, lens->height_px,
                  2 * lens->cu_px, 2 * lens->cv_px);
    }
}

static bool check_shape(const stated_lens *lens, fault *f) {
    for (size_t i = 0; lens_shape_name(lens->projection, i); i++) {
        const double min = projections[lens->projection].shape[i].min;
        const double max = projections[lens->projection].shape[i].max;
        if (!(lens->shape[i] >= min && lens->shape[i] <= max)) {
            return FAIL(f, "%s of %s must be from %g to %g, not %g",
                        lens_shape_name(lens->projection, i), projections[lens->projection].title,
                        min, max, lens->shape[i]);
        }
    }
    return true;
}

static bool is_side(double px) { return px >= 1 && px <= MAX_SIDE_PX && px == floor(px); }

static bool is_focal_length(double px) { return px >= 1 && px <= 1e7; }

static bool check_numbers(const stated_lens *lens, size_t *used, fault *f) {
    *used = 0;
    for (size_t i = 0; i < LENS_MAX_COEFFICIENTS; i++) {
        if (!isfinite(lens->coeffs[i])) {
            return FAIL(f, "a distortion coefficient is not finite");
        }
        *used = lens->coeffs[i] != 0 ? i + 1 : *used;
    }
    const size_t allowed[] = {[DISTORTION_RADTAN] = FIRST_PRISM_TERM, [DISTORTION_EQUIDISTANT] = 4};
    if (*used > allowed[lens->distortion]) {
        return FAIL(f, "the lens has %zu distortion coefficients, and its model takes %zu", *used,
                    allowed[lens->distortion]);
    }
    if (!is_side(lens->width_px) || !is_side(lens->height_px)) {
        return FAIL(f, "the image size must be whole numbers from 1 to %d", MAX_SIDE_PX);
    }
    return (is_focal_length(lens->fu_px) && is_focal_length(lens->fv_px) &&
            fabs(lens->cu_px) + fabs(lens->cv_px) <= 1e7) ||
           FAIL(f, "the focal lengths must be from 1 to 1e7 pixels, and the centre within that; "
                   "is the camera calibrated?");
}

bool lens_apply(const stated_lens *lens, const char *source, camera_model *camera, fault *f) {
    size_t used;
    if (!check_numbers(lens, &used, f) || !check_shape(lens, f)) {
        return false;
    }
    camera->width_px = (int)lens->width_px;
    camera->height_px = (int)lens->height_px;
    camera->fu_px = lens->fu_px;
    camera->fv_px = lens->fv_px;
    camera->cu_px = lens->cu_px;
    camera->cv_px = lens->cv_px;
    camera->distortion = lens->distortion;
    memcpy(camera->coeffs, lens->coeffs, sizeof camera->coeffs);
    if (used <= K3 && lens->projection == PROJECTION_PINHOLE) {
        return true;
    }
    const char *title = projections[lens->projection].title;
    const double error_px = lens_fit(lens, camera);
    if (!(error_px <= MAX_FIT_ERROR_PX)) {
        return FAIL(
            f,
            "%s fits neither a radtan nor an equidistant one: the better is off by %.1f px, "
            "and the limit is %g; calibrate in one of those models",
            title, error_px, MAX_FIT_ERROR_PX);
    }
    warn_user("%s: %s is replaced by %s lens, which fits it within %.3f px", source, title,
              camera->distortion == DISTORTION_RADTAN ? "a radtan" : "an equidistant", error_px);
    return true;
}
