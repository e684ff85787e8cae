#include "flight/loop/frame_feed.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"

enum { SLOTS = 8 };

struct frame_feed {
    line_reader *lines;
    pthread_t thread;
    sem_t free_slots;
    int full_slots; /* an eventfd that counts as a semaphore does, and can be polled */
    size_t taken;
    feed_item slots[SLOTS];
};

static void read_item(line_reader *lines, feed_item *item) {
    char *text = NULL;
    char first = '\0';
    while (first == '\0' || first == '#') {
        item->status = lines_next(lines, &text, &item->why);
        item->arrived_s = clock_monotonic_s();
        if (item->status != READ_OK) {
            return;
        }
        first = text[strspn(text, " \t")];
    }
    fault cause;
    if (!frame_stream_parse(text, item->features, &item->line, &cause)) {
        fault_set_at(&item->why, lines_name(lines), lines_number(lines), "%s", cause.text);
        item->status = READ_FAILED;
    }
}

static void *read_all(void *argument) {
    frame_feed *feed = argument;
    read_status status = READ_OK;
    for (size_t count = 0; status != READ_END; count++) {
        while (sem_wait(&feed->free_slots) != 0) {
        }
        feed_item *item = &feed->slots[count % SLOTS];
        read_item(feed->lines, item);
        status = item->status;
        eventfd_write(feed->full_slots, 1);
    }
    return NULL;
}

static void release(frame_feed *feed) {
    lines_close(feed->lines);
    sem_destroy(&feed->free_slots);
    close(feed->full_slots);
    free(feed);
}

frame_feed *frame_feed_start(int descriptor, const char *name, fault *f) {
    frame_feed *feed = calloc(1, sizeof *feed);
    if (!feed) {
        fault_set(f, "out of memory");
        return NULL;
    }
    /* One slot is always the caller's: that of the item it took last. */
    sem_init(&feed->free_slots, 0, SLOTS - 1);
    feed->full_slots = eventfd(0, EFD_SEMAPHORE | EFD_NONBLOCK | EFD_CLOEXEC);
    if (feed->full_slots < 0) {
        fault_set_at(f, name, 0, "cannot wait for it: %s", strerror(errno));
    } else {
        feed->lines = lines_from_descriptor(descriptor, name, f);
    }
    if (!feed->lines || !thread_start(&feed->thread, read_all, feed, f)) {
        release(feed);
        return NULL;
    }
    return feed;
}

void frame_feed_stop(frame_feed *feed) {
    if (feed) {
        pthread_cancel(feed->thread);
        pthread_join(feed->thread, NULL);
        release(feed);
    }
}

int frame_feed_descriptor(const frame_feed *feed) { return feed->full_slots; }

const feed_item *frame_feed_take(frame_feed *feed) {
    eventfd_t one = 0;
    if (eventfd_read(feed->full_slots, &one) != 0) {
        return NULL;
    }
    sem_post(&feed->free_slots);
    return &feed->slots[feed->taken++ % SLOTS];
}
