/* An unpatched OpenVINS behind estimator/estimator.h. */
#include <algorithm>
#include <deque>
#include <optional>
#include <unordered_map>
#include <utility>

#include <core/VioManager.h>
#include <feat/FeatureDatabase.h>
#include <state/Propagator.h>
#include <state/State.h>
#include <state/StateHelper.h>
#include <track/TrackSIM.h>
#include <update/UpdaterZeroVelocity.h>

#include "module.h"
#include "options.h"
#include "printing.h"

extern "C" {
#include "estimator/filter/catch_up.h"
#include "estimator/filter/health.h"
#include "estimator/filter/inertial_noise.h"
}

namespace {

using Eigen::Vector3d;
using ov_msckf::StateHelper;

constexpr double MAX_RESTING_HEIGHT_M = 3;
constexpr size_t LEAST_TRACKS_FOR_REST = 21; /* fixed in its zero-velocity update */

/* Takes over a tracker's database, which OpenVINS's start and its test for rest already read. */
struct track_feed : ov_core::TrackSIM {
    track_feed(const ov_msckf::State &state, ov_core::TrackBase &replaced)
        : TrackSIM(state._cam_intrinsics_cameras, 0) {
        database = replaced.get_feature_database();
    }

    /* Every update asks for a picture of the tracks, which nobody sees. */
    void display_active(cv::Mat & /*picture*/, int /*r1*/, int /*g1*/, int /*b1*/, int /*r2*/,
                        int /*g2*/, int /*b2*/, std::string /*overlay*/) override {}
};

/* Reaches the noise of a running propagator, which has no setter. */
struct propagator_noise : ov_msckf::Propagator {
    static void set(Propagator &propagator, const imu_noise &level) {
        ov_msckf::NoiseManager &n = propagator.*&propagator_noise::_noises;
        n.sigma_a = level.accel_noise;
        n.sigma_ab = level.accel_walk;
        n.sigma_w = level.gyro_noise;
        n.sigma_wb = level.gyro_walk;
        n.sigma_a_2 = n.sigma_a * n.sigma_a;
        n.sigma_ab_2 = n.sigma_ab * n.sigma_ab;
        n.sigma_w_2 = n.sigma_w * n.sigma_w;
        n.sigma_wb_2 = n.sigma_wb * n.sigma_wb;
    }
};

/* Reaches the bound of the IMU's test for rest. */
struct rest_test : ov_msckf::UpdaterZeroVelocity {
    static void set_bound(UpdaterZeroVelocity &test, double chi2_factor) {
        (test.*&rest_test::_options).chi2_multipler = chi2_factor;
    }
};

class adapter : public module_estimator, ov_msckf::VioManager {
  public:
    static constexpr const char *NAME = "OpenVINS";
    using call_scope = openvins_call;

    explicit adapter(const estimator_config &config) : adapter(openvins_options(config), config) {}

    adapter(ov_msckf::VioManagerOptions options, const estimator_config &config)
        : VioManager(options), given_camera(config.camera), given_noise(config.imu),
          omits_bearings(config.omits_bearings),
          blank(cv::Mat::zeros(config.camera.height_px, config.camera.width_px, CV_8UC1)) {}

    void start_from(const nav_state &s) {
        const tango_quat q = s.q_world_body; /* the same numbers as JPL's from world to body */
        Eigen::Matrix<double, 17, 1> values;
        values << own_time(s.t_s), q.x, q.y, q.z, q.w, to_eigen(s.p_world_m),
            to_eigen(s.v_world_mps), to_eigen(s.gyro_bias_radps), to_eigen(s.accel_bias_mps2);
        initialize_with_gt(values);
        /* High up, a vehicle that sets off gently passes its test for rest, and the tilt is then
         * learnt as gyro bias. */
        has_moved_since_zupt = to_eigen(s.v_world_mps).norm() > params.zupt_max_velocity ||
                               s.p_world_m.z > MAX_RESTING_HEIGHT_M;
    }

    void take_imu(const imu_sample &s) {
        newest_imu_t_s = s.t_s;
        inertial_noise_observe(&noise, &s, &given_noise);
        held_imu.push_back(s);
        feed_imu_through(s.t_s - MAX_HELD_S);
    }

    estimator_output take_tracks(double t_s, const track_point *tracks, size_t count) {
        use_given_tracks();
        const bool keyframe = begin_frame(t_s);
        const auto pixels = renumber(tracks, count);
        if (is_flying()) {
            if (keyframe) {
                given_tracks->feed_measurement_simulation(own_time(t_s), {0}, {pixels});
                waiting = {t_s, {own_time(t_s), {0}, {blank}, {blank}}};
            }
        } else if (is_initialized_vio) {
            help_rest_test();
            feed_measurement_simulation(own_time(t_s), {0}, {pixels});
        } else { /* the call above insists on a known start */
            given_tracks->feed_measurement_simulation(own_time(t_s), {0}, {pixels});
            is_initialized_vio = try_to_initialize({own_time(t_s), {0}, {}, {}});
        }
        return end_frame(t_s, keyframe);
    }

