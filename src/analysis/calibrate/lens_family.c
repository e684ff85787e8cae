#include "analysis/calibrate/lens_family.h"

#include "math/dense.h"

enum { SAMPLES = 32 };

void lens_coefficient_jacobian(const camera_model *lens, double x, double y,
                               double jacobian_px[2][4]) {
    const double r2 = x * x + y * y;
    if (lens->distortion == DISTORTION_EQUIDISTANT) {
        const double theta = atan(sqrt(r2));
        double term = r2 > 0 ? theta / sqrt(r2) : 0;
        for (int i = 0; i < 4; i++) {
            term *= theta * theta;
            jacobian_px[0][i] = lens->fu_px * x * term;
            jacobian_px[1][i] = lens->fv_px * y * term;
        }
        return;
    }
    const double by_x[4] = {x * r2, x * r2 * r2, 2 * x * y, r2 + 2 * x * x};
    const double by_y[4] = {y * r2, y * r2 * r2, r2 + 2 * y * y, 2 * x * y};
    for (int i = 0; i < 4; i++) {
        jacobian_px[0][i] = lens->fu_px * by_x[i];
        jacobian_px[1][i] = lens->fv_px * by_y[i];
    }
}

camera_model lens_as_radtan(const camera_model *fisheye, double reach_rad) {
    /* The distorted radius is linear in (1, k1, k2) times the focal length. */
    double normal[3 * 3] = {0};
    double fit[3] = {0};
    for (int i = 1; i <= SAMPLES; i++) {
        const double r = tan(reach_rad * i / SAMPLES);
        const double powers[3] = {r, pow(r, 3), pow(r, 5)};
        const double radius_px = camera_distort(fisheye, r, 0, NULL).u_px - fisheye->cu_px;
        dense_add_outer(normal, 3, 3, powers);
        for (int k = 0; k < 3; k++) {
            fit[k] += powers[k] * radius_px;
        }
    }
    camera_model lens = *fisheye;
    lens.distortion = DISTORTION_RADTAN;
    lens.coeffs[0] = lens.coeffs[1] = lens.coeffs[2] = lens.coeffs[3] = 0;
    if (cholesky_factor(normal, 3, 3)) {
        cholesky_solve(normal, 3, 3, fit);
        lens.fv_px *= fit[0] / lens.fu_px;
        lens.fu_px = fit[0];
        lens.coeffs[0] = fit[1] / fit[0];
        lens.coeffs[1] = fit[2] / fit[0];
    }
    return lens;
}

double lens_horizontal_fov_rad(const camera_model *lens) {
    tango_vec3 left;
    tango_vec3 right;
    const bool has_rays =
        camera_unproject(lens, (pixel){-0.5, lens->cv_px}, &left) &&
        camera_unproject(lens, (pixel){lens->width_px - 0.5, lens->cv_px}, &right);
    return has_rays ? acos(left.z) + acos(right.z) : NAN;
}

double lens_invertible_share(const camera_model *lens) {
    int count = 0;
    for (int row = 0; row < SAMPLES; row++) {
        for (int column = 0; column < SAMPLES; column++) {
            const pixel at = {(column + 0.5) * lens->width_px / SAMPLES,
                              (row + 0.5) * lens->height_px / SAMPLES};
            tango_vec3 ray;
            count += camera_unproject(lens, at, &ray);
        }
    }
    return count / square(SAMPLES);
}
