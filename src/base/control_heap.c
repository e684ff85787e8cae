#include "base/control_heap.h"

#include <stdlib.h>

#include "base/setting_text.h"

bool control_heap_create(control_heap *heap, const tango_settings *settings, size_t max_features,
                         fault *f) {
    *heap = (control_heap){0};
    if (!settings_validate(settings, f)) {
        return false;
    }
    const size_t size = tango_control_size((size_t)settings->window, max_features);
    if (size == 0) {
        return FAIL(f, "%zu features are more than the limit of %d", max_features,
                    TANGO_MAX_FEATURES);
    }
    heap->memory = malloc(size);
    if (!heap->memory) {
        return FAIL(f, "out of memory for the filter (%zu bytes)", size);
    }
    const tango_error error =
        tango_control_init(heap->memory, size, max_features, settings, &heap->control);
    if (error != TANGO_OK) {
        control_heap_destroy(heap);
        return FAIL(f, "cannot start the filter: %s", tango_error_text(error));
    }
    return true;
}

void control_heap_destroy(control_heap *heap) {
    free(heap->memory);
    *heap = (control_heap){0};
}