    estimator_output take_image(double t_s, const grey_image &image) {
        if (image.width_px != blank.cols || image.height_px != blank.rows) {
            throw std::runtime_error("the image's size is not the calibration's");
        }
        const bool keyframe = begin_frame(t_s);
        const cv::Mat borrowed(image.height_px, image.width_px, CV_8UC1,
                               const_cast<uint8_t *>(image.data), image.stride);
        const ov_core::CameraData frame = {own_time(t_s), {0}, {borrowed.clone()}, {blank}};
        if (is_flying()) {
            /* The tracker sees every image, and so never has to follow a long move. */
            trackFEATS->feed_new_camera(frame);
            if (keyframe) {
                waiting = {t_s, frame};
            } else {
                trackFEATS->get_feature_database()->cleanup_measurements_exact(frame.timestamp);
            }
        } else {
            help_rest_test(); /* by the last frame, since the next call tracks and tests at once */
            feed_measurement_camera(frame);
        }
        const std::vector<size_t> ids = trackFEATS->get_last_ids()[0];
        const std::vector<cv::KeyPoint> points = trackFEATS->get_last_obs()[0];
        seen.clear();
        for (size_t i = 0; i < ids.size(); i++) {
            seen[ids[i]] = {ids[i], {points[i].pt.x, points[i].pt.y}, 0};
        }
        return end_frame(t_s, keyframe);
    }

  private:
    using matrix6 = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;
    struct tracked_keyframe {
        double t_s;
        ov_core::CameraData frame;
    };

    camera_model given_camera;
    imu_noise given_noise;
    bool omits_bearings;
    cv::Mat blank; /* as a mask, it hides nothing */
    inertial_noise noise{};
    std::optional<tracked_keyframe> waiting;
    estimator_output counts{}; /* of the updates since the last output */
    std::optional<double> first_t_s;
    std::deque<imu_sample> held_imu;
    double newest_imu_t_s = 0, fed_imu_t_s = -HUGE_VAL;
    bool has_output = false;
    nav_state at_keyframe{}, propagated{};
    estimate_corrections corrected{};
    Vector3d withheld_m = Vector3d::Zero(); /* OpenVINS's position less the output's */
    double output_t_s = 0;
    matrix6 propagated_covariance; /* its attitude error is about the body's axes */
    health_monitor monitor{};
    std::unordered_map<size_t, int> failures; /* of each landmark's chi-square tests */
    std::shared_ptr<ov_core::TrackSIM> given_tracks;
    track_numbers numbers;
    tracks_by<size_t> seen;          /* in the latest frame */
    tracks_by<size_t> seen_at_start; /* in the first frame with an estimate */
    std::vector<tango_feature> persistent;
    std::vector<pixel> persistent_at;

    /* OpenVINS takes a negative time for "none". */
    double own_time(double t_s) {
        first_t_s = first_t_s.value_or(t_s);
        return t_s - *first_t_s + 1e4;
    }

    double learnt_shift_s() const { return state->_calib_dt_CAMtoIMU->value()(0); }

    /* Until then, its start and its test for rest take every frame. */
    bool is_flying() const {
        return has_moved_since_zupt && !state->_clones_IMU.empty() && has_output;
    }

    /* With too few tracks, OpenVINS tests for rest by the IMU alone. That test fails once the
     * rotors turn, and the estimate then drifts until take-off. So it is waived while those few
     * tracks stay where they were at the start. */
    void help_rest_test() {
        if (seen_at_start.empty() && is_initialized_vio) {
            seen_at_start = seen;
        }
        if (updaterZUPT != nullptr) {
            const bool still = seen.size() < LEAST_TRACKS_FOR_REST &&
                               moved_px(seen_at_start, seen) < params.zupt_max_disparity;
            rest_test::set_bound(*updaterZUPT,
                                 still ? INFINITY : params.zupt_options.chi2_multipler);
        }
    }

    /* Returns whether this frame is a keyframe. */
    bool begin_frame(double t_s) {
        feed_imu_through(t_s);
        propagator_noise::set(*propagator, inertial_noise_level(&noise, &given_noise));
        if (waiting) {
            update();
        }
        return !is_flying() ||
               own_time(t_s) - state->_timestamp >= interval_s - INTERVAL_TOLERANCE_S;
    }

