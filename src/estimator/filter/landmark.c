#include "estimator/filter/landmark.h"

#include <string.h>

#include "math/dense.h"

/* Cosine of the widest angle from the optical axis at which the plane z = 1 is still usable. */
static const double MIN_RAY_Z = 0.1;

/* Lengths are multiplied by the inverse depth, which keeps them finite for distant points. */
typedef struct {
    const window_pose *anchor, *observer;
    double inverse_depth;
    tango_vec3 baseline_m;
    tango_vec3 anchor_lever, observer_lever;
    tango_vec3 in_camera;
} view;

static void place_camera(window_pose *pose, const camera_model *camera) {
    pose->r_world_camera = mat3_from_quat(quat_mul(pose->q_world_body, camera->q_body_camera));
    pose->p_camera_m =
        vec3_add(pose->p_world_m, quat_rotate(pose->q_world_body, camera->p_body_camera_m));
}

window_pose window_pose_at(tango_quat q_world_body, tango_vec3 p_world_m,
                           const camera_model *camera) {
    window_pose pose = {
        .q_world_body = q_world_body, .p_world_m = p_world_m, .p_first_m = p_world_m};
    place_camera(&pose, camera);
    return pose;
}

void window_pose_correct(window_pose *pose, const double error[POSE_SIZE],
                         const camera_model *camera) {
    pose->q_world_body = quat_unit(quat_mul(quat_exp(vec3_at(error)), pose->q_world_body));
    pose->p_world_m = vec3_add(pose->p_world_m, vec3_at(error + 3));
    place_camera(pose, camera);
}

static double image_row(const camera_model *camera, pixel at) {
    return camera->height_px > 1 ? at.v_px / (camera->height_px - 1) - 0.5 : 0;
}

bool observation_from_pixel(const camera_model *camera, pixel at, observation *seen) {
    tango_vec3 ray;
    if (!camera_unproject(camera, at, &ray) || !(ray.z > MIN_RAY_Z)) {
        return false;
    }
    seen->x = ray.x / ray.z;
    seen->y = ray.y / ray.z;
    seen->camera = camera;
    seen->at = at;
    seen->row = image_row(camera, at);
    seen->delay_s = 0;
    return true;
}

static tango_vec3 anchor_ray(anchored_point point, const window_pose *anchor) {
    return mat3_apply(anchor->r_world_camera, vec3(point.x, point.y, 1));
}

tango_vec3 landmark_in_world(anchored_point point, const window_pose *anchor) {
    return vec3_add_scaled(anchor->p_camera_m, anchor_ray(point, anchor), 1 / point.inverse_depth);
}

/* The rate of change of v->in_camera, for a camera that moves so. */
static tango_vec3 drift(const view *v, const camera_motion *motion) {
    return vec3_add_scaled(vec3_cross(v->in_camera, motion->rate_radps), motion->v_mps,
                           -v->inverse_depth);
}

static inline bool look(anchored_point point, const window_pose *anchor,
                        const window_pose *observer, view *v) {
    const tango_vec3 ray = anchor_ray(point, anchor);
    const double rho = point.inverse_depth;
    v->anchor = anchor;
    v->observer = observer;
    v->inverse_depth = rho;
    v->baseline_m = vec3_sub(anchor->p_camera_m, observer->p_camera_m);
    v->anchor_lever = vec3_add_scaled(ray, vec3_sub(anchor->p_camera_m, anchor->p_first_m), rho);
    v->observer_lever =
        vec3_add_scaled(ray, vec3_sub(anchor->p_camera_m, observer->p_first_m), rho);
    v->in_camera =
        mat3_apply_transposed(observer->r_world_camera, vec3_add_scaled(ray, v->baseline_m, rho));
    return v->in_camera.z > 0.5 * MIN_RAY_Z * vec3_norm(v->in_camera);
}

/* Of a number whose gradient with respect to v->in_camera is given. */
static inline landmark_row derivatives(const view *v, tango_vec3 gradient_camera) {
    const tango_vec3 g = mat3_apply(v->observer->r_world_camera, gradient_camera);
    const tango_vec3 observer_turn = vec3_cross(g, v->observer_lever);
    const tango_vec3 anchor_turn = vec3_cross(v->anchor_lever, g);
    const tango_vec3 shift = vec3_scale(g, v->inverse_depth);
    const tango_vec3 in_anchor = mat3_apply_transposed(v->anchor->r_world_camera, g);
    return (landmark_row){
        {observer_turn.x, observer_turn.y, observer_turn.z, -shift.x, -shift.y, -shift.z},
        {anchor_turn.x, anchor_turn.y, anchor_turn.z, shift.x, shift.y, shift.z},
        {in_anchor.x, in_anchor.y, vec3_dot(g, v->baseline_m)}};
}

/* The pixel of v->in_camera, and its gradients in units of the noise. */
static inline pixel project(const view *v, const camera_model *camera, double sigma_px,
                            tango_vec3 gradients[2]) {
    const double k = 1 / v->in_camera.z;
    const double x = v->in_camera.x * k;
    const double y = v->in_camera.y * k;
    double d[2][2];
    const pixel at = camera_distort(camera, x, y, d);
    for (int i = 0; i < 2; i++) {
        gradients[i] = vec3_scale(vec3(d[i][0], d[i][1], -d[i][0] * x - d[i][1] * y), k / sigma_px);
    }
    return at;
}

