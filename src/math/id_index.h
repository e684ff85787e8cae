/* An open hash table from 64-bit ids to positions in an array of ids that the caller keeps. */
#ifndef TANGO_MATH_ID_INDEX_H
#define TANGO_MATH_ID_INDEX_H

#include <stddef.h>
#include <stdint.h>

/* 0 where free, else a position + 1. Zeroed buckets are an empty table. */
typedef uint32_t id_bucket;

/* Buckets for `capacity` ids: a power of two that keeps the table at most half full. */
static inline size_t id_index_size(size_t capacity) {
    size_t size = 4;
    while (size < 2 * capacity) {
        size *= 2;
    }
    return size;
}

/* The bucket that holds `id`, or the free one where it belongs. The id at position i lies
 * i * stride bytes after `ids`, so it may be a field in an array of structures. */
static inline id_bucket *id_index_find(id_bucket *buckets, size_t size, const uint64_t *ids,
                                       size_t stride, uint64_t id) {
    size_t at = (size_t)((id * 0x9e3779b97f4a7c15U) >> 40U) & (size - 1); /* Fibonacci hashing */
    while (buckets[at] != 0 &&
           *(const uint64_t *)(const void *)((const char *)ids + (buckets[at] - 1) * stride) !=
               id) {
        at = (at + 1) & (size - 1);
    }
    return &buckets[at];
}

#endif
