#include <errno.h>
#include <fcntl.h>
#include <gst/app/gstappsink.h>
#include <gst/video/video.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/setting_text.h"
#include "base/thread.h"
#include "flight/camera/gst_launch.h"
#include "flight/camera/video.h"

static const double STALL_S = 2;
static const double FIRST_IMAGE_S = 10; /* a camera's daemon may have to start */
static const double REOPEN_AFTER_S = 0.5;
static const double FIRST_OPEN_S = 3; /* of attempts, before the program gives up */
static const double TURN_S = 0.05;
enum { MAX_WAITING = 8, CLOSE_PATIENCE_S = 2 };

/* The planar formats begin with a grey image, so a camera that gives one needs no conversion. */
#define OUR_SINK                                                                                   \
    " ! videoconvert ! video/x-raw,format={GRAY8,I420,NV12,Y42B,Y444}"                             \
    " ! appsink name=tango_sink sync=false max-buffers=4 enable-last-sample=false"

typedef enum {
    SOURCE_STREAM,  /* a socket or shared memory: its stamps are the sender's */
    SOURCE_CAPTURE, /* a driver, or a test pattern */
    SOURCE_FILE,    /* it is played in real time, once */
    SOURCE_FIFO,    /* to reopen it while its writer lives would cut the stream in two */
    SOURCE_INHERITED
} source_kind;

struct video_source {
    gchar *text;
    GstElement *pipeline; /* the thread's, once that has started */
    source_kind kind;
    bool reads_stdin, has_streamed;

    pthread_t thread;
    int events[2]; /* a pipe of pointers */
    atomic_int waiting;
    atomic_bool closing;
    atomic_uint_fast64_t dropped;
};

static bool is_stdin(const struct stat *file) {
    struct stat input;
    return fstat(STDIN_FILENO, &input) == 0 && input.st_dev == file->st_dev &&
           input.st_ino == file->st_ino;
}

static source_kind kind_of_element(GstElement *element, bool *reads_stdin) {
    const char *factory = GST_OBJECT_NAME(gst_element_get_factory(element));
    if (strcmp(factory, "fdsrc") == 0) {
        gint descriptor = 0;
        g_object_get(element, "fd", &descriptor, NULL);
        *reads_stdin = descriptor <= STDIN_FILENO; /* -1 until it starts, if none was given */
        return SOURCE_INHERITED;
    }
    if (choice_index("filesrc|multifilesrc|splitfilesrc|imagesequencesrc", factory) >= 0) {
        gchar *location = NULL;
        g_object_get(element, "location", &location, NULL);
        struct stat found;
        const bool exists = location && stat(location, &found) == 0;
        g_free(location);
        *reads_stdin = exists && is_stdin(&found);
        if (!exists || S_ISREG(found.st_mode)) {
            return SOURCE_FILE;
        }
        return *reads_stdin ? SOURCE_INHERITED : SOURCE_FIFO;
    }
    const char *class = gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS);
    return class && strstr(class, "Video") ? SOURCE_CAPTURE : SOURCE_STREAM;
}

static void find_kind(video_source *v) {
    GstIterator *sources = gst_bin_iterate_sources(GST_BIN(v->pipeline));
    GValue first = G_VALUE_INIT;
    if (gst_iterator_next(sources, &first) == GST_ITERATOR_OK) {
        v->kind = kind_of_element(g_value_get_object(&first), &v->reads_stdin);
        g_value_unset(&first);
    }
    gst_iterator_free(sources);
}

static void post(video_source *v, video_event *event) {
    void *pointer = event;
    v->waiting++;
    if (!event || write(v->events[1], &pointer, sizeof pointer) != sizeof pointer) {
        v->waiting--;
        free(event);
    }
}

static void post_news(video_source *v, video_event_kind kind, const fault *why) {
    video_event *event = calloc(1, sizeof *event);
    if (event) {
        event->kind = kind;
        event->why = *why;
    }
    post(v, event);
}

