#include "sim/scenario/drawn_sortie.h"

#include "sim/scenario/scenario_keys.h"
#include "sim/world/streams.h"

enum { MAX_LEGS = 4 };
static const double LOWEST_M = 10; /* above the highest hill */
static const double HIGHEST_M = 120;
static const double SLOWEST_MPS = 0.3;
static const double FASTEST_MPS = 8;
static const double FASTEST_VERTICAL_MPS = 2.5;
static const double SHORTEST_LEG_S = 10;
static const double LONGEST_LEG_S = 40;
static const double FURTHEST_M = 200;
static const double LONGEST_HOLD_S = 120;
static const double STRONGEST_WIND_MPS = 8;
static const double HIGHEST_HILLS_M = 10;

/* Even in its logarithm, so that slow legs are as common as fast ones. */
static double draw_speed(rng *random, double fastest_mps) {
    return exp(rng_uniform(random, log(SLOWEST_MPS), log(fastest_mps)));
}

/* A quarter are clean, a quarter are fully rough, and the rest lie between. */
static void draw_rig(rng *random, scenario *s) {
    scenario_set_roughness(s, clamp(rng_uniform(random, -0.5, 1.5), 0, 1));
    s->errors.time_shift_s = rng_either_sign(random, s->errors.time_shift_s);
    s->errors.focal = rng_either_sign(random, s->errors.focal);
    s->wind.speed_mps = rng_uniform(random, 0, STRONGEST_WIND_MPS);
    s->wind.from_deg = rng_uniform(random, 0, 360);
    s->terrain.hills_m = fmax(0, rng_uniform(random, -HIGHEST_HILLS_M, HIGHEST_HILLS_M));
}

static waypoint draw_leg(rng *random, tango_vec3 from_m, double lowest_m, double highest_m) {
    const bool vertical = rng_chance(random, 0.25);
    waypoint to = {.speed_mps = draw_speed(random, vertical ? FASTEST_VERTICAL_MPS : FASTEST_MPS)};
    const double duration_s = rng_uniform(random, SHORTEST_LEG_S, LONGEST_LEG_S);
    const double length_m = to.speed_mps * duration_s;
    tango_vec3 leg_m = vec3(0, 0, rng_either_sign(random, length_m));
    if (!vertical) {
        leg_m = vec3_rotate_z(vec3(length_m, 0, 0), rng_uniform(random, -PI, PI));
        if (rng_chance(random, 0.3)) {
            leg_m.z = rng_uniform(random, -1, 1) * fmin(length_m / 3, duration_s);
        }
    }
    const tango_vec3 end_m = vec3_add(from_m, leg_m);
    to.p_world_m = vec3_limit(vec3_level(end_m), FURTHEST_M);
    to.p_world_m.z = clamp(end_m.z, lowest_m, highest_m);
    if (rng_chance(random, 0.35)) {
        to.hold_s = rng_uniform(random, 0, LONGEST_HOLD_S);
        to.hold_yaw_rate_radps =
            rng_chance(random, 0.3) ? rng_uniform(random, -20, 20) * PI / 180 : 0;
    }
    return to;
}

static void draw_mission(rng *random, double hills_m, scenario_mission *m) {
    const double lowest_m = LOWEST_M + hills_m;
    const double highest_m = HIGHEST_M - hills_m;
    waypoint *last = m->waypoints;
    *last = (waypoint){.p_world_m.z = rng_uniform(random, lowest_m, highest_m), .speed_mps = NAN};
    for (uint64_t legs = 1 + rng_next(random) % MAX_LEGS; legs > 0; legs--, last++) {
        last[1] = draw_leg(random, last->p_world_m, lowest_m, highest_m);
    }
    const double home_m = vec3_norm(vec3_level(last->p_world_m));
    last[1] =
        (waypoint){.p_world_m.z = last->p_world_m.z,
                   .speed_mps = fmax(draw_speed(random, FASTEST_MPS), home_m / LONGEST_LEG_S)};
    m->waypoint_count = (size_t)(last - m->waypoints) + 2;
    m->start = START_GROUND;
    m->hold_s = 0;
}

void random_sortie_draw(uint64_t seed, scenario *s) {
    rng random = rng_seeded(seed, STREAM_SORTIE);
    scenario_set_defaults(s);
    scenario_name_after(s, RANDOM_SORTIE_NAME);
    s->navigate = NAVIGATE_ESTIMATE;
    s->estimator.calibrate = true;
    draw_rig(&random, s);
    draw_mission(&random, s->terrain.hills_m, &s->mission);
    /* What its operator would set: the holds of `inspect`, and a fence above the highest flight. */
    fault never;
    scenario_set(s, "filter.hold_motion", "true", &never);
    scenario_set(s, "filter.hold_radius", "1.5", &never);
    scenario_set(s, "supervisor.fence_ceiling", "140", &never);
}
