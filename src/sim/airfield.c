#include "sim/airfield.h"

#include "sim/sitl/sitl.h"
#include "sim/vehicle/multicopter.h"
#include "sim/vehicle/recorded_flight.h"

static const double MAX_DURATION_S = 6 * 3600;
static const double RECORDING_CLEARANCE_M = 1;

/* Recordings are mostly made in a room or near the ground, and missions among trees and houses. */
static terrain make_ground(terrain_shape shape, bool recorded, uint64_t seed) {
    if (shape.scenery_near_m == 0) {
        shape.scenery_near_m = shape.scenery_far_m > 0 ? shape.scenery_far_m / 4
                               : recorded              ? 3
                                                       : 30;
    }
    if (shape.scenery_far_m == 0) {
        shape.scenery_far_m = 4 * shape.scenery_near_m;
    }
    return terrain_make(&shape, seed);
}

static bool follow_recording(world *w, const scenario *s, const sim_job *job, fault *f) {
    if (job->link) {
        return FAIL(f, "an autopilot cannot follow a recorded flight");
    }
    recording_extent extent;
    w->craft = recording_create(s->mission.recording, MAX_DURATION_S, &extent, f);
    if (!w->craft) {
        return false;
    }
    terrain_shape shape = s->terrain;
    shape.level_m = fmin(shape.level_m, extent.lowest_m - RECORDING_CLEARANCE_M - shape.hills_m);
    w->ground = make_ground(shape, true, job->seed);
    w->duration_s = extent.duration_s;
    return true;
}

static bool fly_mission(world *w, const scenario *s, const sim_job *job, fault *f) {
    w->ground = make_ground(s->terrain, false, job->seed);
    w->plan = &w->planned;
    if (!route_create(w->plan, &s->mission, &w->ground, f)) {
        return false;
    }
    w->duration_s = route_duration_s(w->plan);
    if (w->duration_s > MAX_DURATION_S) {
        return FAIL(f, "mission %s takes %.1f hours, and the limit is %g", s->name,
                    w->duration_s / 3600, MAX_DURATION_S / 3600);
    }
    const vehicle_start start = route_start(w->plan);
    if (job->link && s->wind.speed_mps > 0) {
        warn_user("the scenario's wind does not reach SITL, which has SIM_WIND_SPD for that");
    }
    const wind air = wind_make(&s->wind, job->seed);
    w->craft = job->link
                   ? sitl_create(job->link, &start, s->terrain.level_m - s->terrain.hills_m, f)
                   : multicopter_create(&start, &air, f);
    return w->craft != NULL;
}

bool world_create(world *w, const scenario *s, const sim_job *job, fault *f) {
    *w = (world){0};
    return s->mission.recording[0] ? follow_recording(w, s, job, f) : fly_mission(w, s, job, f);
}

void world_destroy(world *w) {
    if (w->craft) {
        w->craft->destroy(w->craft);
    }
    route_destroy(&w->planned);
}

double world_clearance_m(const world *w, tango_vec3 p_world_m) {
    return p_world_m.z - terrain_height_m(&w->ground, p_world_m.x, p_world_m.y);
}
