/* The control step: a sliding window fed with estimator frames, and the filter on top of it.
 * The simulator, replay, MAVLink and ROS 2 all run this. The rules of tango/filter.h apply. */
#ifndef TANGO_CONTROL_H
#define TANGO_CONTROL_H

#include "tango/filter.h"

#ifdef __cplusplus
extern "C" {
#endif

/* sigma_m and quality enter the robust metric through tango_feature_weight. */
typedef struct {
    uint64_t id; /* the same from frame to frame */
    tango_vec3 p_world_m;
    tango_vec3 bearing_body; /* measured in this frame, any length; zero: use p_world_m */
    double sigma_m;          /* standard deviation of p_world_m; 0: unknown */
    double quality;          /* of the track, in (0, 1]; 0: unknown, which counts as 1 */
} tango_feature;

/* One estimator frame. It lists every feature to be used now. One that it omits leaves the metric,
 * but keeps its measured bearings in case it returns. */
typedef struct {
    tango_pose pose;
    const tango_feature *features;
    size_t feature_count;
    bool needs_no_parallax; /* as in tango_window; it holds until the next frame */
} tango_frame;

/* Input that was dropped, by cause, since tango_control_init. */
typedef struct {
    uint64_t frames_bad_pose;
    uint64_t frames_out_of_order;
    uint64_t features_not_finite;
    uint64_t features_repeated;
    uint64_t features_over_capacity;
} tango_drops;

typedef struct tango_control tango_control;

/* Bytes needed, at any alignment; 0 past TANGO_MAX_POSES or TANGO_MAX_FEATURES. */
TANGO_API size_t tango_control_size(size_t window, size_t max_features);

/* Makes a control inside `memory`, for settings->window frames. Fails as tango_filter_init. */
TANGO_API TANGO_MUST_USE tango_error tango_control_init(void *memory, size_t size,
                                                        size_t max_features,
                                                        const tango_settings *settings,
                                                        tango_control **control);

/* Copies a frame into the window, in time proportional to window x features.
 *
 * A landmark without a measured bearing counts as seen from every pose of the window, since the
 * estimator tracked it before it could place it; it needs no lasting id. A measured one counts
 * from the frames that measured it.
 *
 * TANGO_ERROR_POSE and TANGO_ERROR_TIME drop the frame and keep the window. A frame more than
 * max_age before the last frame, or after the newest pose, starts a new window, as after an
 * estimator's restart.
 * A feature is dropped and counted if it is past max_features, its position or bearing is not
 * finite, its sigma or quality is NaN, or it has a measured bearing and repeats an id. Only
 * measured features can repeat: ids are not compared without a bearing. */
TANGO_API TANGO_MUST_USE tango_error tango_control_add_frame(tango_control *control,
                                                             const tango_frame *frame);

/* A pose between the window's frames, at any rate, in constant time. Staleness, jumps and steering
 * go by the newest pose, whichever call gave it; a frame may arrive after later poses. Without
 * these the pace stays under half of max_age, so that following it never makes the window stale.
 *
 * TANGO_ERROR_POSE and TANGO_ERROR_TIME drop the pose, which is counted with the dropped frames.
 * One more than max_age from the newest starts a new window. */
TANGO_API TANGO_MUST_USE tango_error tango_control_add_pose(tango_control *control,
                                                            const tango_pose *pose);

/* tango_filter_step on the window. Call it at rate_hz, whatever the rate of the frames. Until
 * the window is full the metric is reported but not acted on, with status TOO_FEW_FEATURES. */
TANGO_API TANGO_MUST_USE tango_error tango_control_step(tango_control *control,
                                                        const tango_request *request,
                                                        tango_result *result);

/* Changes the settings in flight and keeps the window. TANGO_ERROR_SETTING, also for another
 * window length, changes nothing. */
TANGO_API TANGO_MUST_USE tango_error tango_control_configure(tango_control *control,
                                                             const tango_settings *settings);

/* Empties the window and resets the filter, as after a jump of the estimate. */
TANGO_API void tango_control_reset(tango_control *control);

/* Resets guard and keeps the window and the pace, for when its commands were not the ones flown. */
TANGO_API void tango_control_release(tango_control *control);

TANGO_API tango_drops tango_control_drops(const tango_control *control);

#ifdef __cplusplus
}
#endif
#endif
