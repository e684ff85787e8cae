/* Prints the tracks that our tracker finds in images, as tracks.csv with a frame's number for its
 * time. It takes every camera for a plain lens of about 80 degrees. */
#include <stdio.h>

#include "estimator/tracker/tracker.h"
#include "formats/image_file.h"
#include "formats/track_file.h"

static tracker *tracker_for(const grey_image *image, fault *f) {
    const camera_model lens = {.width_px = image->width_px,
                               .height_px = image->height_px,
                               .fu_px = 0.6 * image->width_px,
                               .fv_px = 0.6 * image->width_px,
                               .cu_px = image->width_px / 2.0,
                               .cv_px = image->height_px / 2.0,
                               .q_body_camera.w = 1};
    const tracker_config config = tracker_config_default(&lens);
    return tracker_create(&config, f);
}

int main(int argc, char **argv) {
    tracker *t = NULL;
    fault f = {"usage: bench-track-images IMAGE..."};
    bool ok = argc > 1;
    tracks_write_header(stdout);
    for (int i = 1; ok && i < argc; i++) {
        grey_image image;
        track_frame frame = {.t_s = i - 1};
        ok = image_load(argv[i], &image, &f);
        t = ok && !t ? tracker_for(&image, &f) : t;
        ok = ok && t && tracker_step(t, &image, &frame.points, &frame.count, &f);
        if (ok && frame.count > 0) {
            tracks_write_frame(stdout, &frame);
        }
        image_free(&image);
    }
    tracker_destroy(t);
    if (!ok) {
        fprintf(stderr, "%s\n", f.text);
    }
    return !ok;
}
