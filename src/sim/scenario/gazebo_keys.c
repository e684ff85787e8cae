#include "sim/scenario/gazebo_keys.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "math/vec3.h"
#include "sim/render/renderer.h"

enum { MAX_STEP_MS = 3 };
/* A rate that moves by less is not worth a warning: 300 Hz becomes 333, and 30 Hz becomes 30.3. */
static const double RATE_TOLERANCE = 0.12;

typedef struct {
    char text[512];
} key_list;

static void name_if(key_list *list, bool unhonoured, const char *key) {
    const size_t used = strlen(list->text);
    if (unhonoured) {
        snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? ", " : "", key);
    }
}

/* As Gazebo does it. */
static int period_ms(double rate_hz) { return (int)fmax(1, floor(1000 / rate_hz + 1e-6)); }

int gazebo_step_ms(const scenario *s) {
    /* Another vehicle may carry an autopilot, whose loops need short steps. */
    int step_ms = s->gazebo.vehicle[0] || s->gazebo.world[0] ? 1 : MAX_STEP_MS;
    while (step_ms > 1 && period_ms(s->imu_rate_hz) % step_ms != 0) {
        step_ms--;
    }
    return step_ms;
}

static void round_rate(double *rate_hz, int step_ms, const char *key) {
    const double steps = fmax(1, round((double)period_ms(*rate_hz) / step_ms));
    const double rounded_hz = 1000 / (steps * step_ms);
    if (fabs(rounded_hz / *rate_hz - 1) > RATE_TOLERANCE) {
        warn_user("Gazebo's sensors tick in whole milliseconds, so %s is %.4g Hz", key, rounded_hz);
    }
    *rate_hz = rounded_hz;
}

/* Our vehicle's camera is an ideal pinhole. */
static bool make_pinhole(camera_model *lens) {
    const camera_model before = *lens;
    lens->distortion = DISTORTION_NONE;
    memset(lens->coeffs, 0, sizeof lens->coeffs);
    lens->fv_px = lens->fu_px;
    lens->cu_px = (lens->width_px - 1) / 2.0;
    lens->cv_px = (lens->height_px - 1) / 2.0;
    return before.distortion != DISTORTION_NONE || before.fv_px != lens->fv_px ||
           before.cu_px != lens->cu_px || before.cv_px != lens->cv_px;
}

static void drop_unhonoured(scenario *s, key_list *list) {
    const bool own_world = s->gazebo.world[0];
    const bool own_sensors = own_world || s->gazebo.vehicle[0];
    name_if(list, s->terrain.hills_m > 0, "terrain.hills");
    name_if(list, s->terrain.scenery_near_m > 0, "terrain.scenery_near");
    name_if(list, s->terrain.scenery_far_m > 0, "terrain.scenery_far");
    name_if(list, s->camera.readout_s > 0, "camera.readout");
    name_if(list, s->camera.exposure_s > 0 && s->camera.exposure_s != RENDERER_EXPOSURE_S,
            "camera.exposure");
    name_if(list, s->camera.track_life_s > 0, "camera.track_life");
    name_if(list, s->camera.outliers > 0, "camera.outliers");
    name_if(list, !own_sensors && make_pinhole(&s->camera.model),
            "the distortion, centre and aspect of camera.calibration");
    name_if(list, own_sensors && s->errors.mount_deg != 0, "errors.mount");
    name_if(list, own_sensors && s->errors.focal != 0, "errors.focal");
    name_if(list, s->terrain.wall_height_m > 0, "terrain.wall_height");
    name_if(list, s->camera.compressed, "camera.compressed");
    name_if(list, s->errors.k1 != 0, "errors.k1");
    name_if(list, s->camera.leg_clearance_m > 0, "camera.clearance");
    name_if(list, own_world && s->gazebo.vehicle[0], "gazebo.vehicle");
    name_if(list, own_world && s->camera.texture[0], "terrain.texture");
    name_if(list, own_world && s->camera.contrast != 1, "terrain.contrast");
    name_if(list, own_world && s->terrain.blank_radius_m > 0, "terrain.blank_radius");
    s->terrain.hills_m = s->terrain.wall_height_m = s->errors.k1 = s->camera.leg_clearance_m = 0;
    s->camera.readout_s = s->camera.track_life_s = 0;
    if (own_sensors) {
        s->errors.mount_deg = s->errors.focal = 0;
    }
}

static bool check_file(const char *path, const char *key, fault *f) {
    return !path[0] || access(path, R_OK) == 0 ||
           FAIL_AT(f, path, 0, "cannot open %s: %s", key, strerror(errno));
}

bool gazebo_adapt(scenario *s, fault *f) {
    if (!check_file(s->gazebo.world, "gazebo.world", f) ||
        !check_file(s->gazebo.vehicle, "gazebo.vehicle", f)) {
        return false;
    }
    const char *command = s->gazebo.command_topic;
    if (command[0] && !s->gazebo.world[0] && !s->gazebo.vehicle[0] && !strchr(command + 1, '/')) {
        return FAIL(f, "Gazebo's controller needs a gazebo.command_topic of two parts, such as "
                       "/drone/twist");
    }
    s->camera.kind = CAMERA_IMAGES;
    round_rate(&s->imu_rate_hz, 1, "imu.rate");
    round_rate(&s->camera.rate_hz, gazebo_step_ms(s), "camera.rate");
    key_list unhonoured = {""};
    drop_unhonoured(s, &unhonoured);
    if (unhonoured.text[0]) {
        warn_user("Gazebo cannot honour %s", unhonoured.text);
    }
    return true;
}
