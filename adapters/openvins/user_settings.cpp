#include "user_settings.h"

#include <fstream>
#include <map>

#include <core/VioManagerOptions.h>

namespace {

class settings_file {
  public:
    explicit settings_file(const std::string &name) : path(name) {
        if (!std::ifstream(path)) {
            throw std::runtime_error("cannot open its settings, " + path);
        }
        try {
            file.open(path, cv::FileStorage::READ);
        } catch (const cv::Exception &) {
            file.release();
        }
        if (!file.isOpened() || !file.root().isMap()) {
            throw std::runtime_error(path + " is not YAML with keys under a line %YAML:1.0");
        }
    }

    template <typename Number> void read(const char *key, Number &value, double least = 0) const {
        const cv::FileNode node = file[key];
        if (node.empty()) {
            return;
        }
        const bool is_number = node.isInt() || (node.isReal() && !std::is_integral_v<Number>);
        if (!is_number || !(node.real() >= least && node.real() <= LARGEST<Number>)) {
            refuse(key, cv::format("a number from %g to %g", least, LARGEST<Number>));
        }
        value = static_cast<Number>(node.real());
    }

    template <typename Value>
    void choose(const char *key, Value &value, const std::map<std::string, Value> &words) const {
        const cv::FileNode node = file[key];
        if (node.empty()) {
            return;
        }
        /* OpenCV leaves a comment on the end of a word without quotes. */
        const std::string text =
            node.isInt() ? std::to_string(static_cast<int>(node)) : node.string();
        const auto found = words.find(text.substr(0, text.find_first_of(" \t#")));
        if (found == words.end()) {
            std::string choices;
            for (const auto &word : words) {
                choices += " " + word.first;
            }
            refuse(key, "one of" + choices);
        }
        value = found->second;
    }

    void read(const char *key, bool &value) const {
        choose(key, value, {{"true", true}, {"false", false}, {"1", true}, {"0", false}});
    }

  private:
    template <typename Number>
    static constexpr double LARGEST = std::is_integral_v<Number> ? 1e4 : 1e12;

    std::string path;
    cv::FileStorage file;

    [[noreturn]] void refuse(const char *key, const std::string &expected) const {
        throw std::runtime_error(path + ": " + key + " must be " + expected);
    }
};

void read_filter(const settings_file &file, ov_msckf::VioManagerOptions &o) {
    ov_msckf::StateOptions &s = o.state_options;
    file.read("use_fej", s.do_fej);
    file.read("calib_cam_extrinsics", s.do_calib_camera_pose);
    file.read("calib_cam_intrinsics", s.do_calib_camera_intrinsics);
    file.read("calib_cam_timeoffset", s.do_calib_camera_timeoffset);
    file.read("calib_imu_intrinsics", s.do_calib_imu_intrinsics);
    file.read("calib_imu_g_sensitivity", s.do_calib_imu_g_sensitivity);
    file.read("dt_slam_delay", o.dt_slam_delay);
    file.read("gravity_mag", o.gravity_mag, 1);
    o.init_options.gravity_mag = o.gravity_mag;
    using form = ov_type::LandmarkRepresentation;
    std::map<std::string, form::Representation> forms;
    for (int each = 0; each < form::UNKNOWN; each++) {
        const auto value = static_cast<form::Representation>(each);
        forms[form::as_string(value)] = value;
    }
    file.choose("feat_rep_msckf", s.feat_rep_msckf, forms);
    file.read("up_msckf_sigma_px", o.msckf_options.sigma_pix, 0.01);
    file.read("up_msckf_chi2_multipler", o.msckf_options.chi2_multipler);
    file.read("up_slam_sigma_px", o.slam_options.sigma_pix, 0.01);
    file.read("up_slam_chi2_multipler", o.slam_options.chi2_multipler);
}

void read_tracker(const settings_file &file, ov_msckf::VioManagerOptions &o) {
    using tracker = ov_core::TrackBase;
    file.read("fast_threshold", o.fast_threshold, 1);
    file.read("grid_x", o.grid_x, 1);
    file.read("grid_y", o.grid_y, 1);
    file.read("min_px_dist", o.min_px_dist, 1);
    file.choose(
        "histogram_method", o.histogram_method,
        {{"NONE", tracker::NONE}, {"HISTOGRAM", tracker::HISTOGRAM}, {"CLAHE", tracker::CLAHE}});
}

void read_start(const settings_file &file, ov_msckf::VioManagerOptions &o) {
    file.read("try_zupt", o.try_zupt);
    file.read("zupt_chi2_multipler", o.zupt_options.chi2_multipler);
    file.read("zupt_max_velocity", o.zupt_max_velocity);
    file.read("zupt_noise_multiplier", o.zupt_noise_multiplier, 1e-3);
    file.read("zupt_max_disparity", o.zupt_max_disparity);
    file.read("init_window_time", o.init_options.init_window_time, 0.1);
    file.read("init_imu_thresh", o.init_options.init_imu_thresh);
    file.read("init_max_disparity", o.init_options.init_max_disparity);
    file.read("init_dyn_use", o.init_options.init_dyn_use);
}

} // namespace

void read_settings_file(const std::string &path, ov_msckf::VioManagerOptions &options) {
    const settings_file file(path);
    read_filter(file, options);
    read_tracker(file, options);
    read_start(file, options);
}