/* Where the point is at its exposure, given its pixel at the time of the pose. A rolling shutter's
 * delay depends on the row. The measured row finds the predicted one, which has next to none of its
 * noise. */
static pixel at_exposure(const view *v, const observation *seen, pixel at, tango_vec3 gradient_v) {
    const camera_model *camera = seen->camera;
    if (seen->delay_s == 0 && camera->readout_s == 0) {
        return at;
    }
    const tango_vec3 change = drift(v, &v->observer->motion);
    at.v_px += vec3_dot(gradient_v, change) * seen->delay_s;
    const double delay_s =
        seen->delay_s + camera->readout_s * clamp(image_row(camera, at) - seen->row, -1, 1);
    const tango_vec3 p = vec3_add_scaled(v->in_camera, change, delay_s);
    return camera_distort(camera, p.x / p.z, p.y / p.z, NULL);
}

bool landmark_reproject(anchored_point point, const window_pose *anchor,
                        const window_pose *observer, const observation *seen, double sigma_px,
                        reprojection *out) {
    view v;
    if (!look(point, anchor, observer, &v)) {
        return false;
    }
    tango_vec3 gradients[2];
    const pixel at_pose = project(&v, seen->camera, sigma_px, gradients);
    const pixel at = at_exposure(&v, seen, at_pose, vec3_scale(gradients[1], sigma_px));
    out->residual[0] = (seen->at.u_px - at.u_px) / sigma_px;
    out->residual[1] = (seen->at.v_px - at.v_px) / sigma_px;
    out->rows[0] = derivatives(&v, gradients[0]);
    out->rows[1] = derivatives(&v, gradients[1]);
    return true;
}

bool landmark_reanchor(anchored_point point, const window_pose *anchor, const window_pose *observer,
                       anchored_point *moved, landmark_row rows[LANDMARK_SIZE]) {
    view v;
    if (!look(point, anchor, observer, &v)) {
        return false;
    }
    const double k = 1 / v.in_camera.z;
    *moved = (anchored_point){v.in_camera.x * k, v.in_camera.y * k, point.inverse_depth * k};
    rows[0] = derivatives(&v, vec3(k, 0, -moved->x * k));
    rows[1] = derivatives(&v, vec3(0, k, -moved->y * k));
    rows[2] = derivatives(&v, vec3(0, 0, -moved->inverse_depth * k));
    rows[2].landmark[2] += k;
    return true;
}

/* The mounting moves the anchor's camera as well as the observer's. */
static void mounting_jacobian(const view *v, anchored_point point, tango_vec3 gradient_camera,
                              double jacobian[CALIBRATION_SIZE]) {
    const tango_vec3 in_anchor = mat3_apply_transposed(
        v->anchor->r_world_camera, mat3_apply(v->observer->r_world_camera, gradient_camera));
    vec3_store(vec3_add(vec3_cross(gradient_camera, v->in_camera),
                        vec3_cross(vec3(point.x, point.y, 1), in_anchor)),
               jacobian + CALIBRATION_ROTATION);
    vec3_store(vec3_scale(vec3_sub(in_anchor, gradient_camera), v->inverse_depth),
               jacobian + CALIBRATION_POSITION);
}

void landmark_reproject_jacobian(anchored_point point, const window_pose *anchor,
                                 const window_pose *observer, const observation *seen,
                                 double sigma_px, double jacobian[2][CALIBRATION_SIZE]) {
    view v;
    look(point, anchor, observer, &v);
    tango_vec3 gradients[2];
    const pixel at = project(&v, seen->camera, sigma_px, gradients);
    calibration_lens_jacobian(seen->camera, v.in_camera.x / v.in_camera.z,
                              v.in_camera.y / v.in_camera.z, at, jacobian);
    const double row = image_row(seen->camera, at);
    const tango_vec3 sure_drift = drift(&v, &observer->sure_motion);
    for (int i = 0; i < 2; i++) {
        mounting_jacobian(&v, point, gradients[i], jacobian[i]);
        jacobian[i][CALIBRATION_TIME_SHIFT] = vec3_dot(gradients[i], sure_drift);
        jacobian[i][CALIBRATION_READOUT] = row * jacobian[i][CALIBRATION_TIME_SHIFT];
        for (int j = CALIBRATION_FOCAL; j < CALIBRATION_SIZE; j++) {
            jacobian[i][j] /= sigma_px;
        }
    }
}

void landmark_reanchor_jacobian(anchored_point point, const window_pose *anchor,
                                const window_pose *observer,
                                double jacobian[LANDMARK_SIZE][CALIBRATION_SIZE]) {
    view v;
    look(point, anchor, observer, &v);
    const double k = 1 / v.in_camera.z;
    const tango_vec3 gradients[LANDMARK_SIZE] = {vec3(k, 0, -v.in_camera.x * k * k),
                                                 vec3(0, k, -v.in_camera.y * k * k),
                                                 vec3(0, 0, -point.inverse_depth * k * k)};
    memset(jacobian, 0, LANDMARK_SIZE * sizeof jacobian[0]);
    for (int i = 0; i < LANDMARK_SIZE; i++) {
        mounting_jacobian(&v, point, gradients[i], jacobian[i]);
    }
}
