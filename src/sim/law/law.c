#include "sim/law/law.h"

#include <stdlib.h>
#include <string.h>

#include "formats/text/json.h"
#include "math/rotation.h"

/* No multicopter flies faster, so a law that asks for more has gone wrong. */
static const double FASTEST_ANSWER_MPS = 1000;

struct law_window {
    law_program *law;
    tango_pose *poses; /* oldest first */
    size_t pose_count, pose_capacity;
    tango_feature *features;
    size_t feature_count, feature_capacity;
};

law_window *law_window_create(law_program *law, size_t poses, size_t max_features, fault *f) {
    law_window *w = malloc(sizeof *w);
    if (w) {
        *w = (law_window){.law = law,
                          .poses = calloc(poses, sizeof *w->poses),
                          .pose_capacity = poses,
                          .features = calloc(max_features, sizeof *w->features),
                          .feature_capacity = max_features};
    }
    if (w && w->poses && w->features) {
        return w;
    }
    law_window_destroy(w);
    fault_set(f, "out of memory");
    return NULL;
}

void law_window_destroy(law_window *w) {
    if (w) {
        free(w->poses);
        free(w->features);
        free(w);
    }
}

void law_window_add(law_window *w, const tango_frame *keyframe) {
    if (w->pose_count == w->pose_capacity) {
        memmove(w->poses, w->poses + 1, --w->pose_count * sizeof *w->poses);
    }
    w->poses[w->pose_count++] = keyframe->pose;
    for (w->feature_count = 0;
         w->feature_count < keyframe->feature_count && w->feature_count < w->feature_capacity;
         w->feature_count++) {
        w->features[w->feature_count] = keyframe->features[w->feature_count];
    }
}

void law_window_reset(law_window *w) { w->pose_count = 0; }

static void put_pose(json_writer *json, tango_pose pose) {
    const tango_quat q = pose.q_world_body;
    const double parts[] = {q.x, q.y, q.z, q.w};
    json_open_object(json, NULL);
    json_put_number(json, "t", pose.t_s);
    json_put_vec3(json, "p", pose.p_world_m);
    json_open_array(json, "q");
    for (size_t i = 0; i < 4; i++) {
        json_put_number(json, NULL, parts[i]);
    }
    json_close_array(json);
    json_put_vec3(json, "v", pose.v_body_mps);
    json_close_object(json);
}

static void write_line(FILE *out, const law_window *w, mission_tie tie, tango_vec3 v_nom_body_mps) {
    json_writer json = json_begin(out);
    json_open_array(&json, "poses");
    for (size_t i = 0; i < w->pose_count; i++) {
        put_pose(&json, mission_tie_undo(tie, w->poses[i]));
    }
    json_close_array(&json);
    json_open_array(&json, "features");
    for (size_t i = 0; i < w->feature_count; i++) {
        const tango_pose place = {.p_world_m = w->features[i].p_world_m};
        json_open_object(&json, NULL);
        json_put_count(&json, "id", w->features[i].id);
        json_put_vec3(&json, "p", mission_tie_undo(tie, place).p_world_m);
        json_close_object(&json);
    }
    json_close_array(&json);
    json_put_vec3(&json, "v_nom", v_nom_body_mps);
    json_end(&json);
}

bool law_window_ask(law_window *w, mission_tie tie, tango_vec3 *v_world_mps, fault *f) {
    if (w->pose_count < w->pose_capacity) {
        return true;
    }
    const tango_quat q_world_body = w->poses[w->pose_count - 1].q_world_body;
    char *line = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&line, &length);
    if (out) {
        write_line(out, w, tie, quat_unrotate(q_world_body, *v_world_mps));
    }
    tango_vec3 v_mps = vec3(NAN, NAN, NAN);
    const bool answered = ((out && fclose(out) == 0) || FAIL(f, "out of memory")) &&
                          law_program_ask(w->law, line, &v_mps, f);
    free(line);
    if (!answered) {
        return false;
    }
    if (!(vec3_norm(v_mps) <= FASTEST_ANSWER_MPS)) {
        return FAIL(f, "it asked for a velocity of (%g, %g, %g) m/s", v_mps.x, v_mps.y, v_mps.z);
    }
    *v_world_mps = quat_rotate(q_world_body, v_mps);
    return true;
}
