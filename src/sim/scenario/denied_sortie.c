/* The sortie `denied`: a flight that loses GPS on its way, or never has it. */
#include "sim/scenario/drawn_sortie.h"

#include <stdio.h>

#include "sim/scenario/scenario_keys.h"
#include "sim/world/streams.h"

enum { MAX_LEGS = 3 };
static const double LOWEST_M = 5; /* above the highest hill */
static const double HIGHEST_M = 250;
static const double SLOWEST_MPS = 1;
static const double FASTEST_MPS = 15;
static const double LONGEST_HOLD_S = 300;
static const double HIGHEST_HILLS_M = 20;
static const double STRONGEST_WIND_MPS = 8;
static const double LONGEST_ONE_WAY_M = 3000;
static const double FURTHEST_OUT_M = 1000;
static const double LEAST_WITH_GPS_M = 300;
static const double LEAST_WITHOUT_GPS_M = 100;
static const double LONGEST_FLIGHT_S = 15 * 60;
/* The rest, the take-off and the pause at the top; and the same with the landing and the turns. */
static const double DEPARTURE_S = 15;
static const double OVERHEAD_S = 75;
static const double FENCE_MARGIN_M = 100;
static const double FLOOR_MARGIN_M = 5;
static const double CEILING_MARGIN_M = 30;

/* As a user would give it, so that --rig keeps the sortie's weather and lens. */
static void give(scenario *s, const char *key, double value) {
    char text[32];
    snprintf(text, sizeof text, "%.6g", value);
    fault in_range;
    scenario_set(s, key, text, &in_range);
}

static void give_word(scenario *s, const char *key, const char *word) {
    fault known;
    scenario_set(s, key, word, &known);
}

/* A barrel lens up to 100 degrees across the image, and a fisheye beyond. */
static void draw_lens(rng *random, scenario *s) {
    const double half_rad = rng_uniform(random, 60, 160) * PI / 360;
    const bool fisheye = half_rad > 50 * PI / 180;
    const double k1 = fisheye ? rng_uniform(random, -0.04, 0.01) : rng_uniform(random, -0.3, -0.1);
    const double k2 = fisheye ? 0 : 0.9 * k1 * k1;
    const double r = fisheye ? half_rad : tan(half_rad);
    give_word(s, "camera.distortion", fisheye ? "equidistant" : "radtan");
    give(s, "camera.k1", k1);
    give(s, "camera.k2", k2);
    give(s, "camera.width", s->camera.model.width_px);
    give(s, "camera.height", s->camera.model.height_px);
    give(s, "camera.focal_length",
         s->camera.model.width_px / 2.0 / (r * (1 + r * r * (k1 + k2 * r * r))));
}

static void draw_rig(rng *random, scenario *s) {
    draw_lens(random, s);
    s->errors.time_shift_s = rng_either_sign(random, s->errors.time_shift_s);
    s->errors.focal = rng_either_sign(random, s->errors.focal);
    s->errors.k1 = rng_either_sign(random, s->errors.k1);
    s->camera.pitch_deg = rng_chance(random, 0.25) ? 45 : 90;
    s->fuses[AID_RANGEFINDER] = s->carries[AID_RANGEFINDER] = rng_chance(random, 0.5);
}

static void draw_world(rng *random, scenario *s) {
    const double wind_mps = rng_uniform(random, 0, STRONGEST_WIND_MPS);
    give(s, "wind.speed", rng_chance(random, 1.0 / 3) ? 0 : wind_mps);
    s->wind.from_deg = rng_uniform(random, 0, 360);
    s->terrain.hills_m = rng_uniform(random, 0, HIGHEST_HILLS_M);
    /* No steeper than the steepest hills of `random`. */
    s->terrain.hill_length_m = fmax(150, 15 * s->terrain.hills_m) * rng_uniform(random, 1, 2);
    const double blank_m = rng_uniform(random, 1, 3);
    s->terrain.blank_radius_m = rng_chance(random, 0.25) ? blank_m : 0;
}

/* Legs of equal length that turn by up to 60 degrees. */
static void draw_legs(rng *random, double length_m, scenario_mission *m) {
    const size_t legs = 1 + rng_next(random) % MAX_LEGS;
    double heading_rad = rng_uniform(random, -PI, PI);
    for (size_t i = 1; i <= legs; i++) {
        const tango_vec3 leg_m = vec3_rotate_z(vec3(length_m / (double)legs, 0, 0), heading_rad);
        m->waypoints[i] = (waypoint){.p_world_m = vec3_add(m->waypoints[i - 1].p_world_m, leg_m),
                                     .speed_mps = NAN};
        heading_rad += rng_uniform(random, -PI / 3, PI / 3);
    }
    m->waypoint_count = legs + 1;
}

