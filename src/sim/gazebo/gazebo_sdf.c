#include "sim/gazebo/gazebo_sdf.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sdf_templates.inc"
#include "sim/gazebo/gazebo_atlas.h"
#include "sim/scenario/gazebo_keys.h"

static const double MASS_KG = 1.5;
static const double ARM_M = 0.18;             /* along each axis */
static const double THRUST_CONSTANT = 8.5e-6; /* N / (rad/s)^2 */
static const double MOMENT_CONSTANT_M = 0.016;

typedef struct {
    const scenario *setup;
    const gazebo_world_setup *given;
    gazebo_ground ground;
    gazebo_atlas atlas;
    char vehicle_file[PATH_MAX]; /* Gazebo includes a file only by its absolute path */
} world_parts;

/* What takes the place of {name} in a template: the text, else the part, else the numbers. */
typedef struct {
    const char *name;
    double numbers[7];
    size_t count;
    const char *text;
    void (*part)(FILE *out, const world_parts *world);
} field;

#define NUMBER(key, value)                                                                         \
    { .name = (key), .numbers = {(value)}, .count = 1 }

static void write_field(FILE *out, const field *value, const world_parts *world) {
    if (value->part) {
        value->part(out, world);
    }
    for (const char *c = value->text; c && *c; c++) {
        if (strchr("<>&\"", *c)) {
            fprintf(out, "&#%d;", *c);
        } else {
            fputc(*c, out);
        }
    }
    for (size_t i = 0; i < value->count; i++) {
        fprintf(out, "%s%.12g", i > 0 ? " " : "", value->numbers[i]);
    }
}

/* `fields` ends with one that has no name, and must hold every name of the template. */
static void fill(FILE *out, const char *text, const field *fields, const world_parts *world) {
    for (const char *open = NULL; (open = strchr(text, '{')) != NULL;) {
        fwrite(text, 1, (size_t)(open - text), out);
        const size_t length = strcspn(open + 1, "}");
        for (const field *value = fields; value->name; value++) {
            if (strlen(value->name) == length && memcmp(value->name, open + 1, length) == 0) {
                write_field(out, value, world);
            }
        }
        text = open + length + 2;
    }
    fputs(text, out);
}

/* Numbered as ArduPilot's X frame. */
static void write_each_rotor(FILE *out, const char *text) {
    for (int i = 0; i < 4; i++) {
        const bool anticlockwise = i < 2;
        const field fields[] = {NUMBER("number", i),
                                NUMBER("x_m", i % 2 == 0 ? ARM_M : -ARM_M),
                                NUMBER("y_m", i == 1 || i == 2 ? ARM_M : -ARM_M),
                                NUMBER("direction", anticlockwise ? 1 : -1),
                                {"turning", .text = anticlockwise ? "ccw" : "cw"},
                                NUMBER("thrust_constant", THRUST_CONSTANT),
                                NUMBER("moment_constant", MOMENT_CONSTANT_M),
                                {0}};
        fill(out, text, fields, NULL);
    }
}

static void write_rotors(FILE *out, const world_parts *world) {
    (void)world;
    write_each_rotor(out, SDF_ROTOR);
}

static void write_mixer(FILE *out, const world_parts *world) {
    (void)world;
    write_each_rotor(out, SDF_MIXER);
}

/* Gazebo takes the white noise of one sample. */
static void write_noise(FILE *out, const scenario *s, double density, double walk) {
    const field fields[] = {
        NUMBER("sigma", density * sqrt(s->imu_rate_hz)), NUMBER("walk", walk), {0}};
    fill(out, SDF_NOISE, fields, NULL);
}

static void write_gyro_noise(FILE *out, const world_parts *world) {
    const imu_noise *noise = &world->setup->estimator.imu;
    write_noise(out, world->setup, noise->gyro_noise, noise->gyro_walk);
}

static void write_accel_noise(FILE *out, const world_parts *world) {
    const imu_noise *noise = &world->setup->estimator.imu;
    write_noise(out, world->setup, noise->accel_noise, noise->accel_walk);
}

/* Gazebo cuts a period down to whole milliseconds, so it is given a little more. */
static double safe_rate_hz(double rate_hz) { return 1 / (1 / rate_hz + 1e-5); }