    /* A learnt time shift can put a keyframe after the newest IMU sample. OpenVINS would
     * extrapolate the samples, vibration and all, so such a keyframe waits for the next frame. */
    estimator_output end_frame(double t_s, bool keyframe) {
        if (waiting) {
            if (waiting->t_s + learnt_shift_s() <= newest_imu_t_s) {
                update();
            }
        } else if (keyframe) {
            if (!is_initialized_vio || state->_timestamp != own_time(t_s)) {
                return {};
            }
            read_keyframe(t_s);
        }
        return output(t_s, keyframe);
    }

    void update() {
        /* If the oldest clone moves in an update, the whole window has shifted. */
        const auto oldest = state->_clones_IMU.begin()->second;
        const Vector3d before_m = oldest->pos();
        do_feature_propagate_update(waiting->frame);
        withheld_m += oldest->pos() - before_m;
        read_keyframe(waiting->t_s);
        waiting.reset();
    }

    /* Its start takes the newest sample for the present, so until then it gets none far past the
     * frame. */
    void feed_imu_through(double t_s) {
        while (!held_imu.empty() && (is_initialized_vio || fed_imu_t_s < t_s)) {
            const imu_sample &s = held_imu.front();
            feed_measurement_imu({own_time(s.t_s), to_eigen(s.gyro_radps), to_eigen(s.accel_mps2)});
            fed_imu_t_s = s.t_s;
            held_imu.pop_front();
        }
    }

    void use_given_tracks() {
        if (given_tracks == nullptr) {
            given_tracks = std::make_shared<track_feed>(*state, *trackFEATS);
            trackFEATS = given_tracks;
        }
    }

    void restart_propagation() {
        propagator->invalidate_cache();
        propagated = at_keyframe;
        propagated_covariance = StateHelper::get_marginal_covariance(state, {state->_imu->pose()});
    }

    /* OpenVINS goes on from where it last stopped. It takes the first time after a restart on the
     * camera's clock, and later ones on the IMU's. */
    void propagate(double t_s) {
        if (t_s < propagated.t_s) {
            restart_propagation();
        }
        const double shift_s = propagated.t_s == at_keyframe.t_s ? learnt_shift_s() : 0;
        Eigen::Matrix<double, 13, 1> x;
        Eigen::Matrix<double, 12, 12> covariance;
        if (t_s > propagated.t_s + 1e-6 &&
            propagator->fast_state_propagate(state, own_time(t_s) - shift_s, x, covariance)) {
            propagated.t_s = t_s;
            propagated.q_world_body = {x(0), x(1), x(2), x(3)};
            propagated.p_world_m = to_tango(x.segment<3>(4));
            propagated.v_world_mps =
                to_tango(ov_core::quat_2_Rot(x.head<4>()).transpose() * x.segment<3>(7));
            propagated_covariance = covariance.topLeftCorner<6, 6>();
        }
    }

    void read_keyframe(double t_s) {
        const ov_type::IMU &imu = *state->_imu;
        if (!imu.value().allFinite()) {
            throw std::runtime_error("its state is no longer finite");
        }
        const double elapsed_s = has_output ? t_s + learnt_shift_s() - at_keyframe.t_s : 0;
        const Eigen::Vector4d q = imu.quat();
        at_keyframe = {t_s + learnt_shift_s(), to_tango(imu.pos()),    {q.x(), q.y(), q.z(), q.w()},
                       to_tango(imu.vel()),    to_tango(imu.bias_g()), to_tango(imu.bias_a())};
        /* Its first estimates are the propagated values, before any update. */
        if (!did_zupt_update) { /* which does not propagate, and so keeps older ones */
            add_correction(corrected, imu.Rot().transpose() * imu.Rot_fej(),
                           imu.pos() - imu.pos_fej(), imu.vel() - imu.vel_fej());
        }
        restart_propagation();
        judge(elapsed_s);
        counts.triangulated += good_features_MSCKF.size();
        has_output = true;
    }

    Eigen::Matrix3d velocity_covariance() const {
        return StateHelper::get_marginal_covariance(state, {state->_imu->v()});
    }

    /* By the built-in estimator's rules. Only its landmarks keep count of their failed tests. */
    void judge(double elapsed_s) {
        test_count tests{};
        std::unordered_map<size_t, int> before;
        before.swap(failures);
        for (const auto &[id, landmark] : state->_features_SLAM) {
            failures[id] = landmark->update_fail_count;
            if (before.count(id) != 0 && !did_zupt_update) {
                test_record(&tests, landmark->update_fail_count <= before[id]);
            }
        }
        counts.tested += static_cast<size_t>(tests.tested);
        counts.rejected += static_cast<size_t>(tests.rejected);
        const double variance = velocity_covariance().trace();
        const health_evidence evidence = {
            elapsed_s,
            tests,
            static_cast<int>(failures.size()),
            {state->_imu->vel().x(), state->_imu->vel().y(), state->_imu->vel().z()},
            std::sqrt(variance),
            {},
            std::max(0.0, at_keyframe.t_s - newest_imu_t_s),
            1};
        health_observe(&monitor, &evidence);
    }

