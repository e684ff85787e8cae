#include "formats/frame_stream.h"

#include <string.h>

#include "base/array.h"
#include "formats/window_line.h"
#include "math/vec3.h"

#define MAX_EXACT_INTEGER 9007199254740992.0

static const char *const health_names[] = {
    [HEALTH_GOOD] = "healthy", [HEALTH_DEGRADED] = "degraded", [HEALTH_LOST] = "lost"};

static bool parse_feature(const cJSON *object, size_t index, tango_feature *feature, fault *f) {
    *feature = (tango_feature){0};
    const cJSON *bearing = json_get(object, "bearing");
    /* Only measured bearings need an id that lasts. */
    double id = -1 - (double)index;
    if (bearing && !json_get(object, "id")) {
        return FAIL(f, "a measured bearing needs an id");
    }
    if (!json_optional_number(object, "id", 0, MAX_EXACT_INTEGER, &id, f)) {
        return false;
    }
    feature->id = (uint64_t)(int64_t)id;
    return (id == floor(id) || FAIL(f, "id is %g, not a whole number", id)) &&
           json_vec3(json_get(object, "p"), "p", &feature->p_world_m, f) &&
           (!bearing || json_vec3(bearing, "bearing", &feature->bearing_body, f)) &&
           json_optional_number(object, "sigma", 0, INFINITY, &feature->sigma_m, f) &&
           json_optional_number(object, "quality", 0, 1, &feature->quality, f);
}

static bool parse_health(const cJSON *item, estimate_health *health, fault *f) {
    for (size_t i = 0; cJSON_IsString(item) && i < COUNT_OF(health_names); i++) {
        if (strcmp(item->valuestring, health_names[i]) == 0) {
            *health = (estimate_health)i;
            return true;
        }
    }
    return !item || FAIL(f, "health must be \"healthy\", \"degraded\" or \"lost\"");
}

/* A symmetric matrix is listed as its upper triangle, row by row. */
static bool parse_covariance(const cJSON *root, const char *key, double *matrix, size_t size,
                             fault *f) {
    const cJSON *item = json_get(root, key);
    double upper[21];
    if (!item || !json_numbers(item, key, upper, size * (size + 1) / 2, f)) {
        return !item;
    }
    const double *next = upper;
    for (size_t row = 0; row < size; row++) {
        if (*next < 0) {
            return FAIL(f, "%s has a negative variance in row %zu", key, row + 1);
        }
        for (size_t column = row; column < size; column++) {
            matrix[row * size + column] = matrix[column * size + row] = *next++;
        }
    }
    return true;
}

static bool parse_errors(const cJSON *root, estimate_frame *e, fault *f) {
    const cJSON *sums = json_get(root, "corrected");
    e->tells_corrections = sums != NULL;
    return parse_covariance(root, "pose_covariance", (double *)e->covariance.pose, 6, f) &&
           parse_covariance(root, "velocity_covariance", (double *)e->covariance.velocity, 3, f) &&
           (!sums ||
            (json_vec3(json_get(sums, "turn"), "corrected.turn", &e->corrected.turn_world_rad, f) &&
             json_vec3(json_get(sums, "p"), "corrected.p", &e->corrected.p_world_m, f) &&
             json_vec3(json_get(sums, "v"), "corrected.v", &e->corrected.v_world_mps, f)));
}

static bool parse_frame(const cJSON *root, tango_feature *features, stream_line *line, fault *f) {
    double resets = 0;
    if (!json_pose(root, &line->estimate.frame.pose, f) ||
        !json_optional_number(root, "resets", 0, UINT32_MAX, &resets, f) ||
        !parse_errors(root, &line->estimate, f) ||
        !window_line_read_no_parallax(root, &line->estimate.frame.needs_no_parallax, f) ||
        !parse_health(json_get(root, "health"), &line->estimate.health, f)) {
        return false;
    }
    line->estimate.resets = (uint32_t)resets;
    const cJSON *list = json_get(root, "features");
    if (!list) {
        line->estimate.between_keyframes = true;
        return true;
    }
    if (!cJSON_IsArray(list)) {
        return FAIL(f, "features must be a list, which may be empty");
    }
    size_t count = 0;
    for (const cJSON *item = list->child; item; item = item->next, count++) {
        fault cause;
        if (count == FRAME_STREAM_MAX_FEATURES) {
            return FAIL(f, "more than %d features", FRAME_STREAM_MAX_FEATURES);
        }
        if (!parse_feature(item, count, &features[count], &cause)) {
            return FAIL(f, "features[%zu]: %.900s", count, cause.text);
        }
    }
    line->estimate.frame.features = features;
    line->estimate.frame.feature_count = count;
    return true;
}

static bool parse_object(const cJSON *root, tango_feature *features, stream_line *line, fault *f) {
    if (!cJSON_IsObject(root)) {
        return FAIL(f, "expected a JSON object");
    }
    const cJSON *v_nom = json_get(root, "v_nom");
    line->has_nominal = v_nom != NULL;
    line->has_yaw_rate = json_get(root, "yaw_rate") != NULL;
    line->has_constraints = json_get(root, "constraints") != NULL;
    line->has_frame = !(v_nom || line->has_yaw_rate || line->has_constraints) ||
                      json_get(root, "p") || json_get(root, "q") || json_get(root, "features");
    return (!line->has_frame || parse_frame(root, features, line, f)) &&
           (!v_nom || json_vec3(v_nom, "v_nom", &line->v_nom_body_mps, f)) &&
           window_line_read_constraints(root, &line->constraints, f) &&
           json_optional_number(root, "yaw_rate", -INFINITY, INFINITY, &line->yaw_rate_radps, f);
}

