/* An unpatched OpenVINS behind estimator/estimator.h. */
#include <algorithm>
#include <optional>
#include <unordered_map>

#include <core/VioManager.h>
#include <init/InertialInitializer.h>
#include <state/State.h>
#include <state/StateHelper.h>
#include <track/TrackSIM.h>

#include "messages.h"
#include "options.h"

extern "C" {
#include "estimator/estimator_module.h"
}

namespace {

using Eigen::Vector3d;
using ov_msckf::StateHelper;

Vector3d to_eigen(tango_vec3 v) { return {v.x, v.y, v.z}; }
tango_vec3 to_tango(const Vector3d &v) { return {v.x(), v.y(), v.z()}; }

class adapter : public estimator, ov_msckf::VioManager {
  public:
    explicit adapter(ov_msckf::VioManagerOptions options) : estimator(), VioManager(options) {}

    bool failed = false; /* after an exception, OpenVINS's state may be half updated */

    void start_from(const nav_state &s) {
        const tango_quat q = s.q_world_body; /* the same numbers as JPL's from world to body */
        Eigen::Matrix<double, 17, 1> values;
        values << own_time(s.t_s), q.x, q.y, q.z, q.w, to_eigen(s.p_world_m),
            to_eigen(s.v_world_mps), to_eigen(s.gyro_bias_radps), to_eigen(s.accel_bias_mps2);
        initialize_with_gt(values);
    }

    void take_imu(const imu_sample &s) {
        feed_measurement_imu({own_time(s.t_s), to_eigen(s.gyro_radps), to_eigen(s.accel_mps2)});
    }

    void take_tracks(double t_s, const track_point *tracks, size_t count) {
        use_given_tracks();
        const auto pixels = renumber(tracks, count);
        if (is_initialized_vio) {
            feed_measurement_simulation(own_time(t_s), {0}, {pixels});
        } else { /* that call insists on a known start */
            given_tracks->feed_measurement_simulation(own_time(t_s), {0}, {pixels});
            is_initialized_vio = try_to_initialize({own_time(t_s), {0}, {}, {}});
        }
    }

    void take_image(double t_s, const grey_image &image) {
        ov_core::CamBase &lens = *params.camera_intrinsics.at(0);
        if (image.width_px != lens.w() || image.height_px != lens.h()) {
            throw std::runtime_error("the image's size is not the calibration's");
        }
        const cv::Mat borrowed(image.height_px, image.width_px, CV_8UC1,
                               const_cast<uint8_t *>(image.data), image.stride);
        feed_measurement_camera(
            {own_time(t_s), {0}, {borrowed.clone()}, {cv::Mat::zeros(borrowed.size(), CV_8UC1)}});
        const std::vector<size_t> ids = trackFEATS->get_last_ids()[0];
        const std::vector<cv::KeyPoint> points = trackFEATS->get_last_obs()[0];
        seen.clear();
        for (size_t i = 0; i < ids.size(); i++) {
            seen[ids[i]] = {ids[i], {points[i].pt.x, points[i].pt.y}, 0};
        }
    }

    estimator_output output(double t_s) {
        estimator_output out{};
        out.started = is_initialized_vio && state->_timestamp == own_time(t_s);
        if (!out.started) {
            return out;
        }
        const ov_type::IMU &imu = *state->_imu;
        if (!imu.value().allFinite()) {
            throw std::runtime_error("its state is no longer finite");
        }
        const Eigen::Vector4d q = imu.quat();
        out.state = {t_s,
                     to_tango(imu.pos()),
                     {q.x(), q.y(), q.z(), q.w()},
                     to_tango(imu.vel()),
                     to_tango(imu.bias_g()),
                     to_tango(imu.bias_a())};
        out.triangulated = good_features_MSCKF.size() + list_persistent();
        out.persistent = persistent.data();
        out.persistent_at = persistent_at.data();
        out.persistent_count = persistent.size();

        using matrix6 = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;
        matrix6 to_world = matrix6::Identity(); /* its attitude error is about the body's axes */
        to_world.topLeftCorner<3, 3>() = imu.Rot().transpose();
        const matrix6 own = StateHelper::get_marginal_covariance(state, {state->_imu->pose()});
        Eigen::Map<matrix6>(out.pose_covariance[0]) = to_world * own * to_world.transpose();
        return out;
    }

