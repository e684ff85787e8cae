#include "sim/run/airfield.h"

#include "sim/gazebo/gazebo.h"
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

static vehicle *follow_recording(airfield *a, const scenario *s, const sim_job *job, fault *f) {
    if (job->link) {
        fault_set(f, "an autopilot cannot follow a recorded flight");
        return NULL;
    }
    recording_extent extent;
    vehicle *craft = recorded_flight_create(s->mission.recording, s->mission.recording_topic,
                                            MAX_DURATION_S, &extent, f);
    if (craft) {
        terrain_shape shape = s->terrain;
        shape.level_m =
            fmin(shape.level_m, extent.lowest_m - RECORDING_CLEARANCE_M - shape.hills_m);
        a->ground = make_ground(shape, true, job->seed);
        a->duration_s = extent.duration_s;
    }
    return craft;
}

static bool plan_mission(airfield *a, const scenario *s, uint64_t seed, fault *f) {
    a->ground = make_ground(s->terrain, false, seed);
    a->plan = &a->planned;
    if (!route_create(a->plan, s, &a->ground, f)) {
        return false;
    }
    a->start = route_start(a->plan);
    if (!isnan(s->mission.facing_deg)) {
        a->start.yaw_rad = wrap_angle((90 - s->mission.facing_deg) * PI / 180);
    }
    a->duration_s = route_duration_s(a->plan);
    for (size_t i = 0; i < s->mission.stick_count; i++) {
        a->duration_s += s->mission.sticks[i].duration_s;
    }
    return a->duration_s <= MAX_DURATION_S ||
           FAIL(f, "mission %s takes %.1f hours, and the limit is %g", s->name,
                a->duration_s / 3600, MAX_DURATION_S / 3600);
}

static vehicle *connect_sitl(const airfield *a, const scenario *s, const char *link, fault *f) {
    if (a->start.on_ground) {
        fault_set(f, "with --link a flight starts in the air: add --set mission.start=air");
        return NULL;
    }
    if (s->wind.speed_mps > 0) {
        warn_user("the scenario's wind does not reach SITL, which has SIM_WIND_SPD for that");
    }
    return sitl_create(link, &a->start, s->terrain.level_m - s->terrain.hills_m, f);
}

static vehicle *fly_mission(airfield *a, const scenario *s, const sim_job *job, fault *f) {
    if (!plan_mission(a, s, job->seed, f)) {
        return NULL;
    }
    if (s->world == WORLD_GAZEBO) {
        return gazebo_create(s, a->plan, &a->start, job, f);
    }
    if (job->link) {
        return connect_sitl(a, s, job->link, f);
    }
    const wind air = wind_make(&s->wind, job->seed);
    return multicopter_create(&a->start, &air, f);
}

bool airfield_create(airfield *a, const scenario *s, const sim_job *job, fault *f) {
    *a = (airfield){0};
    if (s->world != WORLD_BUILTIN && (job->link || s->mission.recording[0])) {
        return FAIL(f, "Gazebo flies its own vehicle, so it takes neither --link nor --follow");
    }
    if (s->autopilot.flies_on == FLIES_ON_OWN &&
        (s->world != WORLD_BUILTIN || job->link || s->mission.recording[0])) {
        return FAIL(f, "only the built-in vehicle flies on its own estimate: with Gazebo, --link "
                       "or --follow, add --set autopilot.flies_on=truth");
    }
    vehicle *craft =
        s->mission.recording[0] ? follow_recording(a, s, job, f) : fly_mission(a, s, job, f);
    a->rig = craft ? rig_create(craft, s, &a->ground, job->seed, f) : NULL;
    return a->rig != NULL;
}

void airfield_destroy(airfield *a) {
    rig_destroy(a->rig);
    route_destroy(&a->planned);
}
