#include "base/array.h"

#include <stdlib.h>

void *array_reserve(void *items, size_t *capacity, size_t needed, size_t item_size, fault *f) {
    if (items && needed <= *capacity) {
        return items;
    }
    size_t grown = *capacity < 8 ? 16 : 2 * *capacity;
    if (grown < needed) {
        grown = needed;
    }
    void *moved = reallocarray(items, grown, item_size);
    if (!moved) {
        fault_set(f, "out of memory for %zu items of %zu bytes", grown, item_size);
        return NULL;
    }
    *capacity = grown;
    return moved;
}
