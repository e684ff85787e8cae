#include "vins_settings.h"

#include <iostream>

#include <camodocal/camera_models/EquidistantCamera.h>
#include <camodocal/camera_models/PinholeCamera.h>
#include <glog/logging.h>
#include <vins_estimator/src/estimator/parameters.h>

namespace {

bool is_verbose() { return std::getenv("TANGO_VINS_FUSION_VERBOSE") != nullptr; }

FILE *message_file() {
    static FILE *const dropped = std::fopen("/dev/null", "we");
    return is_verbose() || dropped == nullptr ? stderr : dropped;
}

} // namespace

void vins_configure(const estimator_config &config) {
    NUM_OF_CAM = 1;
    STEREO = 0;
    USE_IMU = 1;
    MULTIPLE_THREAD = 0;
    G = {0, 0, GRAVITY_MPS2};
    RIC = {to_eigen(config.camera.q_body_camera).normalized().toRotationMatrix()};
    TIC = {to_eigen(config.camera.p_body_camera_m)};
    ROW = config.camera.height_px;
    COL = config.camera.width_px;
    ESTIMATE_EXTRINSIC = ESTIMATE_TD = config.calibrate ? 1 : 0;

    MAX_CNT = std::min(config.max_tracks, 150);
    MIN_DIST = 30;
    F_THRESHOLD = 1;
    FLOW_BACK = 1;
    SHOW_TRACK = 0;
    INIT_DEPTH = 5;
    NUM_ITERATIONS = 8;
    SOLVER_TIME = 600; /* so that a busy machine does not change the result */

    cv::setNumThreads(0);
    if (!is_verbose()) {
        FLAGS_minloglevel = google::GLOG_FATAL; /* Ceres's warnings */
        ros::console::initialize();
        ros::console::set_logger_level(ROSCONSOLE_ROOT_LOGGER_NAME, ros::console::levels::Fatal);
        ros::console::notifyLoggerLevelsChanged();
    }
}

void vins_set_imu_noise(const imu_noise &noise, double period_s) {
    /* Its midpoint rule takes each sample twice, as if independent, which halves the variance.
     * The least values are its own for EuRoC. */
    ACC_N = std::max(0.1, noise.accel_noise * std::sqrt(2 / period_s));
    GYR_N = std::max(0.01, noise.gyro_noise * std::sqrt(2 / period_s));
    ACC_W = std::max(1e-3, noise.accel_walk / std::sqrt(period_s));
    GYR_W = std::max(1e-4, noise.gyro_walk / std::sqrt(period_s));
}

camodocal::CameraPtr vins_lens(const camera_model &c) {
    const Eigen::Vector4d k = c.distortion == DISTORTION_NONE ? Eigen::Vector4d::Zero().eval()
                                                              : Eigen::Vector4d(c.coeffs);
    if (c.distortion == DISTORTION_EQUIDISTANT) {
        return camodocal::CameraPtr(
            new camodocal::EquidistantCamera("camera", c.width_px, c.height_px, k(0), k(1), k(2),
                                             k(3), c.fu_px, c.fv_px, c.cu_px, c.cv_px));
    }
    return camodocal::CameraPtr(new camodocal::PinholeCamera("camera", c.width_px, c.height_px,
                                                             k(0), k(1), k(2), k(3), c.fu_px,
                                                             c.fv_px, c.cu_px, c.cv_px));
}

vins_call::vins_call()
    : results(stdout), stream_results(std::cout.rdbuf(is_verbose() ? std::cerr.rdbuf() : nullptr)) {
    stdout = message_file();
}

vins_call::~vins_call() {
    stdout = results;
    std::cout.rdbuf(stream_results);
}
