#include "analysis/tune/ground_view.h"

#include "base/stats.h"
#include "math/vec3.h"
#include "tango/tuning.h"

/* Ground that is more than ten heights away is not tracked. */
static const double MIN_DIP_SINE = 0.1;

bool ground_view_make(ground_view *view, const camera_model *lens, double pitch_deg, int window,
                      double rate_hz, fault *f) {
    const double pitch_rad = pitch_deg * PI / 180;
    const tango_vec3 axis = vec3(cos(pitch_rad), 0, -sin(pitch_rad));
    const tango_vec3 right = vec3(0, -1, 0);
    const tango_vec3 down = vec3_cross(axis, right);
    view->count = 0;
    view->poses = (size_t)window;
    view->interval_s = 1 / rate_hz;
    for (int row = 0; row < VIEW_ROWS; row++) {
        for (int column = 0; column < VIEW_COLUMNS; column++) {
            const pixel at = {(column + 0.5) * lens->width_px / VIEW_COLUMNS - 0.5,
                              (row + 0.5) * lens->height_px / VIEW_ROWS - 0.5};
            tango_vec3 ray;
            if (!camera_unproject(lens, at, &ray)) {
                continue;
            }
            ray = vec3_add_scaled(vec3_add_scaled(vec3_scale(axis, ray.z), right, ray.x), down,
                                  ray.y);
            if (-ray.z > MIN_DIP_SINE) {
                view->rays_body[view->count++] = ray;
            }
        }
    }
    return view->count > 0 ||
           FAIL(f, "pitched down by %g degrees, the camera does not see the ground", pitch_deg);
}

double ground_view_log_flow(const ground_view *view, double climb_rad) {
    const tango_vec3 direction = vec3(cos(climb_rad), 0, sin(climb_rad));
    double log_flow = 0;
    for (size_t i = 0; i < view->count; i++) {
        const tango_vec3 ray = view->rays_body[i];
        const double across_squared = fmax(1 - square(vec3_dot(ray, direction)), 1e-6);
        log_flow += log(across_squared * square(ray.z)) / (double)view->count;
    }
    return log_flow;
}

double ground_view_speed_per_m(const ground_view *view, double climb_rad, double metric) {
    const double log_flow = ground_view_log_flow(view, climb_rad);
    return exp((metric - tango_steady_metric(view->poses, view->interval_s, log_flow)) / 2);
}

double ground_view_height_for_range_m(const ground_view *view, double range_m) {
    double dips[VIEW_COLUMNS * VIEW_ROWS];
    for (size_t i = 0; i < view->count; i++) {
        dips[i] = -view->rays_body[i].z;
    }
    return range_m * stats_quantile(dips, view->count, 0.5);
}
