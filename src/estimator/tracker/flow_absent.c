/* Stands in for flow_opencv.cpp in a build without OpenCV. */
#include "estimator/tracker/flow.h"

static bool absent(fault *f) {
    return FAIL(f, "this build cannot track images, because it lacks OpenCV (libopencv-video-dev): "
                   "run `make full`");
}

flow *flow_create(fault *f) {
    absent(f);
    return NULL;
}

void flow_destroy(flow *self) { (void)self; }

bool flow_add_image(flow *self, const grey_image *image, fault *f) {
    (void)self, (void)image;
    return absent(f);
}

bool flow_follow(flow *self, flow_point *points, size_t count, fault *f) {
    (void)self, (void)points, (void)count;
    return absent(f);
}

bool flow_best_corner(flow *self, flow_box box, const track_point *taken, size_t taken_count,
                      double spacing_px, flow_corner *corner, fault *f) {
    (void)self, (void)box, (void)taken, (void)taken_count, (void)spacing_px, (void)corner;
    return absent(f);
}
