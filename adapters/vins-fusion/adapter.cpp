/* An unpatched VINS-Fusion, with one camera and an IMU, behind estimator/estimator.h.
 *
 * The adapter calls processIMU and processImage itself. The functions around those two only queue
 * messages and publish to ROS. */
#include <array>
#include <deque>
#include <memory>
#include <optional>

#include "rest_watch.h"
#include "vins_settings.h"
#include "window_inputs.h"

extern "C" {
#include "estimator/filter/health.h"
#include "estimator/filter/inertial_noise.h"
}

namespace {

/* Its own node solves for every second image of EuRoC, and its settings ask for that rate. */
constexpr double LEAST_INTERVAL_S = 0.1;
constexpr size_t LEAST_VIEWS = 4;          /* a track with fewer stays out of its optimisation */
constexpr double GYRO_SMOOTHING_S = 0.015; /* against the rotors' vibration */
/* It has room for NUM_OF_F landmarks, and does not check. Each takes LEAST_VIEWS observations. */
constexpr size_t MAX_TRACKS = 150;
static_assert(MAX_TRACKS * (WINDOW_SIZE + 1) / LEAST_VIEWS <= NUM_OF_F);

/* Deviations of the first prior. Those of a known start are OpenVINS's. */
constexpr double START_SIGMA_M = 0.05;
constexpr double START_SIGMA_RAD = 0.017;
constexpr double START_SIGMA_MPS = 0.01;
constexpr double GYRO_BIAS_SIGMA_RADPS = 0.02;
constexpr double ACCEL_BIAS_SIGMA_MPS2 = 0.05;
constexpr double MOUNTING_SIGMA_M = 0.02;
constexpr double MOUNTING_SIGMA_RAD = 0.02;
constexpr double TIME_SHIFT_SIGMA_S = 0.01;

/* Its constructor reads pointers that it has not set, which works only in zeroed memory. */
struct zeroed_estimator : Estimator {
    static void *operator new(size_t size) {
        void *memory = ::operator new (size, std::align_val_t{alignof(Estimator)});
        explicit_bzero(memory, size); /* the compiler may drop a memset before a constructor */
        return memory;
    }
    static void operator delete(void *memory) {
        ::operator delete (memory, std::align_val_t{alignof(Estimator)});
    }
    ~zeroed_estimator() { clearState(); }
};

class adapter : public module_estimator {
  public:
    static constexpr const char *NAME = "VINS-Fusion";
    using call_scope = vins_call;

    explicit adapter(const estimator_config &given)
        : config(given), lens(vins_lens(given.camera)), rest(given.pixel_sigma_px) {
        vins_configure(config);
        renew();
        ProjectionTwoFrameOneCamFactor::sqrt_info =
            config.camera.fu_px / config.pixel_sigma_px * Eigen::Matrix2d::Identity();
    }

    void start_from(const nav_state &state) { known_start = state; }

    void take_imu(const imu_sample &sample) {
        inertial_noise_observe(&noise, &sample, &config.imu);
        rest.add_imu(sample);
        held_imu.push_back(sample);
        while (!present && sample.t_s - held_imu.front().t_s > MAX_HELD_S) {
            held_imu.pop_front();
        }
    }

    estimator_output take_tracks(double t_s, const track_point *tracks, size_t count) {
        frame.clear();
        seen.clear();
        auto numbered = numbers.assign(tracks, count);
        std::sort(numbered.begin(), numbered.end(),
                  [](const auto &a, const auto &b) { return a.first < b.first; });
        numbered.resize(std::min(numbered.size(), MAX_TRACKS)); /* the oldest */
        for (const auto &[number, track] : numbered) {
            const int id = static_cast<int>(number);
            Vector3d ray;
            lens->liftProjective({track.at.u_px, track.at.v_px}, ray);
            if (ray.z() > 0) {
                observation o;
                o << ray.x() / ray.z(), ray.y() / ray.z(), 1, track.at.u_px, track.at.v_px, 0, 0;
                frame[id] = {{0, o}};
                seen[id] = track;
            }
        }
        return take_frame(t_s);
    }

