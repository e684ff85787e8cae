#include "scene.h"

#include <stdio.h>
#include <stdlib.h>

tango_quat random_attitude(rng *r) { return quat_exp(rng_normal_vec3(r, 2)); }

tango_settings settings_for(tango_mode mode) {
    tango_settings settings = tango_settings_default();
    settings.mode = (int)mode;
    return settings;
}

tango_pose scene_pose_at(const test_scene *s, double t_s) {
    const tango_quat q = quat_mul(s->q, quat_exp(vec3_scale(s->rate_radps, t_s)));
    const tango_vec3 mean_mps = vec3_add_scaled(s->v_mps, s->a_mps2, t_s / 2);
    return (tango_pose){t_s, vec3_add_scaled(s->p_m, mean_mps, t_s), q,
                        quat_unrotate(q, vec3_add_scaled(s->v_mps, s->a_mps2, t_s)), true};
}

tango_vec3 scene_landmark(const test_scene *s, size_t i) {
    return vec3(s->landmarks_world_m[0][i], s->landmarks_world_m[1][i], s->landmarks_world_m[2][i]);
}

void scene_set_landmark(test_scene *s, size_t i, tango_vec3 p_world_m) {
    s->landmarks_world_m[0][i] = p_world_m.x;
    s->landmarks_world_m[1][i] = p_world_m.y;
    s->landmarks_world_m[2][i] = p_world_m.z;
}

tango_vec3 scene_bearing(const test_scene *s, size_t pose, size_t i) {
    return vec3(s->bearings_body[pose][0][i], s->bearings_body[pose][1][i],
                s->bearings_body[pose][2][i]);
}

void scene_set_bearing(test_scene *s, size_t pose, size_t i, tango_vec3 bearing_body) {
    s->bearings_body[pose][0][i] = bearing_body.x;
    s->bearings_body[pose][1][i] = bearing_body.y;
    s->bearings_body[pose][2][i] = bearing_body.z;
}

void scene_make(test_scene *s, rng *r, size_t poses, size_t features) {
    s->p_m = rng_normal_vec3(r, 50);
    s->v_mps = vec3_unit(rng_normal_vec3(r, 1));
    s->v_mps = vec3_scale(s->v_mps, rng_uniform(r, 1, 4));
    s->a_mps2 = rng_normal_vec3(r, 0.3);
    s->rate_radps = rng_normal_vec3(r, 0.4);
    s->q = random_attitude(r);
    double t_s = 0;
    for (size_t j = 0; j < poses; j++) {
        s->poses[j] = scene_pose_at(s, t_s);
        t_s += rng_uniform(r, 0.02, 0.06);
    }
    for (size_t i = 0; i < features; i++) {
        const tango_vec3 below_m = vec3_add(rng_normal_vec3(r, 8), vec3(0, 0, -40));
        scene_set_landmark(s, i, vec3_add(s->p_m, below_m));
    }
    s->window = (tango_window){.poses = s->poses,
                               .pose_count = poses,
                               .feature_count = features,
                               .stride = SCENE_FEATURES,
                               .landmarks_world_m = s->landmarks_world_m[0]};
}

void scene_measure(test_scene *s, rng *r, double noise_rad) {
    for (size_t j = 0; j < s->window.pose_count; j++) {
        for (size_t i = 0; i < s->window.feature_count; i++) {
            const tango_pose *pose = &s->poses[j];
            const tango_vec3 exact = vec3_unit(vec3_sub(scene_landmark(s, i), pose->p_world_m));
            const tango_vec3 seen = vec3_add(exact, rng_normal_vec3(r, noise_rad));
            scene_set_bearing(
                s, j, i,
                vec3_scale(quat_unrotate(pose->q_world_body, seen), rng_uniform(r, 0.5, 3)));
        }
    }
    s->window.bearings_body = s->bearings_body[0][0];
}

void scene_thin(test_scene *s, rng *r, double probability) {
    const uint8_t seen = s->window.bearings_body ? TANGO_SIGHT_MEASURED : TANGO_SIGHT_LANDMARK;
    for (size_t j = 0; j < s->window.pose_count; j++) {
        for (size_t i = 0; i < s->window.feature_count; i++) {
            s->sights[j][i] = rng_uniform(r, 0, 1) < probability ? TANGO_SIGHT_NONE : seen;
        }
    }
    s->window.sights = s->sights[0];
}

tango_result scene_step(const test_scene *s, const tango_settings *settings,
                        tango_vec3 v_nom_body) {
    static unsigned char memory[16384];
    const size_t count = s->window.pose_count;
    const tango_request request = {.t_s = count > 0 ? s->poses[count - 1].t_s : 0,
                                   .v_nom_mps = v_nom_body};
    tango_filter *filter = NULL;
    tango_result result;
    tango_error error = tango_filter_init(memory, sizeof memory, SCENE_POSES, settings, &filter);
    if (error == TANGO_OK) {
        error = tango_filter_step(filter, &s->window, &request, &result);
    }
    if (error != TANGO_OK) {
        fprintf(stderr, "%s\n", tango_error_text(error));
        abort();
    }
    return result;
}
