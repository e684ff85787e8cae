/* The beam seldom meets a landmark, so the ground is taken to be a smooth surface through the
 * landmarks nearest to it. The reading then gives the scale over any terrain.
 *
 * The surface is fitted as the inverse depth along the beam, against the tangents of the angles
 * from the beam. A plane is linear there, and the noise of a landmark's depth stays out of the
 * tangents. Quadratic terms with a prior follow the curve of a hill.
 *
 *     reading = (1 + scale) range to the surface + relief + noise */
#include "estimator/aids/rangefinder_aid.h"

#include <cblas.h>

#include "estimator/aids/aid_slots.h"
#include "estimator/filter/persistent.h"
#include "math/dense.h"

enum { MIN_NEAREST = 6, MAX_NEAREST = 12, TERMS = 6 };
static const double INTERVAL_S = 0.2; /* the surface changes too slowly to gain from more */
static const double MIN_RANGE_M = 1;  /* nearer, the sensor's unknown place on the body matters */
static const double NOISE_M = 0.12;
static const double DELAY_SIGMA_S = 0.05;
static const double SCALE_SIGMA = 0.005;
static const double MAX_TANGENT = 1.5;
/* As fractions of the range: the landmarks' usual scatter about the surface, the prior of each of
 * its terms, and the most by which it may be uncertain in the beam. */
static const double SCATTER = 0.015;
static const double TERM_SIGMAS[TERMS] = {10, 0.5, 0.5, 0.2, 0.2, 0.2};
static const double MAX_SURFACE_SIGMA = 0.1;
/* The relief is new once the vehicle has moved this share of the range, or the landmarks have been
 * replaced. */
static const double RELIEF_LENGTH = 0.2;
static const double RELIEF_S = 15;

typedef struct {
    int landmark;
    anchored_point seen; /* from the newest clone */
    tango_vec3 p_body_m;
    double terms[TERMS];
    double weight; /* of its inverse depth in the surface's */
} ground_point;

typedef struct {
    ground_point points[MAX_NEAREST];
    int count;
    double range_m, sigma_m;
    tango_vec3 normal_body; /* with z = 1 */
} ground_surface;

static double off_beam(const ground_point *p) { return p->terms[3] + p->terms[5]; }

static bool place_point(const vio_state *s, int i, ground_point *p) {
    const landmark *l = &s->landmarks[i];
    landmark_row unused[LANDMARK_SIZE];
    if (!landmark_reanchor(l->point, &s->poses[l->anchor], &s->poses[s->newest], &p->seen,
                           unused)) {
        return false;
    }
    const tango_vec3 ray_body = quat_rotate(s->camera.q_body_camera, vec3(p->seen.x, p->seen.y, 1));
    const tango_vec3 at_m =
        vec3_add_scaled(s->camera.p_body_camera_m, ray_body, 1 / p->seen.inverse_depth);
    const double u = at_m.x / -at_m.z;
    const double v = at_m.y / -at_m.z;
    *p = (ground_point){i, p->seen, at_m, {1, u, v, u * u, u * v, v * v}, 0};
    return at_m.z < 0 && off_beam(p) < square(MAX_TANGENT);
}

/* An insertion sort that keeps the nearest. */
static void find_nearest(const vio_state *s, ground_surface *g) {
    g->count = 0;
    for (int i = 0; i < s->landmark_count; i++) {
        ground_point p;
        if (!place_point(s, i, &p) ||
            (g->count == MAX_NEAREST && off_beam(&p) >= off_beam(&g->points[MAX_NEAREST - 1]))) {
            continue;
        }
        int place = g->count < MAX_NEAREST ? g->count++ : MAX_NEAREST - 1;
        for (; place > 0 && off_beam(&g->points[place - 1]) > off_beam(&p); place--) {
            g->points[place] = g->points[place - 1];
        }
        g->points[place] = p;
    }
}

static bool fit_surface(const vio_state *s, ground_surface *g) {
    find_nearest(s, g);
    if (g->count < MIN_NEAREST) {
        return false;
    }
    double normal[TERMS][TERMS] = {{0}};
    double surface[TERMS] = {0};
    for (int k = 0; k < TERMS; k++) {
        normal[k][k] = square(SCATTER / TERM_SIGMAS[k]);
    }
    for (int i = 0; i < g->count; i++) {
        dense_add_outer(&normal[0][0], TERMS, TERMS, g->points[i].terms);
        for (int k = 0; k < TERMS; k++) {
            surface[k] += g->points[i].terms[k] / -g->points[i].p_body_m.z;
        }
    }
    if (!cholesky_factor(&normal[0][0], TERMS, TERMS)) {
        return false;
    }
    double in_beam[TERMS] = {1};
    cholesky_solve(&normal[0][0], TERMS, TERMS, surface);
    cholesky_solve(&normal[0][0], TERMS, TERMS, in_beam);
    g->range_m = 1 / surface[0];
    g->normal_body = vec3(-surface[1] * g->range_m, -surface[2] * g->range_m, 1);

    double misfit = 0;
    for (int i = 0; i < g->count; i++) {
        ground_point *p = &g->points[i];
        p->weight = dense_dot(in_beam, p->terms, TERMS);
        misfit += square((1 / -p->p_body_m.z - dense_dot(surface, p->terms, TERMS)) * g->range_m);
    }
    /* Trees and buildings show as more scatter than usual. */
    const double variance = fmax(misfit / (g->count - 3), square(SCATTER)) * in_beam[0];
    g->sigma_m = sqrt(variance) * g->range_m;
    return g->range_m > 0 && variance < square(MAX_SURFACE_SIGMA);
}