    estimator_output take_image(double t_s, const grey_image &image) {
        const cv::Mat borrowed(image.height_px, image.width_px, CV_8UC1,
                               const_cast<uint8_t *>(image.data), image.stride);
        /* It predicts the pixels of the next frame that it solves for, which is not this one. */
        vins->featureTracker.hasPrediction = false;
        frame = vins->featureTracker.trackImage(t_s, borrowed.clone());
        seen.clear();
        for (const auto &[id, views] : frame) {
            seen[id] = {static_cast<uint64_t>(id), {views[0].second(3), views[0].second(4)}, 0};
        }
        return take_frame(t_s);
    }

  private:
    estimator_config config;
    camodocal::CameraPtr lens;
    std::unique_ptr<zeroed_estimator> vins;
    rest_watch rest;
    std::optional<nav_state> known_start;
    std::array<std::vector<double>, 4> prior_means;

    std::deque<imu_sample> held_imu;
    std::optional<imu_sample> present; /* the reading at the time of the newest state */
    double imu_period_s = 0.005;
    Vector3d gyro_radps = Vector3d::Zero(); /* smoothed */
    inertial_noise noise{};

    track_numbers numbers;
    observations frame;
    tracks_by<int> seen; /* in `frame` */
    double frame_t_s = 0, solved_t_s = -HUGE_VAL;

    estimate_corrections corrected{};
    health_monitor monitor{};
    std::map<int, tango_feature> landmarks; /* as of the last solution, oldest first */
    std::vector<tango_feature> persistent;
    std::vector<pixel> persistent_at;

    bool is_solving() const { return vins->solver_flag == Estimator::NON_LINEAR; }

    /* Forgets all that it has been given. */
    void renew() {
        vins.reset(new zeroed_estimator);
        /* What its setParameter does, but that reads the lens from a file. */
        vins->ric[0] = RIC[0];
        vins->tic[0] = TIC[0];
        vins->f_manager.setRic(vins->ric);
        vins->g = G;
        vins->td = 0;
        vins->featureTracker.m_camera = {lens};
        present.reset();
    }

    void integrate(const imu_sample &s) {
        vins->processIMU(s.t_s, s.t_s - present->t_s, to_eigen(s.accel_mps2),
                         to_eigen(s.gyro_radps));
        const double share = std::min(1.0, (s.t_s - present->t_s) / GYRO_SMOOTHING_S);
        gyro_radps += share * (to_eigen(s.gyro_radps) - gyro_radps);
        present = s;
    }

    /* Stops short if the samples do. */
    void integrate_through(double t_s) {
        for (; !held_imu.empty() && held_imu.front().t_s <= t_s; held_imu.pop_front()) {
            if (held_imu.front().t_s > present->t_s) {
                integrate(held_imu.front());
            }
        }
        if (!held_imu.empty() && present->t_s < t_s) {
            imu_sample between = held_imu.front();
            const double left = (between.t_s - t_s) / (between.t_s - present->t_s);
            const auto blend = [left](tango_vec3 early, tango_vec3 late) {
                return to_tango(left * to_eigen(early) + (1 - left) * to_eigen(late));
            };
            between.t_s = t_s;
            between.accel_mps2 = blend(present->accel_mps2, between.accel_mps2);
            between.gyro_radps = blend(present->gyro_radps, between.gyro_radps);
            integrate(between);
        }
    }

    void update_noise() {
        if (held_imu.size() > 1) {
            const double span_s = held_imu.back().t_s - held_imu.front().t_s;
            imu_period_s = span_s / static_cast<double>(held_imu.size() - 1);
        }
        vins_set_imu_noise(inertial_noise_level(&noise, &config.imu), imu_period_s);
    }

