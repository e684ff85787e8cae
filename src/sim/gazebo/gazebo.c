#include "sim/gazebo/gazebo.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "formats/files/stage_cleanup.h"
#include "sim/gazebo/gazebo_lockstep.h"
#include "sim/gazebo/gazebo_pilot.h"
#include "sim/render/image_sensor.h"

#define FILES_VARIABLE "TANGO_GAZEBO_FILES"
static const double RUN_UP_S = 6;
static const double CAMERA_START_FRAMES = 6;
static const double TRANSIT_MPS = 8, TRANSIT_BRAKING_MPS2 = 0.5, HOLD_GAIN_PER_S = 0.6;
static const double TRANSIT_LIMIT_S = 120; /* beyond what its length needs */
static const double PRESS_DOWN_MPS = 10;   /* the controller has no other way to idle */
static const double SPIN_UP_S = 0.5;
static const double PROGRESS_INTERVAL_S = 10;

typedef struct {
    vehicle base;
    const scenario *setup;
    gazebo_topics topics;
    file_path folder;
    bool temporary_folder;
    gazebo_server *server;
    gazebo_lockstep *link;

    vehicle_command command;
    bool has_flown, watching;
    gazebo_pilot pilot;
    double rotor_speed;
    wind air;

    gazebo_reading now;
    double origin_s; /* the world's time at the caller's zero */
    image_sensor sensor;
    uint8_t *pixels;

    double planned_s, began_wall_s, shown_wall_s;
    bool logs_progress;
} gazebo;

static bool has_own_vehicle(const scenario *s) {
    return s->gazebo.world[0] || s->gazebo.vehicle[0];
}

static gazebo_request next_inputs(gazebo *g) {
    const scenario *s = g->setup;
    const double dt_s = 1 / s->imu_rate_hz;
    const vehicle_state *truth = &g->now.truth;
    tango_vec3 v_mps = g->command.v_world_mps;
    if (g->command.motors_off) {
        g->pilot = (gazebo_pilot){0};
        v_mps = vec3(0, 0, -PRESS_DOWN_MPS);
    } else if (!has_own_vehicle(s)) {
        v_mps = gazebo_pilot_step(&g->pilot, v_mps, truth->v_world_mps, dt_s);
    }
    g->has_flown = g->has_flown || !g->command.motors_off;
    g->rotor_speed =
        clamp(g->rotor_speed + (g->command.motors_off ? -dt_s : dt_s) / SPIN_UP_S, 0, 1);

    const tango_vec3 v = quat_unrotate(truth->q_world_body, v_mps);
    const tango_vec3 air = wind_step(&g->air, dt_s);
    const bool windy = s->wind.speed_mps > 0 || s->wind.gust_mps > 0;
    return (gazebo_request){.with = (g->has_flown ? GAZEBO_WITH_TWIST : 0) |
                                    (windy ? GAZEBO_WITH_WIND : 0) |
                                    (g->watching ? GAZEBO_WITH_IMAGES : 0),
                            .v_body_mps = {v.x, v.y, v.z},
                            .yaw_rate_radps = g->command.motors_off ? 0 : g->command.yaw_rate_radps,
                            .wind_world_mps = {air.x, air.y, air.z}};
}

static bool tick(gazebo *g, fault *f) {
    const gazebo_request inputs = next_inputs(g);
    return gazebo_lockstep_next(g->link, &inputs, &g->now, f);
}

/* Toward a point, slowly enough to stop there, on top of `v_mps`. */
static void steer(gazebo *g, tango_vec3 to_go_m, tango_vec3 v_mps, double yaw_rad) {
    const double braking_mps = sqrt(2 * TRANSIT_BRAKING_MPS2 * vec3_norm(to_go_m));
    const tango_vec3 toward_mps =
        vec3_limit(vec3_scale(to_go_m, HOLD_GAIN_PER_S), fmin(braking_mps, TRANSIT_MPS));
    const double turn_rad = wrap_angle(yaw_rad - quat_yaw(g->now.truth.q_world_body));
    g->command = (vehicle_command){.v_world_mps = vec3_add(v_mps, toward_mps),
                                   .yaw_rate_radps = clamp(turn_rad, -1, 1)};
}

static bool tick_until(gazebo *g, double deadline_s, fault *f) {
    const tango_vec3 p = g->now.truth.p_world_m;
    return g->now.truth.t_s < deadline_s
               ? tick(g, f)
               : FAIL(f,
                      "the vehicle did not reach the start, and is at (%.1f, %.1f, %.1f). Does a "
                      "velocity controller listen on %s?",
                      p.x, p.y, p.z, g->topics.command);
}

