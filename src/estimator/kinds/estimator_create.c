#include "estimator/kinds/estimator_create.h"

#include "base/array.h"
#include "base/setting_text.h"
#include "estimator/filter/state.h"
#include "estimator/kinds/builtin.h"
#include "estimator/kinds/module_loader.h"

static bool check_config(const estimator_config *c, fault *f) {
    const struct {
        const char *name;
        double value, min, max;
    } limits[] = {
        {"window", c->window, 3, MAX_CLONES - 1},
        {"number of tracks", c->max_tracks, 1, TANGO_MAX_FEATURES},
        {"number of persistent features", c->max_persistent, 0, 1000},
        {"number of persistent features an update", c->max_persistent_per_update, 1, 1000},
        {"number of MSCKF features an update", c->max_msckf_per_update, 0, TANGO_MAX_FEATURES},
        {"camera rate", c->camera_rate_hz, 1, 1000},
        {"pixel noise", c->pixel_sigma_px, 0.01, 100},
        {"largest range", c->max_range_m, 0, 1e6},
        {"largest range over baseline", c->max_range_over_baseline, 1, 1e6},
        {"largest condition number", c->max_condition, 1, 1e12},
        {"focal length", fmin(c->camera.fu_px, c->camera.fv_px), 1, 1e6},
        {"readout time", c->camera.readout_s, -1, 1},
        {"accelerometer noise", c->imu.accel_noise, 0, 100},
        {"accelerometer walk", c->imu.accel_walk, 0, 100},
        {"gyro noise", c->imu.gyro_noise, 0, 100},
        {"gyro walk", c->imu.gyro_walk, 0, 100},
    };
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (!(limits[i].value >= limits[i].min && limits[i].value <= limits[i].max)) {
            return FAIL(f, "the estimator's %s is %g, but must be from %g to %g", limits[i].name,
                        limits[i].value, limits[i].min, limits[i].max);
        }
    }
    if (!quat_is_usable(c->camera.q_body_camera) || !vec3_is_finite(c->camera.p_body_camera_m)) {
        return FAIL(f, "the camera's mounting is not a rotation and a finite offset");
    }
    return true;
}

estimator *estimator_create(estimator_kind kind, const estimator_config *config, fault *f) {
    if (!check_config(config, f)) {
        return NULL;
    }
    if (kind == ESTIMATOR_BUILTIN) {
        return builtin_create(config, f);
    }
    char name[sizeof ESTIMATOR_CHOICES];
    choice_word(ESTIMATOR_CHOICES, (int)kind, name, sizeof name);
    return estimator_module_load(name, config, f);
}