static void nap(const video_source *v, double until_s) {
    for (double left_s = 0; !v->closing && (left_s = until_s - clock_monotonic_s()) > 0;) {
        g_usleep((gulong)(1e6 * fmin(left_s, TURN_S)) + 1);
    }
}

/* Null if the sample is no image that can be read. */
static video_event *copy_image(GstSample *sample) {
    GstVideoInfo info;
    GstVideoFrame frame;
    if (!gst_video_info_from_caps(&info, gst_sample_get_caps(sample)) ||
        !gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample), GST_MAP_READ)) {
        return NULL;
    }
    const size_t width = (size_t)info.width;
    video_event *event = malloc(sizeof *event + width * (size_t)info.height);
    if (event) {
        *event = (video_event){.rate_hz = info.fps_d > 0 ? (double)info.fps_n / info.fps_d : 0,
                               .width_px = info.width,
                               .height_px = info.height};
        const uint8_t *rows = GST_VIDEO_FRAME_PLANE_DATA(&frame, 0);
        for (int y = 0; y < info.height; y++) {
            memcpy(event->pixels + (size_t)y * width,
                   rows + (ptrdiff_t)y * GST_VIDEO_FRAME_PLANE_STRIDE(&frame, 0), width);
        }
    }
    gst_video_frame_unmap(&frame);
    return event;
}

typedef struct {
    bool is_live;
    uint64_t images;
    double origin_s; /* of a source that is played in real time: our clock less its stamps */
} session;

static void take_sample(video_source *v, GstSample *sample, session *s) {
    const GstClockTime pts = GST_BUFFER_PTS(gst_sample_get_buffer(sample));
    const bool captured = v->kind == SOURCE_CAPTURE && s->is_live;
    const GstClockTime base = captured ? gst_element_get_base_time(v->pipeline) : 0;
    const double stamp_s = GST_CLOCK_TIME_IS_VALID(pts) ? 1e-9 * (double)(pts + base) : (double)NAN;
    if (!s->is_live && (v->kind == SOURCE_FILE || v->kind == SOURCE_CAPTURE)) {
        s->origin_s = s->images == 0 ? clock_monotonic_s() - stamp_s : s->origin_s;
        nap(v, s->origin_s + stamp_s);
    }
    const double arrived_s = clock_monotonic_s();
    video_event *event = v->waiting < MAX_WAITING ? copy_image(sample) : NULL;
    if (!event) {
        v->dropped++;
        return;
    }
    event->first = s->images++ == 0;
    event->arrived_s = arrived_s;
    event->stamp_s = stamp_s;
    event->on_our_clock = captured;
    v->has_streamed = true;
    post(v, event);
}

