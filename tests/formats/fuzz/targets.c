#include "formats/fuzz/targets.h"

#include <string.h>

#include "analysis/report/report.h"
#include "base/array.h"
#include "formats/aid_file.h"
#include "formats/bags/bag.h"
#include "formats/cameras/camera_file.h"
#include "formats/frame_stream.h"
#include "formats/imu_file.h"
#include "formats/kalibr.h"
#include "formats/recordings/recording.h"
#include "formats/recordings/trajectory_file.h"
#include "formats/run_log/run_reader.h"
#include "formats/settings_file.h"
#include "formats/track_file.h"
#include "formats/window_line.h"
#include "math/rotation.h"
#include "plan/mission.h"
#include "sim/scenario/scenario.h"

static bool is_rotation(tango_quat q) { return fabs(quat_norm_squared(q) - 1) < 1e-9; }

static void check_and_free(trajectory path) {
    for (size_t i = 0; i < path.count; i++) {
        const tango_pose *pose = &path.poses[i];
        require(isfinite(pose->t_s) && (i == 0 || pose->t_s > pose[-1].t_s));
        require(vec3_is_finite(pose->p_world_m) && is_rotation(pose->q_world_body));
    }
    trajectory_free(&path);
}

static bool read_trajectory(const fuzz_input *input, fault *f) {
    trajectory path;
    const bool is_read = trajectory_load(input->path, NULL, &path, f);
    check_and_free(path);
    return is_read;
}

static bool read_bag(const fuzz_input *input, fault *f) {
    const bag_topic any = {NULL, "--topic"};
    trajectory path;
    require(trajectory_load(input->path, &(trajectory_hints){.topic = any}, &path, f) ||
            f->text[0] != '\0');
    check_and_free(path);
    frame_source source;
    if (!bag_open_frames(input->path, &(bag_topics){any, any, any}, &source, f)) {
        return false;
    }
    read_status status;
    source_frame next = {0};
    for (double last_s = -INFINITY; (status = source.next(source.state, &next, f)) == READ_OK;) {
        const tango_frame *frame = &next.frame;
        require(frame->pose.t_s > last_s && is_rotation(frame->pose.q_world_body));
        last_s = frame->pose.t_s;
        for (size_t i = 0; i < frame->feature_count; i++) {
            require(vec3_is_finite(frame->features[i].p_world_m));
        }
    }
    source.close(source.state);
    return status == READ_END;
}

static void check_aid(const aid_sample *s) {
    require(isfinite(s->t_s) && (s->kind == AID_GPS ? !s->gps.has_fix || geo_is_valid(s->gps.place)
                                                    : isfinite(s->range_m)));
}

static bool read_aids(const fuzz_input *input, fault *f) {
    bool is_read = false;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        table_reader *table = aid_file_open(input->path, kind, f);
        read_status status = READ_FAILED;
        for (aid_sample s; table && (status = aid_file_next(table, &s, f)) == READ_OK;) {
            check_aid(&s);
        }
        table_close(table);
        is_read = is_read || status == READ_END;
    }
    return is_read;
}

static bool read_recording(const fuzz_input *input, fault *f) {
    static recording r;
    const recording_options options = {.image_topic.flag = "--images", .imu_topic.flag = "--imu"};
    recording_reader *reader =
        recording_find(input->path, &options, &r, f) ? recording_open(&r, true, f) : NULL;
    read_status status = reader ? READ_OK : READ_FAILED;
    for (imu_sample s;
         status == READ_OK && (status = recording_next_imu(reader, &s, f)) == READ_OK;) {
        require(isfinite(s.t_s) && vec3_is_finite(s.gyro_radps) && vec3_is_finite(s.accel_mps2));
    }
    for (aid_sample s;
         status != READ_FAILED && (status = recording_next_aid(reader, &s, f)) == READ_OK;) {
        check_aid(&s);
    }
    track_frame frame;
    grey_image image;
    while (status != READ_FAILED && (status = recording_next_frame(reader, &frame, f)) == READ_OK &&
           recording_image(reader, &image, f)) {
        require(image.width_px == r.camera.width_px && is_rotation(r.camera.q_body_camera));
        image_free(&image);
    }
    recording_close(reader);
    return status == READ_END;
}

static bool read_image(const fuzz_input *input, fault *f) {
    grey_image image;
    const bool is_read = image_load(input->path, &image, f);
    require(is_read == (image.data != NULL));
    image_free(&image);
    return is_read;
}

static bool read_tracks(const fuzz_input *input, fault *f) {
    tracks_reader *reader = tracks_open(input->path, NULL, f);
    read_status status = READ_FAILED;
    track_frame frame;
    while (reader && (status = tracks_next(reader, &frame, f)) == READ_OK) {
        require(isfinite(frame.t_s) && frame.count > 0);
        for (size_t i = 0; i < frame.count; i++) {
            const track_point *point = &frame.points[i];
            require(isfinite(point->at.u_px + point->at.v_px) &&
                    (i == 0 || point->id > point[-1].id));
        }
    }
    tracks_close(reader);
    return status == READ_END;
}

