#include "base/camera.h"

#include "math/vec3.h"

enum { NEWTON_STEPS = 30 };

/* Distorted coordinates on the plane z = 1, and their derivative. */
typedef struct {
    double x, y;
    double d[2][2];
} distorted;

static inline distorted radtan(const double k[4], double x, double y) {
    const double r2 = x * x + y * y;
    const double radial = 1 + r2 * (k[0] + r2 * k[1]);
    const double slope = 2 * (k[0] + 2 * k[1] * r2);
    const double mixed = slope * x * y + 2 * (k[2] * x + k[3] * y);
    return (distorted){x * radial + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
                       y * radial + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y),
                       {{radial + slope * x * x + 2 * k[2] * y + 6 * k[3] * x, mixed},
                        {mixed, radial + slope * y * y + 2 * k[3] * x + 6 * k[2] * y}}};
}

static double fisheye_radius(const double k[4], double theta, double *slope) {
    const double t2 = theta * theta;
    *slope = 1 + t2 * (3 * k[0] + t2 * (5 * k[1] + t2 * (7 * k[2] + t2 * 9 * k[3])));
    return theta * (1 + t2 * (k[0] + t2 * (k[1] + t2 * (k[2] + t2 * k[3]))));
}

static distorted equidistant(const double k[4], double x, double y) {
    const double r2 = x * x + y * y;
    if (r2 < 1e-16) {
        return (distorted){x, y, {{1, 0}, {0, 1}}};
    }
    double slope = 0;
    const double r = sqrt(r2);
    const double scale = fisheye_radius(k, atan(r), &slope) / r;
    const double change = (slope / (1 + r2) - scale) / r2;
    return (distorted){
        x * scale,
        y * scale,
        {{scale + change * x * x, change * x * y}, {change * x * y, scale + change * y * y}}};
}

pixel camera_distort(const camera_model *camera, double x, double y, double jacobian[2][2]) {
    distorted p = {x, y, {{1, 0}, {0, 1}}};
    if (camera->distortion == DISTORTION_RADTAN) {
        p = radtan(camera->coeffs, x, y);
    } else if (camera->distortion == DISTORTION_EQUIDISTANT) {
        p = equidistant(camera->coeffs, x, y);
    }
    for (int column = 0; jacobian && column < 2; column++) {
        jacobian[0][column] = camera->fu_px * p.d[0][column];
        jacobian[1][column] = camera->fv_px * p.d[1][column];
    }
    return (pixel){camera->fu_px * p.x + camera->cu_px, camera->fv_px * p.y + camera->cv_px};
}

bool camera_project(const camera_model *camera, tango_vec3 p_camera_m, pixel *at) {
    if (!(p_camera_m.z > 1e-6)) {
        return false;
    }
    double d[2][2];
    *at = camera_distort(camera, p_camera_m.x / p_camera_m.z, p_camera_m.y / p_camera_m.z, d);
    /* Far outside the field of view a polynomial folds back into the image. */
    const bool unfolded = d[0][0] > 0 && d[0][0] * d[1][1] > d[0][1] * d[1][0];
    return unfolded && at->u_px >= 0 && at->u_px <= camera->width_px - 1 && at->v_px >= 0 &&
           at->v_px <= camera->height_px - 1;
}

static bool invert_radtan(const double k[4], double xd, double yd, tango_vec3 *ray) {
    double x = xd;
    double y = yd;
    for (int step = 0; step < NEWTON_STEPS; step++) {
        const distorted p = radtan(k, x, y);
        const double det = p.d[0][0] * p.d[1][1] - p.d[0][1] * p.d[1][0];
        const double ex = xd - p.x;
        const double ey = yd - p.y;
        x += (p.d[1][1] * ex - p.d[0][1] * ey) / det;
        y += (p.d[0][0] * ey - p.d[1][0] * ex) / det;
        /* The step just taken has left about the square of this error. */
        if (ex * ex + ey * ey < 1e-13) {
            *ray = vec3_unit(vec3(x, y, 1));
            return det > 0 && p.d[0][0] > 0;
        }
    }
    return false;
}

static bool invert_equidistant(const double k[4], double xd, double yd, tango_vec3 *ray) {
    const double radius = hypot(xd, yd);
    double theta = radius;
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double slope = 0;
        const double error = radius - fisheye_radius(k, theta, &slope);
        if (fabs(error) < 1e-12) {
            const double scale = radius > 0 ? sin(theta) / radius : 1;
            *ray = vec3(xd * scale, yd * scale, cos(theta));
            return slope > 0 && theta >= 0 && theta < PI;
        }
        theta += error / slope;
    }
    return false;
}

bool camera_unproject(const camera_model *camera, pixel at, tango_vec3 *ray_camera) {
    const double xd = (at.u_px - camera->cu_px) / camera->fu_px;
    const double yd = (at.v_px - camera->cv_px) / camera->fv_px;
    if (camera->distortion == DISTORTION_RADTAN) {
        return invert_radtan(camera->coeffs, xd, yd, ray_camera);
    }
    if (camera->distortion == DISTORTION_EQUIDISTANT) {
        return invert_equidistant(camera->coeffs, xd, yd, ray_camera);
    }
    *ray_camera = vec3_unit(vec3(xd, yd, 1));
    return isfinite(xd * xd + yd * yd);
}