/* Runs the pipeline until it fails, stalls or ends, or the source is closed. */
static video_event_kind stream(video_source *v, GstAppSink *sink, fault *why) {
    const GstStateChangeReturn change = gst_element_set_state(v->pipeline, GST_STATE_PAUSED);
    session s = {.is_live = change == GST_STATE_CHANGE_NO_PREROLL};
    if (change == GST_STATE_CHANGE_FAILURE ||
        gst_element_set_state(v->pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE) {
        fault_set(why, "the pipeline does not start");
        launch_is_sound(v->pipeline, why);
        return VIDEO_FAILURE;
    }
    const bool can_reopen = v->kind == SOURCE_STREAM || v->kind == SOURCE_CAPTURE;
    double stalls_at_s = clock_monotonic_s() + FIRST_IMAGE_S;
    while (!v->closing && launch_is_sound(v->pipeline, why)) {
        GstSample *sample = gst_app_sink_try_pull_sample(sink, (GstClockTime)(1e9 * TURN_S));
        if (sample) {
            take_sample(v, sample, &s);
            gst_sample_unref(sample);
            stalls_at_s = clock_monotonic_s() + STALL_S;
        } else if (gst_app_sink_is_eos(sink)) {
            fault_set(why, "its stream has ended");
            return launch_is_sound(v->pipeline, why) && s.images > 0 ? VIDEO_END : VIDEO_FAILURE;
        } else if (can_reopen && clock_monotonic_s() > stalls_at_s) {
            fault_set(why, "no image for %g s", s.images > 0 ? STALL_S : FIRST_IMAGE_S);
            return VIDEO_TROUBLE;
        }
    }
    return VIDEO_FAILURE;
}

static video_event_kind run_once(video_source *v, fault *why) {
    v->pipeline = v->pipeline ? v->pipeline : launch_parse(v->text, why);
    if (!v->pipeline) {
        return VIDEO_FAILURE;
    }
    GstElement *sink = gst_bin_get_by_name(GST_BIN(v->pipeline), "tango_sink");
    /* A source may offer a clock of its own, and a driver's stamps would then not be on ours. */
    GstClock *monotonic = gst_system_clock_obtain();
    gst_pipeline_use_clock(GST_PIPELINE(v->pipeline), monotonic);
    gst_object_unref(monotonic);
    const video_event_kind ending = stream(v, GST_APP_SINK(sink), why);
    gst_object_unref(sink);
    return ending;
}

static void *run(void *source) {
    video_source *v = source;
    const double give_up_s = clock_monotonic_s() + FIRST_OPEN_S;
    const bool plays_once = v->kind == SOURCE_FILE || v->kind == SOURCE_INHERITED;
    for (bool over = false; !over && !v->closing;) {
        fault why = {""};
        const video_event_kind ending = run_once(v, &why);
        over = plays_once ||
               (ending == VIDEO_FAILURE && !v->has_streamed && clock_monotonic_s() > give_up_s);
        if (over || v->has_streamed || ending == VIDEO_TROUBLE) {
            post_news(v, over ? ending : VIDEO_TROUBLE, &why);
        }
        launch_close(v->pipeline);
        v->pipeline = NULL;
        nap(v, clock_monotonic_s() + REOPEN_AFTER_S);
    }
    return NULL;
}

static void release(video_source *v) {
    for (video_event *event = NULL; (event = video_source_take(v)) != NULL;) {
        free(event);
    }
    close(v->events[0]);
    close(v->events[1]);
    launch_close(v->pipeline);
    g_free(v->text);
    free(v);
}

video_source *video_source_open(const char *description, fault *f) {
    video_source *v = calloc(1, sizeof *v);
    if (!v || pipe2(v->events, O_NONBLOCK | O_CLOEXEC) != 0) {
        fault_set(f, "cannot wait for the camera: %s", strerror(errno));
        free(v);
        return NULL;
    }
    const bool is_device = description[0] == '/' && !strchr(description, '!');
    v->text =
        g_strdup_printf(is_device ? "v4l2src device=\"%s\"" OUR_SINK : "%s" OUR_SINK, description);
    v->pipeline = launch_parse(v->text, f);
    if (v->pipeline) {
        find_kind(v);
    }
    if (!v->pipeline || !thread_start(&v->thread, run, v, f)) {
        release(v);
        return NULL;
    }
    return v;
}

/* A thread that is blocked in a driver or on a pipe is left to the end of the process. */
void video_source_close(video_source *v) {
    if (v) {
        v->closing = true;
        if (thread_join_within(v->thread, CLOSE_PATIENCE_S)) {
            release(v);
        }
    }
}

bool video_source_reads_stdin(const video_source *v) { return v->reads_stdin; }

int video_source_descriptor(const video_source *v) { return v->events[0]; }

video_event *video_source_take(video_source *v) {
    void *pointer = NULL;
    if (read(v->events[0], &pointer, sizeof pointer) != sizeof pointer) {
        return NULL;
    }
    v->waiting--;
    return pointer;
}

uint64_t video_source_dropped(const video_source *v) { return v->dropped; }
