/* A camera and a preview through GStreamer. In a build without it, both fail to open and say so. */
#ifndef TANGO_FLIGHT_CAMERA_VIDEO_H
#define TANGO_FLIGHT_CAMERA_VIDEO_H

#include "base/camera.h"
#include "base/fault.h"

typedef enum {
    VIDEO_IMAGE,
    VIDEO_TROUBLE, /* the camera failed or stalled, and is being reopened */
    VIDEO_END,     /* a file or an inherited pipe has ended */
    VIDEO_FAILURE  /* it could never be opened; like VIDEO_END, the last event */
} video_event_kind;

/* Give it to free. */
typedef struct {
    video_event_kind kind;
    fault why; /* of VIDEO_TROUBLE and VIDEO_FAILURE */

    bool first;        /* since the camera was last opened */
    double arrived_s;  /* clock_monotonic_s() */
    double stamp_s;    /* the pipeline's; NaN if it gives none */
    bool on_our_clock; /* the stamp is a capture driver's, on clock_monotonic_s() */
    double rate_hz;    /* that the pipeline states; zero if it states none */
    int width_px, height_px;
    uint8_t pixels[]; /* grey, without padding */
} video_event;

typedef struct video_source video_source;

/* `description` is a pipeline without its sink, or a device. A thread of its own runs it, and opens
 * it again when it fails. Null if it cannot be parsed. */
video_source *video_source_open(const char *description, fault *f);
void video_source_close(video_source *v); /* takes null */

bool video_source_reads_stdin(const video_source *v);

/* Readable while an event is waiting. */
int video_source_descriptor(const video_source *v);

/* The oldest event, or null. Never waits. */
video_event *video_source_take(video_source *v);

/* Images that were dropped because too many were waiting. */
uint64_t video_source_dropped(const video_source *v);

typedef struct video_preview video_preview;

/* `description` is a pipeline without its source. Null if it cannot be parsed or started. */
video_preview *video_preview_open(const char *description, fault *f);
void video_preview_close(video_preview *p); /* takes null */

/* False once the sink has failed. The fault is set the first time. */
bool video_preview_is_sound(video_preview *p, fault *f);

/* False while the sink has yet to take the images before. */
bool video_preview_is_ready(const video_preview *p);

/* Takes over `rgbx`, from malloc, with four bytes to a pixel. Never waits. */
void video_preview_show(video_preview *p, uint8_t *rgbx, int width_px, int height_px,
                        double rate_hz);

#endif