bool frame_stream_parse(const char *text, tango_feature features[FRAME_STREAM_MAX_FEATURES],
                        stream_line *line, fault *f) {
    *line = (stream_line){0};
    cJSON *root = json_parse(text, f);
    const bool ok = root && parse_object(root, features, line, f);
    cJSON_Delete(root);
    return ok;
}

static void write_feature(json_writer *w, const tango_feature *feature) {
    json_open_object(w, NULL);
    /* JSON numbers are exact to 53 bits. */
    json_put_count(w, "id", feature->id & ((UINT64_C(1) << 53) - 1));
    json_put_vec3(w, "p", feature->p_world_m);
    if (vec3_is_finite(feature->bearing_body) && vec3_norm(feature->bearing_body) > 0) {
        json_put_vec3(w, "bearing", feature->bearing_body);
    }
    if (feature->sigma_m > 0) {
        json_put_number(w, "sigma", feature->sigma_m);
    }
    if (feature->quality > 0) {
        json_put_number(w, "quality", fmin(feature->quality, 1));
    }
    json_close_object(w);
}

static void write_pose(json_writer *w, const tango_pose *pose) {
    json_put_number(w, "t", pose->t_s);
    json_put_vec3(w, "p", pose->p_world_m);
    json_open_array(w, "q");
    json_put_number(w, NULL, pose->q_world_body.x);
    json_put_number(w, NULL, pose->q_world_body.y);
    json_put_number(w, NULL, pose->q_world_body.z);
    json_put_number(w, NULL, pose->q_world_body.w);
    json_close_array(w);
    if (pose->has_velocity) {
        json_put_vec3(w, "v", pose->v_body_mps);
    }
}

static void write_features(json_writer *w, const tango_frame *frame) {
    json_open_array(w, "features");
    for (size_t i = 0; i < frame->feature_count && i < FRAME_STREAM_MAX_FEATURES; i++) {
        if (vec3_is_finite(frame->features[i].p_world_m)) {
            write_feature(w, &frame->features[i]);
        }
    }
    json_close_array(w);
    if (frame->needs_no_parallax) {
        json_put_bool(w, "needs_no_parallax", true);
    }
}

static void write_constraints(json_writer *w, const constraint_set *set) {
    json_open_array(w, "constraints");
    for (size_t i = 0; i < set->count; i++) {
        json_open_object(w, NULL);
        json_put_vec3(w, "a", set->items[i].a);
        json_put_number(w, "b", set->items[i].b_mps);
        json_close_object(w);
    }
    json_close_array(w);
}

/* One that is unknown, or would not read back, is left out. */
static void write_covariance(json_writer *w, const char *key, const double *matrix, size_t size) {
    bool known = false;
    for (size_t i = 0; i < size * size; i++) {
        if (!isfinite(matrix[i]) || (i % (size + 1) == 0 && matrix[i] < 0)) {
            return;
        }
        known = known || matrix[i] != 0;
    }
    if (known) {
        json_open_array(w, key);
        for (size_t row = 0; row < size; row++) {
            for (size_t column = row; column < size; column++) {
                json_put_number(w, NULL, matrix[row * size + column]);
            }
        }
        json_close_array(w);
    }
}

static void write_errors(json_writer *w, const estimate_frame *e) {
    write_covariance(w, "pose_covariance", (const double *)e->covariance.pose, 6);
    write_covariance(w, "velocity_covariance", (const double *)e->covariance.velocity, 3);
    if (e->tells_corrections) {
        json_open_object(w, "corrected");
        json_put_vec3(w, "turn", e->corrected.turn_world_rad);
        json_put_vec3(w, "p", e->corrected.p_world_m);
        json_put_vec3(w, "v", e->corrected.v_world_mps);
        json_close_object(w);
    }
}

void frame_stream_write(FILE *out, const stream_line *line) {
    json_writer w = json_begin(out);
    if (line->has_frame) {
        write_pose(&w, &line->estimate.frame.pose);
        if (!line->estimate.between_keyframes) {
            write_features(&w, &line->estimate.frame);
        }
        write_errors(&w, &line->estimate);
        if (line->estimate.health == HEALTH_DEGRADED || line->estimate.health == HEALTH_LOST) {
            json_put_text(&w, "health", health_names[line->estimate.health]);
        }
    }
    if (line->estimate.resets > 0) {
        json_put_count(&w, "resets", line->estimate.resets);
    }
    if (line->has_nominal) {
        json_put_vec3(&w, "v_nom", line->v_nom_body_mps);
    }
    if (line->has_nominal || line->has_yaw_rate) {
        json_put_number(&w, "yaw_rate", line->yaw_rate_radps);
    }
    if (line->has_constraints) {
        write_constraints(&w, &line->constraints);
    }
    json_end(&w);
}