    /* VINS-Fusion starts with no prior. Until the vehicle has turned, nothing then tells tilt from
     * the accelerometer's bias or the camera's mounting, and they wander by degrees. So it gets a
     * first prior, in the place where it keeps what it has marginalised. */
    void set_prior() {
        const double known = known_start ? 1 : 0;
        const auto three = [](double weight) { return Vector3d::Constant(weight); };
        Eigen::Matrix<double, 22, 1> weights;
        weights << three(known / START_SIGMA_M), three(known / START_SIGMA_RAD),
            three(known / START_SIGMA_MPS), three(1 / ACCEL_BIAS_SIGMA_MPS2),
            three(known / GYRO_BIAS_SIGMA_RADPS), three(1 / MOUNTING_SIGMA_M),
            three(1 / MOUNTING_SIGMA_RAD), 1 / TIME_SHIFT_SIGMA_S;
        vins->vector2double();
        auto prior = std::make_unique<MarginalizationInfo>();
        prior->m = 0;
        prior->n = static_cast<int>(weights.size());
        prior->linearized_jacobians = weights.asDiagonal();
        prior->linearized_residuals = VectorXd::Zero(weights.size());
        prior->keep_block_size = {SIZE_POSE, SIZE_SPEEDBIAS, SIZE_POSE, 1};
        prior->keep_block_idx = {0, 6, 15, 21};
        std::vector<double *> &blocks = vins->last_marginalization_parameter_blocks;
        blocks = {vins->para_Pose[0], vins->para_SpeedBias[0], vins->para_Ex_Pose[0],
                  vins->para_Td[0]};
        for (size_t i = 0; i < blocks.size(); i++) {
            prior_means[i].assign(blocks[i], blocks[i] + prior->keep_block_size[i]);
            prior->keep_block_data.push_back(prior_means[i].data());
        }
        vins->last_marginalization_info = prior.release();
    }

    /* VINS-Fusion has no call for a known start. That state becomes a first frame without tracks,
     * from which the IMU carries it until the window is full. */
    void begin(double t_s) {
        const double first_t_s = known_start ? known_start->t_s : t_s;
        while (held_imu.size() > 1 && held_imu[1].t_s <= first_t_s) {
            held_imu.pop_front();
        }
        present = held_imu.front();
        present->t_s = first_t_s;
        if (known_start) {
            vins->initFirstPose(to_eigen(known_start->p_world_m),
                                to_eigen(known_start->q_world_body).toRotationMatrix());
            vins->Vs[0] = to_eigen(known_start->v_world_mps);
            vins->Bgs[0] = to_eigen(known_start->gyro_bias_radps);
            vins->Bas[0] = to_eigen(known_start->accel_bias_mps2);
        }
        set_prior();
        integrate(*present);
        if (known_start) {
            vins->processImage({}, first_t_s);
            solved_t_s = first_t_s;
        }
    }

    estimator_output output_at_rest() {
        held_imu.clear();
        estimator_output out{};
        out.started = out.keyframe = true;
        out.state = *rest.state();
        out.state.t_s = frame_t_s;
        out.camera = config.camera;
        return out;
    }

    estimator_output take_frame(double t_s) {
        frame_t_s = t_s;
        update_noise();
        if (!known_start && !is_solving()) {
            if (rest.add_frame(t_s, seen)) {
                return output_at_rest();
            }
            if (rest.state()) {
                renew();
                known_start = rest.state();
                held_imu = rest.samples();
            }
        }
        if (!present && held_imu.empty()) {
            return {};
        }
        if (!present) {
            begin(t_s);
        }
        integrate_through(t_s + vins->td);

        estimator_output out{};
        const double wanted_s = std::max(is_solving() ? interval_s : 0, LEAST_INTERVAL_S);
        out.keyframe = t_s - solved_t_s >= wanted_s - INTERVAL_TOLERANCE_S &&
                       (vins->frame_count == 0 || !vins->dt_buf[vins->frame_count].empty());
        if (out.keyframe) {
            solve(out);
        }
        out.started = known_start || is_solving();
        if (out.started) {
            describe(out);
        }
        return out;
    }

    void solve(estimator_output &out) {
        guess_new_depths(*vins, frame);
        const observations shifted =
            at_imu_time(*vins, frame, gyro_radps, frame_t_s + vins->td - present->t_s);
        if (known_start && vins->frame_count == WINDOW_SIZE) {
            vins->solver_flag = Estimator::NON_LINEAR;
        }
        const bool was_solving = is_solving();
        choose_keyframe(*vins, was_solving && interval_s > 0);
        const Matrix3d attitude = vins->Rs[WINDOW_SIZE];
        const Vector3d position = vins->Ps[WINDOW_SIZE];
        const Vector3d velocity = vins->Vs[WINDOW_SIZE];
        vins->processImage(shifted, frame_t_s);
        if (was_solving) {
            add_correction(corrected, vins->Rs[WINDOW_SIZE] * attitude.transpose(),
                           vins->Ps[WINDOW_SIZE] - position, vins->Vs[WINDOW_SIZE] - velocity);
        }
        if (is_solving()) {
            read_landmarks(out);
            judge(out);
        }
        solved_t_s = frame_t_s;
    }

