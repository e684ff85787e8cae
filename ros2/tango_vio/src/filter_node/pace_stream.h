/* The pace as `tango fly --pace-out` writes it, to a named pipe or a file: {"pace":0.12} a line. */
#ifndef TANGO_ROS_FILTER_PACE_STREAM_H
#define TANGO_ROS_FILTER_PACE_STREAM_H

#include "base/fault.h"

/* Starts as zeros. */
typedef struct {
    bool open;
    int descriptor;
    char line[128];
    size_t length;
    double interval_s, read_at_s;
} pace_stream;

/* Makes a named pipe if nothing has that name. It does not wait for a writer. */
bool pace_stream_open(pace_stream *p, const char *path, fault *f);
void pace_stream_close(pace_stream *p);

/* The newest interval, without waiting. Zero once the writer has been silent for some seconds. */
double pace_stream_read(pace_stream *p, double now_s);

#endif