/* Adds to H how one landmark moves the surface in the beam. */
static void add_point(measurement *m, const vio_state *s, const ground_surface *g,
                      const ground_point *p) {
    const landmark *l = &s->landmarks[p->landmark];
    const tango_vec3 by_camera_m =
        vec3_scale(quat_unrotate(s->camera.q_body_camera, g->normal_body),
                   p->weight * g->range_m / p->p_body_m.z);
    const double depth_m = 1 / p->seen.inverse_depth;
    const tango_vec3 p_camera_m = vec3_scale(vec3(p->seen.x, p->seen.y, 1), depth_m);
    const double by_seen[LANDMARK_SIZE] = {by_camera_m.x * depth_m, by_camera_m.y * depth_m,
                                           -vec3_dot(by_camera_m, p_camera_m) * depth_m};
    anchored_point seen;
    landmark_row rows[LANDMARK_SIZE];
    double by_calibration[LANDMARK_SIZE][CALIBRATION_SIZE];
    landmark_reanchor(l->point, &s->poses[l->anchor], &s->poses[s->newest], &seen, rows);
    landmark_reanchor_jacobian(l->point, &s->poses[l->anchor], &s->poses[s->newest],
                               by_calibration);
    landmark_row sum = {0};
    double calibration[CALIBRATION_SIZE] = {0};
    vec3_store(vec3_cross(p_camera_m, by_camera_m), calibration + CALIBRATION_ROTATION);
    vec3_store(by_camera_m, calibration + CALIBRATION_POSITION);
    for (int k = 0; k < LANDMARK_SIZE; k++) {
        cblas_daxpy(LANDMARK_SIZE, by_seen[k], rows[k].landmark, 1, sum.landmark, 1);
        cblas_daxpy(POSE_SIZE, by_seen[k], rows[k].anchor, 1, sum.anchor, 1);
        cblas_daxpy(POSE_SIZE, by_seen[k], rows[k].observer, 1, sum.observer, 1);
        cblas_daxpy(CALIBRATION_SIZE, by_seen[k], by_calibration[k], 1, calibration, 1);
    }
    persistent_add_row(m, 0, s, p->landmark, s->newest, &sum, calibration, 1);
}

void rangefinder_aid_take(rangefinder_aid *r, const aid_sample *sample, vio_state *s) {
    if (!(sample->range_m >= MIN_RANGE_M && isfinite(sample->range_m))) {
        aid_monitor_pass_over(&r->monitor, sample->t_s);
        return;
    }
    const double elapsed_s = sample->t_s - r->monitor.tested_s;
    ground_surface g;
    if (!aid_monitor_hear(&r->monitor, sample->t_s, sample->range_m, false, &s->nav) ||
        (r->has_bias && elapsed_s < INTERVAL_S) || !fit_surface(s, &g)) {
        return;
    }
    if (r->has_bias) {
        const double moved_m = vec3_distance(s->nav.p_world_m, r->p_tested_world_m);
        aid_slot_wander(s, SLOT_RANGE_RELIEF, g.sigma_m,
                        moved_m / (RELIEF_LENGTH * g.range_m) + elapsed_s / RELIEF_S);
    } else {
        state_set_aid(s, SLOT_RANGE_SCALE, 0, SCALE_SIGMA);
        state_set_aid(s, SLOT_RANGE_RELIEF, 0, g.sigma_m);
        r->has_bias = true;
    }
    r->p_tested_world_m = s->nav.p_world_m;

    /* The range changes as the vehicle moves, and as the beam swings over a slope. */
    const tango_vec3 rate_body_radps =
        quat_rotate(s->camera.q_body_camera, s->poses[s->newest].motion.rate_radps);
    const double rate_mps =
        vec3_dot(g.normal_body, vec3_add(quat_unrotate(s->nav.q_world_body, s->nav.v_world_mps),
                                         vec3_cross(rate_body_radps, vec3(0, 0, -g.range_m))));
    const double range_m = g.range_m + rate_mps * (sample->t_s - s->nav.t_s);
    const double by_slot[] = {range_m, 1};
    measurement m;
    measurement_begin(&m, 1);
    measurement_add(&m, 0, aid_index(s, SLOT_RANGE_SCALE), 2, by_slot);
    for (int i = 0; i < g.count; i++) {
        add_point(&m, s, &g, &g.points[i]);
    }
    m.residual[0] = sample->range_m - range_m - dense_dot(by_slot, s->aid + SLOT_RANGE_SCALE, 2);
    m.sigma[0] = hypot(NOISE_M, rate_mps * DELAY_SIGMA_S);
    aid_monitor_fuse(&r->monitor, sample->t_s, s, &m, 1);
}
