#include "estimator/filter/calibration.h"

#include <stddef.h>

#include "math/dense.h"
#include "math/rotation.h"

static const double MAX_PRIOR_SIGMAS = 6;

void calibration_prior_sigmas(const camera_model *camera, double sigmas[CALIBRATION_SIZE]) {
    sigmas[CALIBRATION_TIME_SHIFT] = 0.015;
    sigmas[CALIBRATION_READOUT] = 0.01;
    for (int i = 0; i < 3; i++) {
        sigmas[CALIBRATION_ROTATION + i] = 0.02;
        sigmas[CALIBRATION_POSITION + i] = 0.005;
    }
    sigmas[CALIBRATION_FOCAL] = 0.015;
    sigmas[CALIBRATION_ASPECT] = 0.002;
    for (int i = 0; i < 2; i++) {
        sigmas[CALIBRATION_CENTRE + i] = 0.005 * camera->fu_px;
        sigmas[CALIBRATION_RADIAL + i] = camera->distortion == DISTORTION_NONE ? 0 : 0.015;
    }
}

const char *calibration_unlikely_part(const camera_model *camera,
                                      const double learnt[CALIBRATION_SIZE]) {
    double sigmas[CALIBRATION_SIZE];
    calibration_prior_sigmas(camera, sigmas);
    int worst = 0;
    for (int i = 1; i < CALIBRATION_SIZE; i++) {
        worst = fabs(learnt[i]) * sigmas[worst] > fabs(learnt[worst]) * sigmas[i] ? i : worst;
    }
    return fabs(learnt[worst]) <= MAX_PRIOR_SIGMAS * sigmas[worst] ? NULL
           : worst == CALIBRATION_TIME_SHIFT ? "the time shift is furthest out"
           : worst == CALIBRATION_READOUT    ? "the readout time is furthest out"
           : worst < CALIBRATION_FOCAL       ? "the mounting is furthest out"
                                             : "the lens is furthest out";
}

void calibration_correct(camera_model *camera, const double error[CALIBRATION_SIZE]) {
    const tango_quat q = camera->q_body_camera;
    camera->timeshift_s += error[CALIBRATION_TIME_SHIFT];
    camera->readout_s += error[CALIBRATION_READOUT];
    camera->q_body_camera = quat_unit(quat_mul(q, quat_exp(vec3_at(error + CALIBRATION_ROTATION))));
    camera->p_body_camera_m =
        vec3_add(camera->p_body_camera_m, quat_rotate(q, vec3_at(error + CALIBRATION_POSITION)));
    camera->fu_px *= exp(error[CALIBRATION_FOCAL] + error[CALIBRATION_ASPECT]);
    camera->fv_px *= exp(error[CALIBRATION_FOCAL] - error[CALIBRATION_ASPECT]);
    camera->cu_px += error[CALIBRATION_CENTRE];
    camera->cv_px += error[CALIBRATION_CENTRE + 1];
    camera->coeffs[0] += error[CALIBRATION_RADIAL];
    camera->coeffs[1] += error[CALIBRATION_RADIAL + 1];
}

void calibration_lens_jacobian(const camera_model *camera, double x, double y, pixel at,
                               double jacobian_px[2][CALIBRATION_SIZE]) {
    const double from_centre_px[2] = {at.u_px - camera->cu_px, at.v_px - camera->cv_px};
    const double pinhole_px[2] = {camera->fu_px * x, camera->fv_px * y};
    /* Both models are polynomials in the square of a radius: tan(angle), or the angle itself. */
    const double tangent = sqrt(x * x + y * y);
    const double radius = camera->distortion == DISTORTION_EQUIDISTANT ? atan(tangent) : tangent;
    const double by_k1 = tangent > 0 && camera->distortion != DISTORTION_NONE
                             ? radius * radius * radius / tangent
                             : 0;
    for (int axis = 0; axis < 2; axis++) {
        double *jacobian = jacobian_px[axis];
        jacobian[CALIBRATION_FOCAL] = from_centre_px[axis];
        jacobian[CALIBRATION_ASPECT] = axis == 0 ? from_centre_px[axis] : -from_centre_px[axis];
        jacobian[CALIBRATION_CENTRE + axis] = 1;
        jacobian[CALIBRATION_CENTRE + 1 - axis] = 0;
        jacobian[CALIBRATION_RADIAL] = pinhole_px[axis] * by_k1;
        jacobian[CALIBRATION_RADIAL + 1] = pinhole_px[axis] * by_k1 * radius * radius;
    }
}