static bool read_imu(const fuzz_input *input, fault *f) {
    table_reader *table = imu_file_open(input->path, NULL, f);
    read_status status = READ_FAILED;
    imu_sample sample;
    while (table && (status = imu_file_next(table, &sample, f)) == READ_OK) {
        require(isfinite(sample.t_s) && vec3_is_finite(sample.gyro_radps) &&
                vec3_is_finite(sample.accel_mps2));
    }
    table_close(table);
    return status == READ_END;
}

static bool read_calibration(const fuzz_input *input, fault *f) {
    camera_file file;
    imu_noise noise;
    if (!camera_file_load(input->path, &file, f)) {
        return kalibr_read_imu(input->path, &noise, f);
    }
    const camera_model camera = file.camera;
    require(camera.fu_px > 0 && camera.width_px > 0 && is_rotation(camera.q_body_camera) &&
            vec3_is_finite(camera.p_body_camera_m));
    return true;
}

static bool read_settings(const fuzz_input *input, fault *f) {
    tango_settings settings = tango_settings_default();
    return settings_file_read(input->path, &settings, NULL, f);
}

static bool read_scenario(const fuzz_input *input, fault *f) {
    static scenario s;
    if (!scenario_load(input->path, &s, f)) {
        return false;
    }
    /* It would open whatever file the input names. */
    return s.camera.calibration[0] != '\0' || scenario_complete(&s, f);
}

static bool read_mission(const fuzz_input *input, fault *f) {
    mission m;
    const bool is_read = mission_read(input->path, &m, f);
    for (size_t i = 0; i < m.count; i++) {
        require(vec3_is_finite(m.waypoints[i].p_world_m) && m.waypoints[i].speed_mps > 0);
    }
    mission_free(&m);
    return is_read;
}

static bool read_each_line(const fuzz_input *input, bool (*parse)(const char *, fault *),
                           fault *f) {
    line_reader *lines = lines_open(input->path, f);
    bool all_good = lines != NULL;
    read_status status = READ_OK;
    char *line = NULL;
    while (lines && (status = lines_next(lines, &line, f)) != READ_END) {
        all_good = status == READ_OK && parse(line, f) && all_good;
    }
    lines_close(lines);
    return all_good;
}

/* Through the filter, whose command must be finite whatever the window. */
static bool parse_window(const char *text, fault *f) {
    static char memory[1 << 17];
    static tango_filter *filter;
    const tango_settings settings = tango_settings_default();
    require(filter || tango_filter_init(memory, sizeof memory, TANGO_MAX_POSES, &settings,
                                        &filter) == TANGO_OK);
    window_line line = {0};
    tango_result result;
    const bool is_read = window_line_parse(&line, text, f);
    if (is_read && tango_filter_step(filter, &line.window, &line.request, &result) == TANGO_OK) {
        require(vec3_norm(result.v_body_mps) < settings.max_speed_mps + 1e-6);
    }
    window_line_free(&line);
    return is_read;
}

static bool parse_frame(const char *text, fault *f) {
    static tango_feature features[FRAME_STREAM_MAX_FEATURES];
    stream_line line;
    const bool is_read = frame_stream_parse(text, features, &line, f);
    require(!is_read || !line.has_nominal || vec3_is_finite(line.v_nom_body_mps));
    return is_read;
}

static bool read_windows(const fuzz_input *input, fault *f) {
    return read_each_line(input, parse_window, f);
}

static bool read_frame_stream(const fuzz_input *input, fault *f) {
    return read_each_line(input, parse_frame, f);
}

static bool read_run_log(const fuzz_input *input, fault *f) {
    run_info info;
    run_reader *reader =
        run_info_read(input->folder, &info, f) ? run_reader_open(input->folder, f) : NULL;
    read_status status = reader ? READ_OK : READ_FAILED;
    for (run_row row; status == READ_OK;) {
        status = run_reader_next(reader, &row, f);
    }
    run_reader_close(reader);
    return status == READ_END;
}

static bool read_report_frames(const fuzz_input *input, fault *f) {
    FILE *nowhere = fopen("/dev/null", "w");
    json_writer w = json_begin(nowhere);
    const bool is_read = camera_frames_put(&w, input->folder, f);
    fclose(nowhere);
    return is_read;
}

static const fuzz_target targets[] = {
    {"trajectory", "input", read_trajectory},
    {"bag", "input", read_bag},
    {"autopilot_log", "input", read_trajectory},
    {"sqlite_bag", "input", read_bag},
    {"recording", "input", read_recording},
    {"image", "input", read_image},
    {"tracks", "input", read_tracks},
    {"imu", "input", read_imu},
    {"aids", "input", read_aids},
    {"calibration", "input", read_calibration},
    {"settings", "input", read_settings},
    {"scenario", "input.yaml", read_scenario},
    {"mission", "input", read_mission},
    {"windows", "input", read_windows},
    {"frame_stream", "input", read_frame_stream},
    {"run_log", RUN_LOG_FILE, read_run_log},
    {"report_frames", REPORT_FRAMES_FILE, read_report_frames},
};

const fuzz_target *fuzz_target_find(const char *name) {
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        if (strcmp(name, targets[i].name) == 0) {
            return &targets[i];
        }
    }
    return NULL;
}
