/* Stands in for the camera and the preview in a build without GStreamer. */
#include <stdlib.h>

#include "flight/camera/video.h"

static void *refuse(fault *f) {
    fault_set(f, "this build lacks GStreamer; `make full` installs it and builds the camera");
    return NULL;
}

video_source *video_source_open(const char *description, fault *f) {
    (void)description;
    return refuse(f);
}

void video_source_close(video_source *v) { (void)v; }

bool video_source_reads_stdin(const video_source *v) {
    (void)v;
    return false;
}

int video_source_descriptor(const video_source *v) {
    (void)v;
    return -1;
}

video_event *video_source_take(video_source *v) {
    (void)v;
    return NULL;
}

uint64_t video_source_dropped(const video_source *v) {
    (void)v;
    return 0;
}

video_preview *video_preview_open(const char *description, fault *f) {
    (void)description;
    return refuse(f);
}

void video_preview_close(video_preview *p) { (void)p; }

bool video_preview_is_sound(video_preview *p, fault *f) {
    (void)p;
    return refuse(f) != NULL;
}

bool video_preview_is_ready(const video_preview *p) {
    (void)p;
    return false;
}

void video_preview_show(video_preview *p, uint8_t *rgbx, int width_px, int height_px,
                        double rate_hz) {
    (void)p;
    (void)width_px;
    (void)height_px;
    (void)rate_hz;
    free(rgbx);
}