  private:
    std::optional<double> first_t_s;
    std::shared_ptr<ov_core::TrackSIM> given_tracks;
    std::unordered_map<uint64_t, size_t> numbers; /* of the latest frame's tracks, by id */
    size_t next_number = 0;
    std::unordered_map<size_t, track_point> seen; /* in the latest frame, by OpenVINS's id */
    std::vector<tango_feature> persistent;
    std::vector<pixel> persistent_at;

    /* OpenVINS takes a negative time for "none". */
    double own_time(double t_s) {
        first_t_s = first_t_s.value_or(t_s);
        return t_s - *first_t_s + 1e4;
    }

    void use_given_tracks() {
        if (given_tracks == nullptr) {
            given_tracks = std::make_shared<ov_core::TrackSIM>(state->_cam_intrinsics_cameras, 0);
            trackFEATS = given_tracks;
            initializer = std::make_shared<ov_init::InertialInitializer>(
                params.init_options, trackFEATS->get_feature_database());
        }
    }

    /* OpenVINS casts ids to int in places, so it gets small ones, to which it adds one. */
    std::vector<std::pair<size_t, Eigen::VectorXf>> renumber(const track_point *tracks,
                                                             size_t count) {
        std::unordered_map<uint64_t, size_t> before;
        before.swap(numbers);
        seen.clear();
        std::vector<std::pair<size_t, Eigen::VectorXf>> pixels;
        for (size_t i = 0; i < count; i++) {
            const Eigen::Vector2f at =
                Eigen::Vector2d(tracks[i].at.u_px, tracks[i].at.v_px).cast<float>();
            const auto known = before.find(tracks[i].id);
            const size_t number = known != before.end() ? known->second : next_number++;
            if (at.allFinite() && numbers.emplace(tracks[i].id, number).second) {
                seen[number + 1] = tracks[i];
                pixels.emplace_back(number, at);
            }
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

/* No exception may cross into C. */
template <typename Work> bool guarded(fault *f, Work work) {
    try {
        const openvins_call call;
        work();
        return true;
    } catch (const std::exception &error) {
        std::snprintf(f->text, sizeof f->text, "OpenVINS failed: %s", error.what());
        return false;
    }
}

template <typename Work> bool with_adapter(estimator *self, fault *f, Work work) {
    adapter &a = *static_cast<adapter *>(self);
    a.failed = !guarded(f, [&] {
        if (a.failed) {
            throw std::runtime_error("it cannot go on after its earlier failure");
        }
        work(a);
    });
    return !a.failed;
}

bool start(estimator *self, const nav_state *state, fault *f) {
    return with_adapter(self, f, [&](adapter &a) { a.start_from(*state); });
}

bool add_imu(estimator *self, const imu_sample *sample, fault *f) {
    return with_adapter(self, f, [&](adapter &a) { a.take_imu(*sample); });
}

bool add_tracks(estimator *self, double t_s, const track_point *tracks, size_t count,
                estimator_output *out, fault *f) {
    return with_adapter(self, f, [&](adapter &a) {
        a.take_tracks(t_s, tracks, count);
        *out = a.output(t_s);
    });
}

bool add_image(estimator *self, double t_s, const grey_image *image, estimator_output *out,
               fault *f) {
    return with_adapter(self, f, [&](adapter &a) {
        a.take_image(t_s, *image);
        *out = a.output(t_s);
    });
}

void destroy(estimator *self) { delete static_cast<adapter *>(self); }

estimator *create(const estimator_config *config, fault *f) {
    estimator *self = nullptr;
    if (guarded(f, [&] { self = new adapter(openvins_options(*config)); })) {
        *self = {start, add_imu, add_tracks, add_image, destroy};
    }
    return self;
}

} // namespace

extern "C" const estimator_module tango_estimator_module = {ESTIMATOR_MODULE_VERSION,
                                                            ESTIMATOR_MODULE_LAYOUT, create};