    /* It has no gates, and keeps a depth however little parallax lies behind it. Ours decide only
     * which landmarks the filter is told of. */
    std::optional<tango_feature> landmark_of(const FeaturePerId &track) const {
        if (track.solve_flag != 1 || !(track.estimated_depth > 0)) {
            return {};
        }
        const int first = track.start_frame;
        const Vector3d in_camera = track.estimated_depth * track.feature_per_frame[0].point;
        const Vector3d ray = vins->Rs[first] * vins->ric[0] * in_camera;
        double baseline_m = 0;
        for (int i = first; i < first + static_cast<int>(track.feature_per_frame.size()); i++) {
            const Vector3d move = vins->Ps[i] - vins->Ps[first];
            baseline_m = std::max(baseline_m, ray.normalized().cross(move).norm());
        }
        const double range_m = ray.norm();
        if (!(range_m <= config.max_range_over_baseline * baseline_m) ||
            (config.max_range_m > 0 && range_m > config.max_range_m)) {
            return {};
        }
        tango_feature feature{};
        feature.p_world_m = to_tango(vins->Ps[first] + vins->Rs[first] * vins->tic[0] + ray);
        feature.sigma_m =
            config.pixel_sigma_px / config.camera.fu_px * range_m * range_m / baseline_m;
        return feature;
    }

    /* A landmark counts as rejected if VINS-Fusion dropped it while it was still in view. */
    void read_landmarks(estimator_output &out) {
        std::map<int, tango_feature> before;
        before.swap(landmarks);
        std::set<int> kept;
        for (const FeaturePerId &track : vins->f_manager.feature) {
            kept.insert(track.feature_id);
            const auto landmark = landmark_of(track);
            if (landmark && seen.count(track.feature_id) != 0) {
                landmarks[track.feature_id] = *landmark;
                out.triangulated += before.count(track.feature_id) == 0;
            }
        }
        for (const auto &[id, landmark] : before) {
            out.tested += seen.count(id);
            out.rejected += seen.count(id) != 0 && kept.count(id) == 0;
        }
    }

    /* By the built-in estimator's rules, as far as they go without a covariance. */
    void judge(const estimator_output &out) {
        health_evidence evidence{};
        evidence.elapsed_s = frame_t_s - solved_t_s;
        evidence.tests = {static_cast<int>(out.tested), static_cast<int>(out.rejected)};
        evidence.landmarks = static_cast<int>(landmarks.size());
        evidence.v_world_mps = to_tango(vins->Vs[WINDOW_SIZE]);
        evidence.imu_silence_s = std::max(0.0, frame_t_s - present->t_s);
        evidence.noise_ratio = 1;
        health_observe(&monitor, &evidence);
    }

    void list_persistent() {
        persistent.clear();
        persistent_at.clear();
        for (auto [id, feature] : landmarks) {
            const auto found = seen.find(id);
            if (found == seen.end() ||
                static_cast<int>(persistent.size()) == config.max_persistent) {
                continue;
            }
            feature.id = found->second.id;
            feature.quality = found->second.quality;
            if (!config.omits_bearings) {
                const Vector3d ray = frame.at(id)[0].second.head<3>();
                feature.bearing_body = to_tango(vins->ric[0] * ray.normalized());
            }
            persistent.push_back(feature);
            persistent_at.push_back(found->second.at);
        }
    }

    void describe(estimator_output &out) {
        const int newest = vins->frame_count;
        out.state = {present->t_s,
                     to_tango(vins->Ps[newest]),
                     to_tango(Quaterniond(vins->Rs[newest]).normalized()),
                     to_tango(vins->Vs[newest]),
                     to_tango(vins->Bgs[newest]),
                     to_tango(vins->Bas[newest])};
        list_persistent();
        out.persistent = persistent.data();
        out.persistent_at = persistent_at.data();
        out.persistent_count = persistent.size();
        out.corrected = corrected;
        out.health = monitor.status;
        out.camera = config.camera;
        out.camera.q_body_camera = to_tango(Quaterniond(vins->ric[0]).normalized());
        out.camera.p_body_camera_m = to_tango(vins->tic[0]);
        out.camera.timeshift_s += vins->td;
    }
};

} // namespace

extern "C" const estimator_module tango_estimator_module = module_of<adapter>::exported;
