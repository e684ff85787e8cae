/* A tango_control on the heap, for programs that have one. */
#ifndef TANGO_BASE_CONTROL_HEAP_H
#define TANGO_BASE_CONTROL_HEAP_H

#include "base/fault.h"
#include "tango/control.h"

typedef struct {
    void *memory;
    tango_control *control;
} control_heap;

bool control_heap_create(control_heap *heap, const tango_settings *settings, size_t max_features,
                         fault *f);

/* Safe on a zeroed one. */
void control_heap_destroy(control_heap *heap);

#endif
