#include "analysis/tune/scene_view.h"

#include "base/stats.h"
#include "math/rotation.h"
#include "tango/tuning.h"

/* What is more than ten times as far away as the scene's nearest point is not tracked. */
static const double MIN_FACING_COSINE = 0.1;

bool scene_view_make(scene_view *view, const camera_model *camera, double distance_m, int window,
                     double rate_hz, fault *f) {
    const tango_vec3 axis = quat_rotate(camera->q_body_camera, vec3(0, 0, 1));
    view->count = 0;
    view->distance_m = distance_m;
    view->toward_body = scene_view_is_ground(view) ? vec3(0, 0, -1) : axis;
    const tango_vec3 sideways = vec3_left(view->toward_body);
    view->along_body =
        vec3_norm(sideways) > MIN_FACING_COSINE ? vec3_unit(sideways) : vec3(1, 0, 0);
    view->poses = (size_t)window;
    view->interval_s = 1 / rate_hz;
    for (int row = 0; row < VIEW_ROWS; row++) {
        for (int column = 0; column < VIEW_COLUMNS; column++) {
            const pixel at = {(column + 0.5) * camera->width_px / VIEW_COLUMNS - 0.5,
                              (row + 0.5) * camera->height_px / VIEW_ROWS - 0.5};
            tango_vec3 ray;
            if (!camera_unproject(camera, at, &ray)) {
                continue;
            }
            ray = quat_rotate(camera->q_body_camera, ray);
            if (vec3_dot(ray, view->toward_body) > MIN_FACING_COSINE) {
                view->rays_body[view->count++] = ray;
            }
        }
    }
    return view->count > 0 ||
           FAIL(f,
                "pitched down by %.0f degrees, the camera does not see the ground; give the "
                "--distance to what it does see",
                -asin(clamp(axis.z, -1, 1)) * 180 / PI);
}

double scene_view_distance_m(const scene_view *view, double height_m) {
    return scene_view_is_ground(view) ? fmax(height_m, 0) : view->distance_m;
}

double scene_view_log_flow(const scene_view *view, double climb_rad) {
    const tango_vec3 direction =
        vec3_add_scaled(vec3(0, 0, sin(climb_rad)), view->along_body, cos(climb_rad));
    double log_flow = 0;
    for (size_t i = 0; i < view->count; i++) {
        const tango_vec3 ray = view->rays_body[i];
        const double across_squared = fmax(1 - square(vec3_dot(ray, direction)), 1e-6);
        log_flow +=
            log(across_squared * square(vec3_dot(ray, view->toward_body))) / (double)view->count;
    }
    return log_flow;
}

double scene_view_speed_per_m(const scene_view *view, double climb_rad, double metric) {
    const double log_flow = scene_view_log_flow(view, climb_rad);
    return exp((metric - tango_steady_metric(view->poses, view->interval_s, log_flow)) / 2);
}

double scene_view_distance_for_range_m(const scene_view *view, double range_m) {
    double cosines[VIEW_COLUMNS * VIEW_ROWS];
    for (size_t i = 0; i < view->count; i++) {
        cosines[i] = vec3_dot(view->rays_body[i], view->toward_body);
    }
    return range_m * stats_quantile(cosines, view->count, 0.5);
}
