#include "binding.h"

#include <stdlib.h>

#include "base/control_heap.h"
#include "base/setting_text.h"
#include "formats/frame_stream.h"
#include "formats/window_line.h"

struct binding {
    tango_settings settings;
    control_heap heap;
    window_line line;
    tango_feature features[FRAME_STREAM_MAX_FEATURES];
    char *answer;
    fault failure;
};

const char *binding_version(void) { return TANGO_VERSION; }

binding *binding_create(void) {
    binding *b = calloc(1, sizeof *b);
    if (b) {
        b->settings = tango_settings_default();
    }
    return b;
}

void binding_destroy(binding *b) {
    control_heap_destroy(&b->heap);
    window_line_free(&b->line);
    free(b->answer);
    free(b);
}

const char *binding_error(const binding *b) { return b->failure.text; }

static const char *done_if(bool done) { return done ? "" : NULL; }

static bool succeeds(binding *b, tango_error error) {
    return error == TANGO_OK || FAIL(&b->failure, "%s", tango_error_text(error));
}

static const char *answer(binding *b, const tango_result *result) {
    size_t length = 0;
    free(b->answer);
    b->answer = NULL;
    FILE *out = open_memstream(&b->answer, &length);
    if (out) {
        window_line_write_result(out, result);
    }
    return (out && fclose(out) == 0) || FAIL(&b->failure, "out of memory") ? b->answer : NULL;
}

const char *binding_set(binding *b, const char *key, const char *value) {
    const tango_setting_info *info = setting_find(key);
    fault cause = {"not a setting of the filter; `tango step --help` lists them"};
    return done_if((info && setting_from_text(&b->settings, info, value, &cause)) ||
                   FAIL(&b->failure, "%s: %s", key, cause.text));
}

const char *binding_step(binding *b, const char *line) {
    if (!settings_validate(&b->settings, &b->failure) ||
        !window_line_parse(&b->line, line, &b->failure)) {
        return NULL;
    }
    const size_t size = tango_filter_size(TANGO_MAX_POSES);
    void *memory = malloc(size);
    tango_filter *filter = NULL;
    tango_result result;
    const bool done =
        (memory || FAIL(&b->failure, "out of memory")) &&
        succeeds(b, tango_filter_init(memory, size, TANGO_MAX_POSES, &b->settings, &filter)) &&
        succeeds(b, tango_filter_step(filter, &b->line.window, &b->line.request, &result));
    free(memory);
    return done ? answer(b, &result) : NULL;
}

const char *binding_start(binding *b, size_t max_features) {
    return done_if(settings_validate(&b->settings, &b->failure) &&
                   control_heap_create(&b->heap, &b->settings, max_features, &b->failure));
}

const char *binding_add(binding *b, const char *line) {
    stream_line read;
    if (!frame_stream_parse(line, b->features, &read, &b->failure)) {
        return NULL;
    }
    const tango_frame *frame = &read.estimate.frame;
    return done_if(succeeds(b, read.estimate.between_keyframes
                                   ? tango_control_add_pose(b->heap.control, &frame->pose)
                                   : tango_control_add_frame(b->heap.control, frame)));
}

const char *binding_control(binding *b, const char *line, int axes) {
    cJSON *root = json_parse(line, &b->failure);
    const bool read = root && window_line_read_request(&b->line, root, &b->failure);
    cJSON_Delete(root);
    b->line.request.axes = (tango_axes)axes;
    tango_result result;
    if (!read || !succeeds(b, tango_control_step(b->heap.control, &b->line.request, &result))) {
        return NULL;
    }
    if (axes == TANGO_AXES_WORLD) {
        result.v_body_mps = result.v_world_mps;
    }
    return answer(b, &result);
}

const char *binding_reset(binding *b) {
    tango_control_reset(b->heap.control);
    return "";
}
