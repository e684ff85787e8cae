#include "sim/vehicle/recorded_flight.h"

#include <stdlib.h>

#include "formats/recordings/trajectory_file.h"
#include "sim/vehicle/pose_spline.h"

/* Closer knots would turn the noise of a motion capture system into acceleration. */
static const double MIN_KNOT_INTERVAL_S = 0.05;
static const double MIN_DURATION_S = 2;

typedef struct {
    vehicle base;
    pose_spline spline;
} recorded_flight;

static bool advance(vehicle *self, double t_s, vehicle_state *state, fault *f) {
    (void)f;
    *state = pose_spline_at(&((recorded_flight *)self)->spline, t_s);
    return true;
}

static void ignore_command(vehicle *self, const vehicle_command *command) {
    (void)self;
    (void)command;
}

static void destroy(vehicle *self) {
    pose_spline_free(&((recorded_flight *)self)->spline);
    free(self);
}

static bool fit(const char *file, const trajectory *flown, double max_duration_s,
                pose_spline *spline, recording_extent *extent, fault *f) {
    if (flown->untimed) {
        return FAIL_AT(f, file, 0, "a flight to follow needs times, and this file has none");
    }
    const double duration_s = flown->poses[flown->count - 1].t_s - flown->poses[0].t_s;
    if (duration_s < MIN_DURATION_S || duration_s > max_duration_s || flown->count < 10) {
        return FAIL_AT(f, file, 0,
                       "%zu poses over %.6g s; a flight to follow has 10 or more, over %g to %g s",
                       flown->count, duration_s, MIN_DURATION_S, max_duration_s);
    }
    if (flown->position_only) {
        warn_user("%s has no attitudes, so the vehicle stays level and faces east", file);
    }
    spline->interval_s = fmax(MIN_KNOT_INTERVAL_S, duration_s / (double)(flown->count - 1));
    extent->lowest_m = INFINITY;
    for (size_t i = 0; i < flown->count; i++) {
        if (!pose_spline_add(spline, &flown->poses[i], f)) {
            return false;
        }
        extent->lowest_m = fmin(extent->lowest_m, flown->poses[i].p_world_m.z);
    }
    extent->duration_s = pose_spline_end_s(spline);
    return true;
}

vehicle *recorded_flight_create(const char *file, const char *topic, double max_duration_s,
                                recording_extent *extent, fault *f) {
    recorded_flight *r = malloc(sizeof *r);
    if (!r) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *r = (recorded_flight){.base = {advance, ignore_command, destroy, NULL}};
    const trajectory_hints hints = {.topic = {topic[0] ? topic : NULL, "--follow-topic"}};
    trajectory flown = {0};
    const bool fitted = trajectory_load(file, &hints, &flown, f) &&
                        fit(file, &flown, max_duration_s, &r->spline, extent, f);
    trajectory_free(&flown);
    if (!fitted) {
        destroy(&r->base);
        return NULL;
    }
    return &r->base;
}