static void write_vehicle(FILE *out, const world_parts *world) {
    const scenario *s = world->setup;
    const camera_model lens = scenario_true_camera(s, world->given->seed).model;
    /* Gazebo's camera looks along its x axis, with z at the top of the image. */
    const tango_quat q = quat_mul(lens.q_body_camera, quat(0.5, -0.5, 0.5, 0.5));
    const tango_vec3 p = lens.p_body_camera_m;
    /* The controller joins its topic from two parts. */
    const char *command = world->given->topics->command;
    const char *slash = strrchr(command, '/');
    char folder[SCENARIO_MAX_PATH];
    snprintf(folder, sizeof folder, "%.*s", slash ? (int)(slash - command) : 0, command);
    const field fields[] = {{"imu_topic", .text = world->given->topics->imu},
                            {"camera_topic", .text = world->given->topics->camera},
                            {"odometry_topic", .text = world->given->topics->odometry},
                            {"command_folder", .text = folder},
                            {"command_name", .text = slash ? slash + 1 : command},
                            NUMBER("imu_hz", safe_rate_hz(s->imu_rate_hz)),
                            NUMBER("camera_hz", safe_rate_hz(s->camera.rate_hz)),
                            {"gyro_noise", .part = write_gyro_noise},
                            {"accel_noise", .part = write_accel_noise},
                            {"camera_pose", {p.x, p.y, p.z, q.x, q.y, q.z, q.w}, .count = 7},
                            NUMBER("fov_rad", 2 * atan(lens.width_px / (2 * lens.fu_px))),
                            NUMBER("width_px", lens.width_px),
                            NUMBER("height_px", lens.height_px),
                            NUMBER("velocity_gain", MASS_KG * GAZEBO_VELOCITY_GAIN_PER_S),
                            {"rotors", .part = write_rotors},
                            {"mixer", .part = write_mixer},
                            {0}};
    fill(out, SDF_VEHICLE, fields, world);
}

static void write_world(FILE *out, const world_parts *world) {
    const scenario *s = world->setup;
    const tango_vec3 p = world->given->p_rest_m;
    const field fields[] = {
        NUMBER("step_s", gazebo_step_ms(s) / 1000.0),
        NUMBER("gravity", GRAVITY_MPS2),
        NUMBER("level_m", s->terrain.level_m),
        {"vehicle", .text = world->vehicle_file},
        {"vehicle_pose", {p.x, p.y, p.z, 0, 0, world->given->start->yaw_rad}, .count = 6},
        {0}};
    fill(out, SDF_WORLD, fields, world);
}

static void write_mesh(FILE *out, const world_parts *world) {
    gazebo_atlas_write_mesh(out, &world->ground);
}

static void write_texture(FILE *out, const world_parts *world) {
    gazebo_atlas_write_texture(out, &world->atlas);
}

static void write_vertex_shader(FILE *out, const world_parts *world) {
    (void)world;
    fputs(SDF_VERTEX_SHADER, out);
}

static void write_fragment_shader(FILE *out, const world_parts *world) {
    (void)world;
    fputs(SDF_FRAGMENT_SHADER, out);
}

static bool write_file(const world_parts *world, const char *folder, const char *name,
                       void (*content)(FILE *, const world_parts *), fault *f) {
    file_path file;
    if (!file_path_join(&file, folder, name, f)) {
        return false;
    }
    FILE *out = fopen(file.text, "w");
    if (out) {
        content(out, world);
    }
    const bool written = out && !ferror(out);
    const bool closed = out && fclose(out) == 0;
    return (written && closed) || FAIL_AT(f, file.text, 0, "cannot write: %s", strerror(errno));
}

static bool write_files(world_parts *world, const char *folder, fault *f) {
    const char *own = world->setup->gazebo.vehicle;
    file_path ours;
    if (!file_path_join(&ours, folder, "vehicle.sdf", f) ||
        (!own[0] && !write_file(world, folder, "vehicle.sdf", write_vehicle, f))) {
        return false;
    }
    const char *vehicle_file = own[0] ? own : ours.text;
    if (!realpath(vehicle_file, world->vehicle_file)) {
        return FAIL_AT(f, vehicle_file, 0, "cannot open: %s", strerror(errno));
    }
    return write_file(world, folder, "ground.obj", write_mesh, f) &&
           write_file(world, folder, "ground.dds", write_texture, f) &&
           write_file(world, folder, "ground_vertex.glsl", write_vertex_shader, f) &&
           write_file(world, folder, "ground_fragment.glsl", write_fragment_shader, f) &&
           write_file(world, folder, "world.sdf", write_world, f);
}

bool gazebo_sdf_write(const gazebo_world_setup *world, const char *folder, fault *f) {
    const scenario *s = world->setup;
    world_parts parts = {.setup = s, .given = world};
    gazebo_ground_plan(&parts.ground, s, world->plan, world->start);
    const bool done = gazebo_atlas_paint(&parts.atlas, &parts.ground, s, world->seed, f) &&
                      write_files(&parts, folder, f);
    free(parts.atlas.texels);
    return done;
}
