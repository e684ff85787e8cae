#include "options.h"

namespace {

using ov_msckf::VioManagerOptions;

void set_camera(VioManagerOptions &o, const camera_model &camera) {
    Eigen::Matrix<double, 8, 1> intrinsics;
    intrinsics << camera.fu_px, camera.fv_px, camera.cu_px, camera.cv_px, 0, 0, 0, 0;
    if (camera.distortion != DISTORTION_NONE) {
        intrinsics.tail<4>() = Eigen::Vector4d(camera.coeffs);
    }
    auto &lens = o.camera_intrinsics[0];
    if (camera.distortion == DISTORTION_EQUIDISTANT) {
        lens = std::make_shared<ov_core::CamEqui>(camera.width_px, camera.height_px);
    } else {
        lens = std::make_shared<ov_core::CamRadtan>(camera.width_px, camera.height_px);
    }
    lens->set_value(intrinsics);

    /* A JPL quaternion from body to camera has the numbers of Hamilton's from camera to body. */
    const tango_quat q = camera.q_body_camera;
    const tango_vec3 p = camera.p_body_camera_m;
    const Eigen::Quaterniond body_from_camera(q.w, q.x, q.y, q.z);
    Eigen::Matrix<double, 7, 1> mounting;
    mounting << body_from_camera.coeffs(),
        -(body_from_camera.inverse() * Eigen::Vector3d(p.x, p.y, p.z));
    o.camera_extrinsics[0] = mounting;
}

void set_imu(VioManagerOptions &o, const imu_noise &noise) {
    o.gravity_mag = GRAVITY_MPS2;
    o.imu_noises.sigma_a = noise.accel_noise;
    o.imu_noises.sigma_ab = noise.accel_walk;
    o.imu_noises.sigma_w = noise.gyro_noise;
    o.imu_noises.sigma_wb = noise.gyro_walk;
    /* No error of scale or alignment. These have no defaults. */
    o.vec_dw << 1, 0, 0, 1, 0, 1;
    o.vec_da = o.vec_dw;
    o.vec_tg.setZero();
    o.q_ACCtoIMU << 0, 0, 0, 1;
    o.q_GYROtoIMU = o.q_ACCtoIMU;
}

void set_filter(VioManagerOptions &o, const estimator_config &config) {
    o.state_options.max_clone_size = config.window;
    o.state_options.max_slam_features = config.max_persistent;
    o.state_options.max_slam_in_update = config.max_persistent_per_update;
    o.state_options.max_msckf_in_update = config.max_msckf_per_update;
    o.state_options.max_aruco_features = 0;
    o.state_options.feat_rep_slam = ov_type::LandmarkRepresentation::ANCHORED_MSCKF_INVERSE_DEPTH;
    o.dt_slam_delay = 1;
    o.msckf_options.sigma_pix = config.pixel_sigma_px;
    o.msckf_options.chi2_multipler = 1;
    o.slam_options = o.msckf_options;
    o.featinit_options.max_dist = config.max_range_m;
    o.featinit_options.max_baseline = config.max_range_over_baseline;
    o.featinit_options.max_cond_number = config.max_condition;
}

void set_front_end(VioManagerOptions &o, const estimator_config &config) {
    o.num_pts = config.max_tracks;
    o.track_frequency = config.camera_rate_hz;
    o.use_stereo = false;
    o.use_aruco = false;
    o.num_opencv_threads = 0;
    o.use_multi_threading_pubs = false;
    o.use_multi_threading_subs = false;
}

void set_start(VioManagerOptions &o) {
    ov_init::InertialInitializerOptions &start = o.init_options;
    start.init_window_time = 2;
    start.init_imu_thresh = 1.5;
    start.init_max_disparity = 10;
    /* After a start from a known state, the tracker would otherwise stay at 50 features. */
    start.init_max_features = o.num_pts;
    start.init_dyn_use = true;
    start.init_dyn_num_pose = 6;
    start.init_dyn_min_deg = 10;
    start.init_dyn_min_rec_cond = 1e-12;
    start.init_dyn_inflation_velocity = 100;
    start.init_dyn_inflation_bias_gyro = 10;
    start.init_dyn_mle_max_iter = 50;
    start.init_dyn_mle_max_threads = 1;
    start.init_dyn_mle_max_time = 600; /* so that a busy machine gives the same result */
    start.sigma_a = o.imu_noises.sigma_a;
    start.sigma_ab = o.imu_noises.sigma_ab;
    start.sigma_w = o.imu_noises.sigma_w;
    start.sigma_wb = o.imu_noises.sigma_wb;
    start.sigma_pix = o.msckf_options.sigma_pix;
    start.gravity_mag = o.gravity_mag;
    start.use_stereo = false;
    start.camera_intrinsics = o.camera_intrinsics;
    start.camera_extrinsics = o.camera_extrinsics;
}

} // namespace

VioManagerOptions openvins_options(const estimator_config &config) {
    VioManagerOptions options;
    set_camera(options, config.camera);
    set_imu(options, config.imu);
    set_filter(options, config);
    set_front_end(options, config);
    set_start(options);
    return options;
}
