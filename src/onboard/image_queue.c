#include "image_queue.h"

#include <stdlib.h>
#include <string.h>

#define SAME_TIME_S 1e-6 /* a double resolves a Unix time to 0.24 microseconds */

void queued_image_free(queued_image *image) {
    free((void *)image->pixels.encoding);
    free((void *)image->pixels.data);
    *image = (queued_image){0};
}

static queued_image take_oldest(image_queue *q) {
    const queued_image oldest = q->images[0];
    memmove(q->images, q->images + 1, --q->count * sizeof oldest);
    return oldest;
}

static void drop_oldest(image_queue *q) {
    queued_image oldest = take_oldest(q);
    queued_image_free(&oldest);
}

bool image_queue_add(image_queue *q, double t_s, const raw_image *pixels, fault *f) {
    queued_image copy = {t_s, *pixels};
    uint8_t *data = malloc(pixels->size + 1);
    copy.pixels.data = data;
    copy.pixels.encoding = pixels->encoding ? strdup(pixels->encoding) : NULL;
    if (!data || (pixels->encoding && !copy.pixels.encoding)) {
        queued_image_free(&copy);
        return FAIL(f, "out of memory");
    }
    if (pixels->size > 0) {
        memcpy(data, pixels->data, pixels->size);
    }
    /* So that one stamp far in the future does not hold up the images behind it. */
    while (q->count > 0 && q->images[q->count - 1].t_s >= t_s) {
        queued_image_free(&q->images[--q->count]);
        q->out_of_order++;
    }
    if (q->count == IMAGE_QUEUE) {
        drop_oldest(q);
        q->without_imu++;
    }
    q->images[q->count++] = copy;
    return true;
}

static bool is_ready(const image_queue *q, size_t index, double imu_s) {
    return index < q->count && q->images[index].t_s <= imu_s + SAME_TIME_S;
}

void image_queue_trim(image_queue *q, double imu_s, size_t max_backlog) {
    while (is_ready(q, max_backlog, imu_s)) {
        drop_oldest(q);
        q->overloaded++;
    }
}

bool image_queue_take(image_queue *q, double imu_s, queued_image *image) {
    const bool ready = is_ready(q, 0, imu_s);
    if (ready) {
        *image = take_oldest(q);
    }
    return ready;
}

void image_queue_clear(image_queue *q) {
    while (q->count > 0) {
        drop_oldest(q);
    }
}
