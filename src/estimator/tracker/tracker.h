/* Follows corners through the images of one camera. One thread; the same images give the same
 * tracks. It takes all its memory when it is created. */
#ifndef TANGO_ESTIMATOR_TRACKER_TRACKER_H
#define TANGO_ESTIMATOR_TRACKER_TRACKER_H

#include "base/camera.h"
#include "base/fault.h"

typedef struct {
    camera_model camera;
    int max_tracks;
} tracker_config;

static inline tracker_config tracker_config_default(const camera_model *camera) {
    const tracker_config config = {*camera, 200};
    return config;
}

typedef struct tracker tracker;

/* Null on failure. */
tracker *tracker_create(const tracker_config *config, fault *f);

/* Safe on null. */
void tracker_destroy(tracker *t);

/* Takes the next image, which must have the camera's size. The tracks are in order of id, have a
 * quality, and stay valid until the next call. Ids start at 1 and a lost one never returns. An
 * image without texture gives no tracks, which is not a failure. */
bool tracker_step(tracker *t, const grey_image *image, const track_point **tracks, size_t *count,
                  fault *f);

/* Whether the last image was left out as blank, repeated or garbled. It then gave no tracks, but
 * they go on in the next: do not pass that frame to the estimator. At most TRACKER_MAX_LEFT_OUT
 * images in a row are left out. Further ones end the tracks, so that poses keep coming. */
bool tracker_left_out(const tracker *t);
enum { TRACKER_MAX_LEFT_OUT = 8 };

/* Images since the tracker was created. */
typedef struct {
    size_t images;
    size_t blank, repeated, garbled; /* these gave no tracks */
    size_t flicker;                  /* the brightness jumped back and forth; these were tracked */
} tracker_counts;

tracker_counts tracker_get_counts(const tracker *t);

#endif
