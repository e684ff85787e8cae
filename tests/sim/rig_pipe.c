/* The simulator's vehicle, IMU and camera behind a pipe:
 *
 *     rig_pipe SCENARIO SEED CAMCHAIN [KEY VALUE]...
 *
 * It writes the camera's calibration to CAMCHAIN. Each line of input, `vx vy vz yaw_rate motors`,
 * or an empty one for a vehicle that something else flies, advances it to the next image. It
 * answers with doubles (a frame_header, and seven for each IMU sample), then the pixels. */
#include <stdio.h>
#include <stdlib.h>

#include "formats/kalibr.h"
#include "sim/run/airfield.h"

enum { MAX_SAMPLES = 1024, FIRST_KEY = 4 };

typedef struct {
    double samples, width_px, height_px, image_t_s;
    double t_s;
    tango_vec3 p_world_m, v_world_mps;
    tango_quat q_world_body;
} frame_header;

typedef struct {
    double t_s;
    tango_vec3 gyro_radps, accel_mps2;
} imu_row;

static bool advance(rig *r, fault *f) {
    static imu_row rows[MAX_SAMPLES];
    size_t count = 0;
    rig_reading now = {0};
    while (!now.has_frame && count < MAX_SAMPLES) {
        if (!rig_step(r, &now, f)) {
            return false;
        }
        rows[count] = (imu_row){now.imu.t_s, now.imu.gyro_radps, now.imu.accel_mps2};
        count += !now.imu_lost;
    }
    const grey_image *image = &now.view.image;
    const frame_header header = {(double)count,         image->width_px,       image->height_px,
                                 now.frame_t_s,         now.truth.t_s,         now.truth.p_world_m,
                                 now.truth.v_world_mps, now.truth.q_world_body};
    fwrite(&header, sizeof header, 1, stdout);
    fwrite(rows, sizeof *rows, count, stdout);
    for (size_t y = 0; y < (size_t)image->height_px; y++) {
        fwrite(image->data + y * image->stride, 1, (size_t)image->width_px, stdout);
    }
    return fflush(stdout) == 0 || FAIL(f, "the reader has gone");
}

static void command(rig *r, char *text) {
    vehicle_command c = {.v_world_mps.x = strtod(text, &text)};
    c.v_world_mps.y = strtod(text, &text);
    c.v_world_mps.z = strtod(text, &text);
    c.yaw_rate_radps = strtod(text, &text);
    c.motors_off = strtod(text, &text) == 0;
    rig_command(r, &c);
}

static bool prepare(scenario *s, int argc, char **argv, fault *f) {
    bool ok = (argc >= FIRST_KEY || FAIL(f, "too few arguments")) && scenario_load(argv[1], s, f) &&
              scenario_set(s, "camera.kind", "images", f);
    for (int i = FIRST_KEY; ok && i + 1 < argc; i += 2) {
        ok = scenario_set(s, argv[i], argv[i + 1], f);
    }
    if (!ok || !scenario_complete(s, f)) {
        return false;
    }
    FILE *camchain = fopen(argv[3], "w");
    if (camchain) {
        kalibr_write_camera(camchain, &s->camera.model);
    }
    return (camchain && fclose(camchain) == 0) || FAIL(f, "cannot write %s", argv[3]);
}

int main(int argc, char **argv) {
    static scenario s;
    static airfield field;
    fault f;
    bool ok = prepare(&s, argc, argv, &f) &&
              airfield_create(&field, &s, &(sim_job){.seed = strtoull(argv[2], NULL, 10)}, &f);
    char line[256];
    while (ok && fgets(line, sizeof line, stdin)) {
        if (line[0] != '\n') {
            command(field.rig, line);
        }
        ok = advance(field.rig, &f);
    }
    airfield_destroy(&field);
    if (!ok) {
        warn_user("%s", f.text);
    }
    return !ok;
}
