#include <cmath>
#include <vector>

#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

extern "C" {
#include "estimator/tracker/flow.h"
}

struct flow {
    cv::Mat half, response;
    std::vector<cv::Mat> previous, newest;
    std::vector<cv::Point2f> from, to;
    std::vector<uint8_t> found;
};

namespace {

constexpr int window_px = 9;
constexpr int top_level = 3;
constexpr int corner_window_px = 5;

/* cv::pyrDown keeps the even pixels, so there is no half-pixel shift. */
cv::Point2f to_half(pixel at) {
    return {static_cast<float>(at.u_px / 2), static_cast<float>(at.v_px / 2)};
}

pixel to_full(cv::Point2f at) { return {2.0 * at.x, 2.0 * at.y}; }

/* No exception may cross into C. */
template <typename Work> bool guarded(fault *f, Work work) {
    try {
        work();
        return true;
    } catch (const std::exception &error) {
        return FAIL(f, "OpenCV failed: %s", error.what());
    }
}

} // namespace

flow *flow_create(fault *f) {
    flow *self = nullptr;
    guarded(f, [&] {
        cv::setNumThreads(0);
        self = new flow;
    });
    return self;
}

void flow_destroy(flow *self) { delete self; }

bool flow_add_image(flow *self, const grey_image *image, fault *f) {
    return guarded(f, [&] {
        const cv::Mat full(image->height_px, image->width_px, CV_8UC1,
                           const_cast<uint8_t *>(image->data), image->stride);
        cv::pyrDown(full, self->half);
        self->previous.swap(self->newest);
        cv::buildOpticalFlowPyramid(self->half, self->newest, {window_px, window_px}, top_level);
    });
}

bool flow_follow(flow *self, flow_point *points, size_t count, fault *f) {
    return count == 0 || guarded(f, [&] {
               self->from.resize(count);
               self->to.resize(count);
               for (size_t i = 0; i < count; i++) {
                   self->from[i] = to_half(points[i].from);
                   self->to[i] = to_half(points[i].to);
               }
               const cv::TermCriteria stop(cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 10,
                                           0.05);
               cv::calcOpticalFlowPyrLK(self->previous, self->newest, self->from, self->to,
                                        self->found, cv::noArray(), {window_px, window_px},
                                        top_level, stop, cv::OPTFLOW_USE_INITIAL_FLOW, 1e-5);
               for (size_t i = 0; i < count; i++) {
                   points[i].to = to_full(self->to[i]);
                   points[i].found = self->found[i] != 0;
               }
           });
}

bool flow_best_corner(flow *self, flow_box box, const track_point *taken, size_t taken_count,
                      double spacing_px, flow_corner *corner, fault *f) {
    return guarded(f, [&] {
        const cv::Rect inner(cv::Point(box.left_px / 2, box.top_px / 2),
                             cv::Point(box.right_px / 2, box.bottom_px / 2));
        const cv::Point margin(corner_window_px / 2, corner_window_px / 2);
        const cv::Rect outer =
            cv::Rect(inner.tl() - margin, inner.br() + margin) & cv::Rect({}, self->half.size());
        cv::cornerMinEigenVal(self->half(outer), self->response, corner_window_px);

        cv::Mat response = self->response(inner - outer.tl());
        const int radius = cvCeil(spacing_px / 2);
        const cv::Rect reach(-radius, -radius, inner.width + 2 * radius, inner.height + 2 * radius);
        for (size_t i = 0; i < taken_count; i++) {
            const cv::Point at = cv::Point(to_half(taken[i].at)) - inner.tl();
            if (reach.contains(at)) {
                cv::circle(response, at, radius, 0, cv::FILLED);
            }
        }
        double best = 0;
        cv::Point at;
        cv::minMaxLoc(response, nullptr, &best, nullptr, &at);
        /* OpenCV's gradient is twice the slope over 255, and a pixel here is two of the image's. */
        *corner = {to_full(at + inner.tl()), std::sqrt(std::max(best, 0.0)) * 255 / 4};
    });
}