/* When the plan has the vehicle so far along its legs. A late start only makes that later. */
static double time_at_s(const scenario_mission *m, double climb_s, double along_m) {
    double t_s = DEPARTURE_S + climb_s + along_m / m->speed_mps;
    for (size_t i = 0; i + 1 < m->waypoint_count && along_m > 0; i++) {
        t_s += m->waypoints[i].hold_s;
        along_m -= vec3_distance(m->waypoints[i].p_world_m, m->waypoints[i + 1].p_world_m);
    }
    return t_s;
}

static void draw_outage(rng *random, double length_m, double climb_s, scenario *s) {
    const double latest_m = fmax(LEAST_WITH_GPS_M, length_m / 2);
    const double lost_m = rng_uniform(random, LEAST_WITH_GPS_M, latest_m);
    const double back_m = lost_m + (length_m - lost_m) * rng_uniform(random, 0.4, 0.9);
    s->gps_outage.from_s = time_at_s(&s->mission, climb_s, lost_m);
    if (rng_chance(random, 0.25)) {
        s->gps_outage.until_s = time_at_s(&s->mission, climb_s, back_m);
    }
}

static void draw_flight(rng *random, scenario *s) {
    scenario_mission *m = &s->mission;
    const double hills_m = s->terrain.hills_m;
    /* Even in its logarithm, so that low flights are as common as high ones. */
    const double height_m = exp(rng_uniform(random, log(LOWEST_M), log(HIGHEST_M)));
    const double deepest_m = height_m + 2 * hills_m;
    const double climb_s = deepest_m / m->climb_mps;
    double left_s = LONGEST_FLIGHT_S - OVERHEAD_S - climb_s - deepest_m / m->descent_mps;
    m->speed_mps = rng_uniform(random, SLOWEST_MPS, fmin(FASTEST_MPS, height_m));
    m->waypoints[0] = (waypoint){.p_world_m.z = height_m + hills_m, .speed_mps = NAN};

    const bool one_way = rng_chance(random, 0.5);
    const double reach_m = left_s * m->speed_mps;
    const double length_m =
        one_way ? rng_uniform(random, LEAST_WITH_GPS_M + LEAST_WITHOUT_GPS_M,
                              fmin(LONGEST_ONE_WAY_M, reach_m))
                : rng_uniform(random, LEAST_WITHOUT_GPS_M / 2, fmin(FURTHEST_OUT_M, reach_m / 2));
    draw_legs(random, length_m, m);
    left_s -= (one_way ? 1 : 2) * length_m / m->speed_mps;
    const double hold_s = rng_uniform(random, 0, fmin(LONGEST_HOLD_S, left_s));
    waypoint *held = &m->waypoints[rng_next(random) % m->waypoint_count];
    held->hold_s = rng_chance(random, 0.5) ? hold_s : 0;
    if (one_way) {
        draw_outage(random, length_m, climb_s, s);
    } else {
        m->waypoints[m->waypoint_count++] =
            (waypoint){.p_world_m = m->waypoints[0].p_world_m, .speed_mps = NAN};
        s->gps_outage.from_s = 0;
    }

    /* What its operator would set. */
    give(s, "supervisor.fence_radius", ceil(length_m + FENCE_MARGIN_M));
    give(s, "supervisor.fence_floor", -ceil(2 * hills_m + FLOOR_MARGIN_M));
    give(s, "supervisor.fence_ceiling", ceil(deepest_m + CEILING_MARGIN_M));
    if (m->speed_mps + 1 > s->filter.max_speed_mps) {
        give(s, "filter.max_speed", ceil(m->speed_mps + 1));
    }
}

void denied_sortie_draw(uint64_t seed, scenario *s) {
    /* It has the vehicle and the settings of `transit`. */
    fault built_in;
    scenario_load("transit", s, &built_in);
    scenario_name_after(s, DENIED_SORTIE_NAME);
    s->gps_outage = (gps_outage){INFINITY, INFINITY};
    rng random = rng_seeded(seed, STREAM_SORTIE);
    draw_rig(&random, s);
    draw_world(&random, s);
    draw_flight(&random, s);
}