    estimator_output output(double t_s, bool keyframe) {
        estimator_output out = std::exchange(counts, {});
        out.started = true;
        out.keyframe = keyframe;
        out.triangulated += list_persistent();
        out.persistent = persistent.data();
        out.persistent_at = persistent_at.data();
        out.persistent_count = persistent.size();
        propagate(std::min(t_s + learnt_shift_s(), std::max(newest_imu_t_s, at_keyframe.t_s)));
        out.state = propagated;
        out.health = monitor.status;
        out.camera = learnt_camera(*state, given_camera);
        out.imu = inertial_noise_level(&noise, &given_noise);
        out.corrected = corrected;
        Eigen::Map<Eigen::Matrix3d>(out.velocity_covariance[0]) = velocity_covariance();

        const tango_quat q = propagated.q_world_body;
        matrix6 to_world = matrix6::Identity();
        to_world.topLeftCorner<3, 3>() = Eigen::Quaterniond(q.w, q.x, q.y, q.z).toRotationMatrix();
        Eigen::Map<matrix6>(out.pose_covariance[0]) =
            to_world * propagated_covariance * to_world.transpose();
        withhold_shift(t_s, out);
        return out;
    }

    /* Far from the start, what OpenVINS learns about its scale moves the position by metres. The
     * output follows that slowly, as the built-in estimator's does. */
    void withhold_shift(double t_s, estimator_output &out) {
        withheld_m *= 1 - catch_up_share(withheld_m.norm(), std::max(t_s - output_t_s, 0.0));
        output_t_s = t_s;
        const auto withhold = [this](tango_vec3 &p_m) {
            p_m = to_tango(to_eigen(p_m) - withheld_m);
        };
        withhold(out.state.p_world_m);
        withhold(out.corrected.p_world_m);
        for (tango_feature &feature : persistent) {
            withhold(feature.p_world_m);
        }
        Eigen::Map<matrix6>(out.pose_covariance[0]).bottomRightCorner<3, 3>() +=
            withheld_m * withheld_m.transpose();
    }

    /* OpenVINS adds one to the ids that it is given. */
    std::vector<std::pair<size_t, Eigen::VectorXf>> renumber(const track_point *tracks,
                                                             size_t count) {
        seen.clear();
        std::vector<std::pair<size_t, Eigen::VectorXf>> pixels;
        for (const auto &[number, track] : numbers.assign(tracks, count)) {
            seen[number + 1] = track;
            pixels.emplace_back(number,
                                Eigen::Vector2d(track.at.u_px, track.at.v_px).cast<float>());
        }
        return pixels;
    }

    tango_feature feature_of(const std::shared_ptr<ov_type::Landmark> &landmark,
                             const track_point &track) {
        const ov_type::PoseJPL &mounting = *state->_calib_IMUtoCAM.at(0);
        const ov_type::PoseJPL &anchor = *state->_clones_IMU.at(landmark->_anchor_clone_timestamp);
        const Vector3d p_camera = landmark->get_xyz(false);
        const Vector3d p_body = mounting.Rot().transpose() * (p_camera - mounting.pos());
        /* Nearly all of the uncertainty is in the inverse depth. */
        const double variance = StateHelper::get_marginal_covariance(state, {landmark})(2, 2);
        tango_feature feature{};
        feature.id = track.id;
        feature.p_world_m = to_tango(anchor.pos() + anchor.Rot().transpose() * p_body);
        if (!omits_bearings) {
            const Eigen::Vector2d at =
                state->_cam_intrinsics_cameras.at(0)->undistort_d({track.at.u_px, track.at.v_px});
            feature.bearing_body =
                to_tango(mounting.Rot().transpose() * Vector3d(at.x(), at.y(), 1).normalized());
        }
        feature.sigma_m = std::sqrt(variance) * std::abs(p_camera.z()) * p_camera.norm();
        feature.quality = track.quality;
        return feature;
    }

    /* Returns how many are new. */
    size_t list_persistent() {
        std::vector<tango_feature> before;
        before.swap(persistent);
        persistent_at.clear();
        size_t fresh = 0;
        for (const auto &[id, landmark] : state->_features_SLAM) {
            const auto found = seen.find(id);
            if (found != seen.end()) {
                const track_point &track = found->second;
                fresh += std::none_of(before.begin(), before.end(),
                                      [&](const tango_feature &old) { return old.id == track.id; });
                persistent.push_back(feature_of(landmark, track));
                persistent_at.push_back(track.at);
            }
        }
        return fresh;
    }
};

} // namespace

extern "C" const estimator_module tango_estimator_module = module_of<adapter>::exported;
