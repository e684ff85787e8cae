/* Times the whole public step beside the Eigen transcription, on the same windows. */
#include <stdio.h>
#include <stdlib.h>

#include "base/array.h"
#include "base/clock.h"
#include "base/stats.h"
#include "math/random.h"
#include "math/rotation.h"
#include "tango/control.h"
#include "transcription.h"

enum { POSES = 12, MOST_FEATURES = 500, ROUNDS = 400, SINGLES = 20 };
/* Every row's batches last as long, so that the operating system interrupts them alike. */
static const double BATCH_S = 40e-6;
static const double FRAME_S = 1.0 / 30;
static const tango_vec3 V_MPS = {3, 0, 0};

/* Level flight at 60 m, which is too slow for the threshold, so that every law has to act. */
typedef struct {
    tango_pose poses[POSES];
    double landmarks_world_m[3 * MOST_FEATURES];
    double bearings_body[POSES * 3 * MOST_FEATURES];
    tango_feature features[MOST_FEATURES];
    tango_window window;
} flight;

static void make_flight(flight *w, size_t count) {
    rng r = rng_seeded(1, 0);
    for (size_t j = 0; j < POSES; j++) {
        const double t_s = (double)j * FRAME_S;
        const tango_quat q = quat_exp(rng_normal_vec3(&r, 0.02));
        w->poses[j] =
            (tango_pose){t_s, vec3(V_MPS.x * t_s, 0, 60), q, quat_unrotate(q, V_MPS), true};
    }
    for (size_t i = 0; i < count; i++) {
        const tango_vec3 p_m = vec3_level(rng_normal_vec3(&r, 22));
        w->features[i] = (tango_feature){.id = i, .p_world_m = p_m, .sigma_m = 1};
        w->landmarks_world_m[i] = p_m.x;
        w->landmarks_world_m[count + i] = p_m.y;
        w->landmarks_world_m[2 * count + i] = p_m.z;
        for (size_t j = 0; j < POSES; j++) {
            const tango_vec3 b =
                quat_unrotate(w->poses[j].q_world_body, vec3_sub(p_m, w->poses[j].p_world_m));
            w->bearings_body[3 * j * count + i] = b.x;
            w->bearings_body[(3 * j + 1) * count + i] = b.y;
            w->bearings_body[(3 * j + 2) * count + i] = b.z;
        }
    }
    w->window = (tango_window){w->poses, POSES, count, .landmarks_world_m = w->landmarks_world_m};
}

typedef enum { TRANSCRIPTION, FILTER, MEASURED, STREAMING } call_kind;

typedef struct {
    const char *name;
    call_kind kind;
    tango_mode mode;
    tango_backend backend;
} row;

static const row ROWS[] = {
    {"Eigen transcription", TRANSCRIPTION, TANGO_MODE_HARD, TANGO_BACKEND_AUTO},
    {"hard", FILTER, TANGO_MODE_HARD, TANGO_BACKEND_AUTO},
    {"hard, avx512", FILTER, TANGO_MODE_HARD, TANGO_BACKEND_AVX512},
    {"hard, avx2", FILTER, TANGO_MODE_HARD, TANGO_BACKEND_AVX2},
    {"hard, neon", FILTER, TANGO_MODE_HARD, TANGO_BACKEND_NEON},
    {"hard, portable", FILTER, TANGO_MODE_HARD, TANGO_BACKEND_PORTABLE},
    {"hard, measured bearings", MEASURED, TANGO_MODE_HARD, TANGO_BACKEND_AUTO},
    {"guard", FILTER, TANGO_MODE_GUARD, TANGO_BACKEND_AUTO},
    {"guard, measured bearings", MEASURED, TANGO_MODE_GUARD, TANGO_BACKEND_AUTO},
    {"guard, new frame and step", STREAMING, TANGO_MODE_GUARD, TANGO_BACKEND_AUTO},
};

typedef struct {
    const row *row;
    const flight *flight;
    tango_settings settings;
    tango_window window;
    tango_request request;
    tango_result result;
    tango_error error;
    unsigned char *memory;
    tango_filter *filter;
    tango_control *control;
    double batches_s[ROUNDS], singles_s[ROUNDS * SINGLES];
} runner;

