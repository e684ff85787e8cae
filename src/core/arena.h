/* Cuts a caller's block of memory into aligned pieces. */
#ifndef TANGO_CORE_ARENA_H
#define TANGO_CORE_ARENA_H

#include <stddef.h>
#include <stdint.h>

enum { ARENA_ALIGNMENT = 64 }; /* a cache line, and the widest vector */

/* With a null base it only measures, so one function gives both a layout and its size. */
typedef struct {
    unsigned char *base;
    size_t used;
} arena;

static inline arena arena_over(void *memory) {
    const size_t skipped =
        (ARENA_ALIGNMENT - (uintptr_t)memory % ARENA_ALIGNMENT) % ARENA_ALIGNMENT;
    return (arena){memory, memory ? skipped : ARENA_ALIGNMENT};
}

static inline void *arena_take(arena *a, size_t size) {
    void *piece = a->base ? a->base + a->used : NULL;
    a->used += (size + ARENA_ALIGNMENT - 1) / ARENA_ALIGNMENT * ARENA_ALIGNMENT;
    return piece;
}

#endif
