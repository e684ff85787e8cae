/* Seeded windows for the core's tests: a tumbling, accelerating camera over scattered landmarks. */
#ifndef TANGO_TESTS_CORE_SCENE_H
#define TANGO_TESTS_CORE_SCENE_H

#include "math/random.h"
#include "math/rotation.h"
#include "tango/tango.h"

enum { SCENE_POSES = 64, SCENE_FEATURES = 1000 };

/* The arrays have rows of SCENE_FEATURES, whatever the window's feature count. */
typedef struct {
    tango_window window;
    tango_pose poses[SCENE_POSES];
    double landmarks_world_m[3][SCENE_FEATURES];
    double bearings_body[SCENE_POSES][3][SCENE_FEATURES];
    uint8_t sights[SCENE_POSES][SCENE_FEATURES];
    double weights[SCENE_FEATURES];
    /* The motion, from t = 0. */
    tango_vec3 p_m, v_mps, a_mps2, rate_radps;
    tango_quat q;
} test_scene;

/* Landmarks alone, seen from every pose, at uneven times. */
void scene_make(test_scene *s, rng *r, size_t poses, size_t features);

tango_pose scene_pose_at(const test_scene *s, double t_s);
tango_vec3 scene_landmark(const test_scene *s, size_t i);
void scene_set_landmark(test_scene *s, size_t i, tango_vec3 p_world_m);
tango_vec3 scene_bearing(const test_scene *s, size_t pose, size_t i);
void scene_set_bearing(test_scene *s, size_t pose, size_t i, tango_vec3 bearing_body);

/* Adds measured bearings, of any length. */
void scene_measure(test_scene *s, rng *r, double noise_rad);

/* Removes each sighting with this probability. */
void scene_thin(test_scene *s, rng *r, double probability);

tango_quat random_attitude(rng *r);
tango_settings settings_for(tango_mode mode);

/* One step of a new filter at the newest pose's time. Aborts on an error. */
tango_result scene_step(const test_scene *s, const tango_settings *settings, tango_vec3 v_nom_body);

#endif
