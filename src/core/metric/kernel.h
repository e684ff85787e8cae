/* The sums over features, which are all of the step's cost. Each back end compiles
 * kernel_body.h for its own vector type. */
#ifndef TANGO_CORE_METRIC_KERNEL_H
#define TANGO_CORE_METRIC_KERNEL_H

#include "math/rotation.h"
#include "tango/filter.h"

#define MIN_DETERMINANT 1e-12

typedef struct {
    tango_vec3 p_world_m;
    tango_vec3 v_world_mps; /* for the newest, only the part that the lever arm adds */
    mat3 r_world_body;      /* set for the newest, and for all with bearings or a lever arm */
} camera_pose;

/* A tango_window after its poses were checked, with at least one. */
typedef struct {
    const camera_pose *cameras;
    size_t pose_count, feature_count, stride;
    const double *landmarks_world_m;
    const double *bearings_body; /* null: every observation follows from the landmark */
    const uint8_t *sights;
    const double *weights;
    double min_sightings;
    double extent_squared_m2; /* from the newest camera to the furthest */
} kernel_input;

/* Weighted sums over the features that count, without the factor 2/s. */
typedef struct {
    double count, weight;
    double regular; /* features whose determinant is above the floor */
    double log_det;
    double f;
    tango_vec3 g_world;
} barrier_sums;

/* Sums for regressing the measured spread of bearings on the spread that the landmarks predict. */
typedef struct {
    double confirmed, predicted;
    double variance; /* of `confirmed`, for unit bearing noise */
} agreement_sums;

/* Weighted sums over the landmarks, seen from the newest camera. */
typedef struct {
    double count, weight;
    double log_flow;   /* log(sin^2(angle from the direction to the bearing) / range^2) */
    double nearness;   /* 1 / range^2 */
    tango_vec3 toward; /* the offset to the landmark / range^2 */
} flow_sums;

typedef struct {
    void (*barrier)(const kernel_input *in, barrier_sums *sums);
    void (*agreement)(const kernel_input *in, double noise_rad, agreement_sums *sums);
    void (*flow)(const kernel_input *in, tango_vec3 direction_world, flow_sums *sums);
} kernels;

kernels tango_kernels_portable(void);
kernels tango_kernels_avx2(void);
kernels tango_kernels_avx512(void);
kernels tango_kernels_neon(void);

/* From the cpu_*.c of this build. False if the processor lacks that vector back end. */
bool tango_kernels_vector(tango_backend backend, kernels *found);

/* For a choice that tango_settings_check accepted. */
kernels tango_kernels_choose(tango_backend choice);

#endif
