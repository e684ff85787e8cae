/* Fixed and growing arrays. */
#ifndef TANGO_BASE_ARRAY_H
#define TANGO_BASE_ARRAY_H

#include "base/fault.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Room for `needed` items, growing by doubling. Returns the array, which may have moved, or null
 * with the fault set and `items` still valid. */
void *array_reserve(void *items, size_t *capacity, size_t needed, size_t item_size, fault *f);

#endif