static bool set_up(runner *r, const row *what, const flight *w) {
    *r = (runner){what, w, tango_settings_default(), w->window,
                  .request = {.t_s = w->poses[POSES - 1].t_s, .v_nom_mps = V_MPS}};
    r->settings.mode = (int)what->mode;
    r->settings.backend = (int)what->backend;
    r->settings.window = POSES;
    r->settings.max_age_s = what->kind == STREAMING ? 0.5 : 3600;
    r->window.bearings_body = what->kind == MEASURED ? w->bearings_body : NULL;
    const size_t size = tango_control_size(POSES, MOST_FEATURES);
    r->memory = malloc(size);
    return TANGO_OK == (what->kind == STREAMING
                            ? tango_control_init(r->memory, size, w->window.feature_count,
                                                 &r->settings, &r->control)
                            : tango_filter_init(r->memory, size, POSES, &r->settings, &r->filter));
}

static inline void call(runner *r) {
    if (r->row->kind == TRANSCRIPTION) {
        r->result.v_body_mps =
            transcription_step(&r->window, &r->settings, V_MPS, &r->result.metric);
    } else if (r->row->kind == STREAMING) {
        r->request.t_s += FRAME_S;
        tango_frame frame = {r->flight->poses[0], r->flight->features, r->window.feature_count,
                             false};
        frame.pose.t_s = r->request.t_s;
        frame.pose.p_world_m.x = 10 * sin(0.3 * r->request.t_s);
        r->error |= tango_control_add_frame(r->control, &frame);
        r->error |= tango_control_step(r->control, &r->request, &r->result);
    } else {
        r->request.t_s += 1e-6;
        r->error |= tango_filter_step(r->filter, &r->window, &r->request, &r->result);
    }
}

/* Medians come from batches, which hide the cost of reading the clock; tails from single calls. */
static void time_round(runner *r, size_t round) {
    for (size_t i = 0; i < SINGLES; i++) {
        const double start_s = clock_monotonic_s();
        call(r);
        r->singles_s[round * SINGLES + i] = clock_monotonic_s() - start_s;
    }
    const double calls = ceil(BATCH_S / fmax(r->singles_s[(round + 1) * SINGLES - 1], 1e-7));
    const double start_s = clock_monotonic_s();
    for (size_t i = 0; i < (size_t)calls; i++) {
        call(r);
    }
    r->batches_s[round] = (clock_monotonic_s() - start_s) / calls;
}

static bool is_right(const runner *r, const runner *reference) {
    return r->error == TANGO_OK && isfinite(r->result.metric) &&
           (r->row->mode != TANGO_MODE_HARD ||
            (fabs(r->result.metric - reference->result.metric) < 1e-6 &&
             vec3_distance(r->result.v_body_mps, reference->result.v_body_mps) < 1e-6));
}

/* The rows take turns, so that a busy spell slows them alike. NaN if a result was wrong. */
static double print_table(size_t features) {
    static flight w;
    static runner runners[COUNT_OF(ROWS)];
    make_flight(&w, features);
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
        if (set_up(&runners[count], &ROWS[i], &w)) {
            count++;
        } else {
            free(runners[count].memory); /* a back end that this processor lacks */
        }
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < count; i++) {
            time_round(&runners[i], round);
        }
    }
    printf("%zu features x %d poses\n%-27s %10s %10s %10s %9s\n", features, POSES, "", "median us",
           "99.9% us", "worst us", "vs Eigen");
    const double eigen_s = stats_quantile(runners[0].batches_s, ROUNDS, 0.5);
    double speedup = eigen_s / stats_quantile(runners[1].batches_s, ROUNDS, 0.5);
    for (runner *r = runners; r < runners + count; r++) {
        const double median_s = stats_quantile(r->batches_s, ROUNDS, 0.5);
        printf("%-27s %10.3f %10.3f %10.3f %8.1fx\n", r->row->name, 1e6 * median_s,
               1e6 * stats_quantile(r->singles_s, COUNT_OF(r->singles_s), 0.999),
               1e6 * stats_quantile(r->singles_s, COUNT_OF(r->singles_s), 1), eigen_s / median_s);
        if (!is_right(r, &runners[0])) {
            fprintf(stderr, "bench-filter: '%s' gave a wrong result\n", r->row->name);
            speedup = NAN;
        }
        free(r->memory);
    }
    putchar('\n');
    return speedup;
}

int main(void) {
    const double speedup = print_table(MOST_FEATURES / 10);
    if (isnan(print_table(MOST_FEATURES)) || isnan(speedup)) {
        return EXIT_FAILURE;
    }
    printf("speedup %.1f\n", speedup);
    return EXIT_SUCCESS;
}
