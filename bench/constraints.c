/* Times the paper's QP with constraints added, and prints each problem with its answer and the mean
 * time, so that constraints.py can give the same problems to general solvers. */
#include <stdlib.h>

#include "base/array.h"
#include "base/clock.h"
#include "core/limits/half_spaces.h"
#include "core/published.h"
#include "formats/text/json.h"
#include "math/random.h"

enum { STEPS = 400, PASSES = 200 };
static const size_t CONSTRAINT_COUNTS[] = {1, 4, TANGO_MAX_CONSTRAINTS};
/* From one step to the next, as in flight. A solver that starts warm gains from it. */
static const double CHANGE = 0.1;

typedef struct {
    barrier condition;
    tango_vec3 v_nom_mps;
    tango_constraint constraints[TANGO_MAX_CONSTRAINTS];
    decision answer;
} problem;

/* Keeps a standard deviation of 1 on each axis. */
static tango_vec3 wander(rng *r, tango_vec3 *v) {
    *v = vec3_add(vec3_scale(*v, sqrt(1 - square(CHANGE))), rng_normal_vec3(r, CHANGE));
    return *v;
}

/* The constraints all admit a zero command, as those of obstacles do, and the barrier binds. */
static void draw_problems(const tango_settings *settings, problem *problems) {
    rng r = rng_seeded(1, 0);
    tango_vec3 drawn[2 + TANGO_MAX_CONSTRAINTS];
    for (size_t i = 0; i < COUNT_OF(drawn); i++) {
        drawn[i] = rng_normal_vec3(&r, 1);
    }
    for (problem *p = problems; p < problems + STEPS; p++) {
        const tango_vec3 g = wander(&r, &drawn[0]);
        p->v_nom_mps = vec3_scale(wander(&r, &drawn[1]), 2);
        p->condition = (barrier){.metric = settings->min_metric,
                                 .f_per_s = -vec3_dot(g, p->v_nom_mps) - 1,
                                 .g_world_per_m = g};
        for (size_t i = 0; i < TANGO_MAX_CONSTRAINTS; i++) {
            p->constraints[i] = half_space(wander(&r, &drawn[2 + i]), -1);
        }
    }
}

/* The mean over the steps, in the quickest pass. */
static double time_solver(const tango_settings *settings, problem *problems, size_t count) {
    double least_s = INFINITY;
    for (int pass = 0; pass < PASSES; pass++) {
        const double start_s = clock_monotonic_s();
        for (problem *p = problems; p < problems + STEPS; p++) {
            const tango_request request = {.v_nom_mps = p->v_nom_mps,
                                           .constraints = p->constraints,
                                           .constraint_count = count};
            p->answer = tango_published_solve(settings, &p->condition, &request);
        }
        least_s = fmin(least_s, (clock_monotonic_s() - start_s) / STEPS);
    }
    return least_s;
}

static void put_problem(json_writer *w, const problem *p, size_t count) {
    json_open_object(w, NULL);
    json_put_vec3(w, "v_nom", p->v_nom_mps);
    json_put_vec3(w, "g", p->condition.g_world_per_m);
    json_put_number(w, "c", -p->condition.f_per_s);
    json_put_vec3(w, "v", p->answer.v_mps);
    json_open_array(w, "constraints");
    for (size_t i = 0; i < count; i++) {
        json_open_object(w, NULL);
        json_put_vec3(w, "a", p->constraints[i].a);
        json_put_number(w, "b", p->constraints[i].b_mps);
        json_close_object(w);
    }
    json_close_array(w);
    json_close_object(w);
}

int main(void) {
    static problem problems[STEPS];
    tango_settings settings = tango_settings_default();
    settings.mode = TANGO_MODE_SOFT;
    settings.max_speed_mps = 1000; /* the QP has no speed limit */
    draw_problems(&settings, problems);
    for (size_t i = 0; i < COUNT_OF(CONSTRAINT_COUNTS); i++) {
        json_writer w = json_begin(stdout);
        json_put_number(&w, "time_s", time_solver(&settings, problems, CONSTRAINT_COUNTS[i]));
        json_open_array(&w, "problems");
        for (size_t step = 0; step < STEPS; step++) {
            put_problem(&w, &problems[step], CONSTRAINT_COUNTS[i]);
        }
        json_close_array(&w);
        json_end(&w);
    }
    return EXIT_SUCCESS;
}
