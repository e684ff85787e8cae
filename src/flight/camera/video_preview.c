#include <gst/app/gstappsrc.h>
#include <math.h>
#include <stdlib.h>

#include "base/thread.h"
#include "flight/camera/gst_launch.h"
#include "flight/camera/video.h"

enum { MAX_WAITING = 2, CLOSE_PATIENCE_S = 3 };

struct video_preview {
    GstElement *pipeline;
    GstAppSrc *source;
    int width_px, height_px; /* that the sink has been told */
    bool failed;
};

video_preview *video_preview_open(const char *description, fault *f) {
    gchar *text = g_strdup_printf(
        "appsrc name=tango_source is-live=true do-timestamp=true format=time ! videoconvert ! %s",
        description);
    GstElement *pipeline = launch_parse(text, f);
    g_free(text);
    if (pipeline &&
        gst_element_set_state(pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE) {
        fault_set(f, "the pipeline does not start");
        launch_is_sound(pipeline, f);
        launch_close(pipeline);
        return NULL;
    }
    video_preview *p = pipeline ? g_new0(video_preview, 1) : NULL;
    if (p) {
        p->pipeline = pipeline;
        p->source = GST_APP_SRC(gst_bin_get_by_name(GST_BIN(pipeline), "tango_source"));
    }
    return p;
}

/* A file's muxer writes its index when the stream ends. */
static void *finish(void *preview) {
    video_preview *p = preview;
    if (!p->failed && p->width_px > 0 && gst_app_src_end_of_stream(p->source) == GST_FLOW_OK) {
        GstBus *bus = gst_element_get_bus(p->pipeline);
        GstMessage *end =
            gst_bus_timed_pop_filtered(bus, GST_SECOND, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
        g_clear_pointer(&end, gst_message_unref);
        gst_object_unref(bus);
    }
    gst_object_unref(p->source);
    launch_close(p->pipeline);
    g_free(p);
    return NULL;
}

/* On a thread, since a sink that is blocked must not keep the program from ending. */
void video_preview_close(video_preview *p) {
    pthread_t thread;
    fault unused;
    if (p && thread_start(&thread, finish, p, &unused)) {
        thread_join_within(thread, CLOSE_PATIENCE_S);
    }
}

bool video_preview_is_sound(video_preview *p, fault *f) {
    p->failed = p->failed || !launch_is_sound(p->pipeline, f);
    return !p->failed;
}

bool video_preview_is_ready(const video_preview *p) {
    return gst_app_src_get_current_level_buffers(p->source) < MAX_WAITING;
}

void video_preview_show(video_preview *p, uint8_t *rgbx, int width_px, int height_px,
                        double rate_hz) {
    if (width_px != p->width_px || height_px != p->height_px) {
        GstCaps *caps = gst_caps_new_simple(
            "video/x-raw", "format", G_TYPE_STRING, "RGBx", "width", G_TYPE_INT, width_px, "height",
            G_TYPE_INT, height_px, "framerate", GST_TYPE_FRACTION, (int)lround(rate_hz), 1, NULL);
        gst_app_src_set_caps(p->source, caps);
        gst_caps_unref(caps);
        p->width_px = width_px;
        p->height_px = height_px;
    }
    const gsize size = 4 * (gsize)width_px * (gsize)height_px;
    gst_app_src_push_buffer(p->source,
                            gst_buffer_new_wrapped_full(0, rgbx, size, 0, size, rgbx, free));
}
