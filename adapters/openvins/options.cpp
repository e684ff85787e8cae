#include "options.h"

#include "user_settings.h"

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
    o.state_options.do_calib_camera_pose = config.calibrate;
    o.state_options.do_calib_camera_intrinsics = config.calibrate;
    o.state_options.do_calib_camera_timeoffset = config.calibrate;
    o.dt_slam_delay = 1;
    o.msckf_options.sigma_pix = config.pixel_sigma_px;
    o.msckf_options.chi2_multipler = 1;
    o.slam_options = o.msckf_options;
    o.featinit_options.max_dist = config.max_range_m > 0 ? config.max_range_m : OPENVINS_RANGE_M;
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

/* With one camera and no landmarks yet, nothing else holds a vehicle at rest, and without this
 * update OpenVINS waits for a jolt before it starts. The noise factor is from its manual, and the
 * disparity from its settings for hand-held rigs that start at rest. */
void set_zero_velocity_update(VioManagerOptions &o) {
    o.try_zupt = true;
    o.zupt_only_at_beginning = true;
    o.zupt_options.chi2_multipler = 1;
    o.zupt_max_velocity = 0.1;
    o.zupt_noise_multiplier = 50;
    o.zupt_max_disparity = 1.5;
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
    set_zero_velocity_update(options);
    set_start(options);
    const char *file = std::getenv("TANGO_OPENVINS_SETTINGS");
    if (file != nullptr && file[0] != '\0') {
        read_settings_file(file, options);
    }
    return options;
}

camera_model learnt_camera(const ov_msckf::State &state, camera_model camera) {
    const Eigen::VectorXd lens = state._cam_intrinsics.at(0)->value();
    camera.fu_px = lens(0);
    camera.fv_px = lens(1);
    camera.cu_px = lens(2);
    camera.cv_px = lens(3);
    Eigen::Map<Eigen::Vector4d>(camera.coeffs) = lens.tail<4>();
    if (camera.distortion == DISTORTION_NONE && !lens.tail<4>().isZero(0)) {
        camera.distortion = DISTORTION_RADTAN;
    }
    const ov_type::PoseJPL &mounting = *state._calib_IMUtoCAM.at(0);
    const Eigen::Vector4d q = mounting.quat();
    const Eigen::Vector3d p = -(mounting.Rot().transpose() * mounting.pos());
    camera.q_body_camera = {q.x(), q.y(), q.z(), q.w()};
    camera.p_body_camera_m = {p.x(), p.y(), p.z()};
    camera.timeshift_s += state._calib_dt_CAMtoIMU->value()(0);
    return camera;
}
