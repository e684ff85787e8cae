/* Counts every allocation of the thread, so those inside the C library and OpenBLAS too. */
#include <stdlib.h>

#include "estimator/trial.h"
#include "unit.h"

/* OpenBLAS's idle workers allocate as they start, which on a busy machine is late. */
static _Thread_local size_t allocations;
static size_t at_first_frame, at_last_frame;

// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
void __sanitizer_malloc_hook(const volatile void *block, size_t size);
void __sanitizer_malloc_hook(const volatile void *block, size_t size) {
    (void)block;
    (void)size;
    allocations++;
}
#else
void *__libc_realloc(void *block, size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

void *realloc(void *block, size_t size) {
    allocations++;
    return __libc_realloc(block, size);
}

void *calloc(size_t count, size_t size) {
    allocations++;
    return __libc_calloc(count, size);
}

void *aligned_alloc(size_t alignment, size_t size) {
    allocations++;
    return __libc_memalign(alignment, size);
}

void *malloc(size_t size) { return aligned_alloc(_Alignof(max_align_t), size); }
#endif
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)

static void note_frame(const estimator_output *out) {
    (void)out;
    at_first_frame = at_first_frame ? at_first_frame : allocations;
    at_last_frame = allocations;
}

static void neither_starting_nor_flying_allocates(void **unused) {
    (void)unused;
    trial t = trial_default(1);
    t.duration_s = 4;
    t.self_start = true;
    t.on_frame = note_frame;
    trial_result result;
    fault f;
    const size_t before = allocations;
    assert_true(trial_fly(&t, &result, &f));
    assert_between(result.persistent, 40, 50);
    assert_true(at_first_frame > before);
    assert_int_equal(at_last_frame, at_first_frame);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(neither_starting_nor_flying_allocates)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
