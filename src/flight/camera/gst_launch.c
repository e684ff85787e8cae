#include "flight/camera/gst_launch.h"

#include <string.h>

GstElement *launch_parse(const char *text, fault *f) {
    GError *error = NULL;
    GstElement *pipeline = NULL;
    if (gst_init_check(NULL, NULL, &error)) {
        pipeline = gst_parse_launch_full(text, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    }
    if (error || !pipeline) {
        fault_set(f, "GStreamer: %s", error ? error->message : "it makes no pipeline");
        g_clear_error(&error);
        launch_close(pipeline);
        return NULL;
    }
    return pipeline;
}

void launch_close(GstElement *pipeline) {
    if (pipeline) {
        gst_element_set_state(pipeline, GST_STATE_NULL);
        gst_object_unref(pipeline);
    }
}

bool launch_is_sound(GstElement *pipeline, fault *f) {
    GstBus *bus = gst_element_get_bus(pipeline);
    GstMessage *message = gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR);
    gst_object_unref(bus);
    if (!message) {
        return true;
    }
    GError *error = NULL;
    gchar *detail = NULL;
    gst_message_parse_error(message, &error, &detail);
    /* The detail's first line is a place in GStreamer's source, and its last is the cause. */
    const char *cause = detail ? strrchr(detail, '\n') : NULL;
    fault_set(f, "%s: %s%s%s", GST_MESSAGE_SRC_NAME(message), error->message, cause ? " " : "",
              cause ? cause + 1 : "");
    g_error_free(error);
    g_free(detail);
    gst_message_unref(message);
    return false;
}
