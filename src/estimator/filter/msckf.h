/* The filter's work on one frame: advance, update with the persistent features and, on a keyframe,
 * turn the tracks that are ready into constraints and new persistent features. */
#ifndef TANGO_ESTIMATOR_FILTER_MSCKF_H
#define TANGO_ESTIMATOR_FILTER_MSCKF_H

#include "estimator/filter/calibration_doubt.h"
#include "estimator/filter/persistent.h"
#include "estimator/filter/window_update.h"

typedef struct {
    estimator_config config;
    vio_state state;
    track_store store;
    window_update window;
    persistent_job job;
    tango_feature *features;
    pixel *features_at;
    health_monitor health;
    calibration_doubt doubt;
    test_count tests; /* of the last frame */
    size_t triangulated;
    bool can_borrow; /* it has landmarks enough to lend new ones their depth */
    double sigma_px;
    double frame_period_s;              /* a running mean */
    double keyframe_s, window_update_s; /* when the last ones were */
    double judged_s;                    /* the newest frame by which the health was judged */

    /* The caller sets these. */
    imu_noise imu_noise;
    double interval_s;    /* between keyframes */
    double imu_silence_s; /* from the nearest IMU sample to the next frame */
    bool paused;          /* keeps new tracks from being triangulated */
    bool unspaced;        /* makes every frame a keyframe, whatever the interval */
} msckf;

/* False when out of memory. Call msckf_free either way. */
bool msckf_init(msckf *m, const estimator_config *config);
void msckf_free(msckf *m);

/* The interval stays. So do the calibration and the pixel noise that it has learnt, unless the
 * tracks had contradicted the filter. */
void msckf_start(msckf *m, const nav_belief *belief);

/* `r` runs from m->state.nav to the frame. False if the filter has broken down. */
bool msckf_step(msckf *m, propagation *r, const track_point *points, size_t count);

/* How many tracks have turned enough to be triangulated. It needs no position. */
int msckf_tracks_with_parallax(const msckf *m);

void msckf_output(msckf *m, estimator_output *out);

/* Turns a state that was propagated from m->state.nav into one that continues the output. */
void msckf_state_to_output(const msckf *m, nav_state *state);

#endif