static tango_vec3 run_up_start_m(const vehicle_start *start) {
    return vec3_add_scaled(start->p_world_m, start->v_world_mps, -RUN_UP_S);
}

/* Up, across and along, until the start is `lead_s` away. The camera is off, so it is quick. */
static bool fly_to_start(gazebo *g, const vehicle_start *start, double lead_s, fault *f) {
    const vehicle_state *truth = &g->now.truth;
    const tango_vec3 behind_m = run_up_start_m(start);
    const double deadline_s =
        truth->t_s + TRANSIT_LIMIT_S + 2 * vec3_distance(truth->p_world_m, behind_m) / TRANSIT_MPS;
    while (vec3_distance(truth->p_world_m, behind_m) > 0.2 || vec3_norm(truth->v_world_mps) > 0.1) {
        tango_vec3 to_go_m = vec3_sub(behind_m, truth->p_world_m);
        const bool low = to_go_m.z > truth->p_world_m.z - g->setup->terrain.level_m;
        steer(g, low ? vec3(0, 0, to_go_m.z) : to_go_m, vec3(0, 0, 0), start->yaw_rad);
        if (!tick_until(g, deadline_s, f)) {
            return false;
        }
    }
    const tango_vec3 ahead = vec3_unit(start->v_world_mps);
    for (;;) {
        const tango_vec3 to_go_m = vec3_sub(start->p_world_m, truth->p_world_m);
        const double along_m = vec3_dot(to_go_m, ahead);
        steer(g, vec3_add_scaled(to_go_m, ahead, -along_m), start->v_world_mps, start->yaw_rad);
        if (along_m <= lead_s * vec3_norm(start->v_world_mps)) {
            return true;
        }
        if (!tick_until(g, deadline_s, f)) {
            return false;
        }
    }
}

static bool reach_start(gazebo *g, const vehicle_start *start, fault *f) {
    const double camera_start_s = CAMERA_START_FRAMES / g->setup->camera.rate_hz;
    if (!tick(g, f) || (!start->on_ground && !fly_to_start(g, start, camera_start_s, f))) {
        return false;
    }
    const double off_m = vec3_distance(g->now.truth.p_world_m, start->p_world_m);
    if (start->on_ground && off_m > 1) {
        warn_user("the vehicle rests %.1f m from the mission's start, below its first waypoint",
                  off_m);
    }
    g->watching = true;
    const double until_s = g->now.truth.t_s + camera_start_s;
    while (g->now.truth.t_s < until_s || g->now.image.data) {
        if (!tick(g, f)) {
            return false;
        }
    }
    g->origin_s = g->now.truth.t_s;
    return true;
}

/* A flight takes minutes, so a log shows progress too. A terminal has the simulator's own. */
static void show_progress(gazebo *g, double t_s) {
    const double wall_s = clock_monotonic_s();
    if (g->logs_progress && wall_s - g->shown_wall_s >= PROGRESS_INTERVAL_S) {
        fprintf(stderr, "Gazebo: %.0f of about %.0f s flown, at %.2f of real time\n", t_s,
                g->planned_s, t_s / (wall_s - g->began_wall_s));
        g->shown_wall_s = wall_s;
    }
}

static bool advance(vehicle *self, double t_s, vehicle_state *state, fault *f) {
    gazebo *g = (gazebo *)self;
    while (g->now.truth.t_s - g->origin_s < t_s - 0.5 / g->setup->imu_rate_hz) {
        if (!tick(g, f)) {
            return false;
        }
    }
    *state = g->now.truth;
    state->t_s = t_s;
    state->rotor_speed = g->rotor_speed;
    g->now.imu.t_s = t_s;
    show_progress(g, t_s);
    return true;
}

/* Gazebo's own image noise costs a second pass, and is not in grey levels. */
static grey_image add_noise(gazebo *g, grey_image image) {
    const size_t total = (size_t)image.width_px * (size_t)image.height_px;
    for (size_t first = 0; first < total; first += BILINEAR_BATCH) {
        const size_t count = total - first < BILINEAR_BATCH ? total - first : BILINEAR_BATCH;
        float light[BILINEAR_BATCH];
        for (size_t i = 0; i < count; i++) {
            light[i] = image.data[first + i];
        }
        image_sensor_read(&g->sensor, light, count, g->pixels + first);
    }
    image.data = g->pixels;
    return image;
}

static void sense(vehicle *self, vehicle_sensors *sensors) {
    gazebo *g = (gazebo *)self;
    *sensors = (vehicle_sensors){.imu = g->now.imu};
    if (g->now.image.data) {
        sensors->image = add_noise(g, g->now.image);
        sensors->image_t_s = g->now.imu.t_s + (g->now.image_t_s - g->now.truth.t_s);
    }
}

