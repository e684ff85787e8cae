#include "formats/cameras/lens.h"

#include <string.h>

#include "base/setting_text.h"
#include "math/vec3.h"

enum { MAX_SIDE_PX = 32768, FIT_RADII = 200, K3 = 4, FIRST_PRISM_TERM = 8 };

static const double MAX_FIT_ERROR_PX = 2;

bool lens_model_named(const char *name, distortion_model *model, fault *f) {
    static const char *const names[] = {
        [DISTORTION_NONE] = "none|rectified",
        [DISTORTION_RADTAN] =
            ("radtan|radial-tangential|radialtangential|radialtangential8|"
             "plumb_bob|rational_polynomial|pinhole|pinhole_full|pinhole-radtan8"),
        [DISTORTION_EQUIDISTANT] = "equidistant|equi|fisheye|kannala_brandt|kannalabrandt8|kb4"};
    for (*model = DISTORTION_NONE; *model <= DISTORTION_EQUIDISTANT; ++*model) {
        if (choice_index(names[*model], name) >= 0) {
            return true;
        }
    }
    return FAIL(f,
                "the lens model '%.60s' is not supported; calibrate as pinhole, with radtan or "
                "equidistant (Kannala-Brandt) distortion",
                name);
}

/* OpenCV's rational model, without its tangential terms. */
static double distorted_radius(const double *k, double r) {
    const double s = r * r;
    return r * (1 + s * (k[0] + s * (k[1] + s * k[4]))) / (1 + s * (k[5] + s * (k[6] + s * k[7])));
}

/* Of the ray through the furthest corner, or where the model folds back before that. */
static double largest_radius(const stated_lens *lens) {
    const double corner = hypot(fmax(lens->cu_px, lens->width_px - lens->cu_px) / lens->fu_px,
                                fmax(lens->cv_px, lens->height_px - lens->cv_px) / lens->fv_px);
    const double step = corner / FIT_RADII;
    double r = step;
    while (r < 4 * corner && distorted_radius(lens->coeffs, r) < corner &&
           distorted_radius(lens->coeffs, r + step) > distorted_radius(lens->coeffs, r)) {
        r += step;
    }
    return r;
}

/* Least squares of a r + b r^3 + c r^5, in which `a` goes into the focal lengths. Returns the
 * largest error in pixels. */
static double fit_radial_terms(const stated_lens *lens, camera_model *camera) {
    const double step = largest_radius(lens) / FIT_RADII;
    tango_vec3 normal[3] = {{0, 0, 0}};
    tango_vec3 right = vec3(0, 0, 0);
    for (int i = 1; i <= FIT_RADII; i++) {
        const double r = i * step;
        const tango_vec3 terms = vec3(r, pow(r, 3), pow(r, 5));
        normal[0] = vec3_add_scaled(normal[0], terms, terms.x);
        normal[1] = vec3_add_scaled(normal[1], terms, terms.y);
        normal[2] = vec3_add_scaled(normal[2], terms, terms.z);
        right = vec3_add_scaled(right, terms, distorted_radius(lens->coeffs, r));
    }
    const tango_vec3 fit = vec3_scale(vec3(vec3_dot(right, vec3_cross(normal[1], normal[2])),
                                           vec3_dot(right, vec3_cross(normal[2], normal[0])),
                                           vec3_dot(right, vec3_cross(normal[0], normal[1]))),
                                      1 / vec3_dot(normal[0], vec3_cross(normal[1], normal[2])));
    double error = vec3_is_finite(fit) && fit.x > 0.5 ? 0 : INFINITY;
    for (int i = 1; i <= FIT_RADII; i++) {
        const double r = i * step;
        const double fitted = vec3_dot(fit, vec3(r, pow(r, 3), pow(r, 5)));
        error = fmax(error, fabs(fitted - distorted_radius(lens->coeffs, r)));
    }
    camera->fu_px *= fit.x;
    camera->fv_px *= fit.x;
    camera->coeffs[0] = fit.y / fit.x;
    camera->coeffs[1] = fit.z / fit.x;
    camera->coeffs[2] /= fit.x;
    camera->coeffs[3] /= fit.x;
    return error * fmax(lens->fu_px, lens->fv_px);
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
    if (!check_numbers(lens, &used, f)) {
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
    if (used <= K3) {
        return true;
    }
    const double error_px = fit_radial_terms(lens, camera);
    if (!(error_px <= MAX_FIT_ERROR_PX)) {
        return FAIL(f,
                    "the lens needs k3 or later radial terms: with k1 and k2 alone it is off by "
                    "%.1f px; calibrate with k3 fixed at zero, or as equidistant",
                    error_px);
    }
    warn_user("%s: k3 and later radial terms are fitted by k1, k2 and the focal length, within "
              "%.2f px",
              source, error_px);
    return true;
}