static void take_command(vehicle *self, const vehicle_command *command) {
    ((gazebo *)self)->command = *command;
}

static int remove_entry(const char *name, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(name);
}

static void remove_files(gazebo *g) {
    if (g->temporary_folder) {
        nftw(g->folder.text, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
        stage_unwatch(g->folder.text);
        g->temporary_folder = false;
    }
}

static void destroy(vehicle *self) {
    gazebo *g = (gazebo *)self;
    gazebo_lockstep_destroy(g->link);
    gazebo_server_stop(g->server);
    remove_files(g);
    free(g->pixels);
    free(g);
}

static bool make_folder(gazebo *g, fault *f) {
    const char *kept = getenv(FILES_VARIABLE);
    if (kept && kept[0]) {
        return file_path_make_folders(kept, f) && file_path_join(&g->folder, kept, ".", f);
    }
    const char *named = getenv("TMPDIR");
    const char *parent = named && named[0] ? named : "/tmp";
    if (!file_path_join(&g->folder, parent, "tango-gazebo-XXXXXX", f)) {
        return false;
    }
    if (!mkdtemp(g->folder.text)) {
        return FAIL_AT(f, parent, 0, "cannot make a folder for Gazebo's world: %s",
                       strerror(errno));
    }
    g->temporary_folder = true;
    stage_watch(g->folder.text);
    return true;
}

static bool write_world(const gazebo *g, const route *plan, const vehicle_start *start,
                        uint64_t seed, fault *f) {
    const scenario *s = g->setup;
    gazebo_world_setup world = {s, &g->topics, plan, start, run_up_start_m(start), seed};
    world.p_rest_m.z = s->terrain.level_m + VEHICLE_REST_HEIGHT_M;
    return gazebo_sdf_write(&world, g->folder.text, f);
}

static bool start_server(gazebo *g, const route *plan, const vehicle_start *start, uint64_t seed,
                         fault *f) {
    const char *own_world = g->setup->gazebo.world;
    file_path adapter;
    file_path world;
    if (!gazebo_server_find(&adapter, f) || !make_folder(g, f) ||
        !file_path_join(&world, g->folder.text, "world.sdf", f)) {
        return false;
    }
    if (!own_world[0] && !write_world(g, plan, start, seed, f)) {
        return false;
    }
    g->server = gazebo_server_start(adapter.text, own_world[0] ? own_world : world.text, seed,
                                    &g->topics, g->folder.text, f);
    g->link = g->server ? gazebo_lockstep_create(g->server, &g->topics, g->setup, f) : NULL;
    return g->link != NULL;
}

static const char *or_else(const char *given, const char *ours) { return given[0] ? given : ours; }

vehicle *gazebo_create(const scenario *s, const route *plan, const vehicle_start *start,
                       const sim_job *job, fault *f) {
    const uint64_t seed = job->seed;
    if (job->progress) {
        fprintf(stderr, "Gazebo: starting%s\n", start->on_ground ? "" : ", and taking off");
    }
    gazebo *g = malloc(sizeof *g);
    if (!g) {
        fault_set(f, "out of memory");
        return NULL;
    }
    const camera_model *lens = &s->camera.model;
    *g = (gazebo){.base = {advance, take_command, destroy, sense},
                  .setup = s,
                  .topics = {or_else(s->gazebo.camera_topic, "/quadrotor/camera"),
                             or_else(s->gazebo.imu_topic, "/quadrotor/imu"),
                             or_else(s->gazebo.odometry_topic, "/quadrotor/odometry"),
                             or_else(s->gazebo.command_topic, "/quadrotor/twist")},
                  .command = {.motors_off = true},
                  .air = wind_make(&s->wind, seed),
                  .now.truth.q_world_body = quat_identity(),
                  .pixels = calloc((size_t)lens->width_px, (size_t)lens->height_px),
                  .planned_s = route_duration_s(plan),
                  .logs_progress = job->progress && !isatty(STDERR_FILENO)};
    image_sensor_init(&g->sensor, s->camera.grey_noise, seed);
    if (!(g->pixels || FAIL(f, "out of memory")) || !start_server(g, plan, start, seed, f) ||
        !reach_start(g, start, f)) {
        destroy(&g->base);
        return NULL;
    }
    remove_files(g); /* Gazebo has read them, and now not even SIGKILL leaves them behind */
    g->began_wall_s = g->shown_wall_s = clock_monotonic_s();
    return &g->base;
}
