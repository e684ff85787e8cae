#include "analysis/calibrate/calibrate.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/calibrate/lens_family.h"
#include "base/array.h"
#include "cli/command.h"
#include "formats/files/output.h"
#include "formats/kalibr.h"
#include "formats/text/json.h"

extern const command calibrate_command;

static const double DEGREES = 180 / PI;

static bool is_fisheye(const camera_model *camera) {
    return camera->distortion == DISTORTION_EQUIDISTANT;
}

static void print_direction(FILE *out, const char *name, tango_vec3 v) {
    fprintf(out, "%s (%+.4f, %+.4f, %+.4f)", name, v.x, v.y, v.z);
}

/* Every line begins with `lead`, so that the file can hold the same text as a comment. */
static void print_result(FILE *out, const char *lead, const calibrate_result *result) {
    const adjustment_result *fit = &result->fit;
    const camera_model *c = &fit->camera;
    const camera_sigmas *s = &fit->sigma;
    const double fov_rad = lens_horizontal_fov_rad(c);
    fprintf(out, "%sCalibrated from %.1f to %.1f s. Each +- is one standard deviation.\n", lead,
            result->from_s, result->to_s);
    fprintf(out, "%s  Lens          %s, %d x %d", lead,
            is_fisheye(c) ? "equidistant (fisheye model)" : "radtan (barrel model)", c->width_px,
            c->height_px);
    if (isfinite(fov_rad)) {
        fprintf(out, ", %.1f degrees wide", fov_rad * DEGREES);
    }
    fprintf(out, "\n%s  Focal length  %.1f, %.1f +- %.2g px\n", lead, c->fu_px, c->fv_px,
            s->focal * c->fu_px);
    fprintf(out, "%s  Centre        %.1f +- %.2g, %.1f +- %.2g px\n", lead, c->cu_px,
            s->centre_px[0], c->cv_px, s->centre_px[1]);
    fprintf(out, "%s  Distortion  ", lead);
    for (int i = 0; i < 4; i++) {
        fprintf(out, "%s %.4f +- %.4f", i ? "," : " ", c->coeffs[i], s->coeffs[i]);
    }
    fprintf(out, "\n%s  Mounting      ", lead);
    print_direction(out, "looks along", quat_rotate(c->q_body_camera, vec3(0, 0, 1)));
    print_direction(out, ", top towards", quat_rotate(c->q_body_camera, vec3(0, -1, 0)));
    fprintf(out, "\n%s                +- %.2f, %.2f, %.2f degrees about the IMU's axes\n", lead,
            s->mounting_rad.x * DEGREES, s->mounting_rad.y * DEGREES, s->mounting_rad.z * DEGREES);
    const tango_vec3 p_mm = vec3_scale(c->p_body_camera_m, 1000);
    const tango_vec3 sigma_mm = vec3_scale(s->lever_m, 1000);
    fprintf(out, "%s  Position      %.0f +- %.1f, %.0f +- %.1f, %.0f +- %.1f mm from the IMU\n",
            lead, p_mm.x, sigma_mm.x, p_mm.y, sigma_mm.y, p_mm.z, sigma_mm.z);
    fprintf(out, "%s  Time shift    %+.2f +- %.2f ms, added to the camera's stamps\n", lead,
            1000 * c->timeshift_s, 1000 * s->timeshift_s);
    fprintf(out, "%s  Readout       %.2f +- %.2f ms\n", lead, 1000 * c->readout_s,
            1000 * s->readout_s);
    fprintf(out, "%s  Left over     %.2f px in the tracks, and %.1f ms of jitter in the stamps\n",
            lead, fit->pixel_sigma_px, 1000 * fit->jitter_s);
}

static void put_numbers(json_writer *w, const char *key, const double *values, size_t count) {
    json_open_array(w, key);
    for (size_t i = 0; i < count; i++) {
        json_put_number(w, NULL, values[i]);
    }
    json_close_array(w);
}

static void print_json(const char *path, const calibrate_result *result) {
    const camera_model *c = &result->fit.camera;
    const camera_sigmas *s = &result->fit.sigma;
    const tango_quat q = c->q_body_camera;
    json_writer w = json_begin(stdout);
    json_put_text(&w, "file", path);
    json_put_text(&w, "distortion_model", is_fisheye(c) ? "equidistant" : "radtan");
    json_put_number(&w, "fov_deg", lens_horizontal_fov_rad(c) * DEGREES);
    put_numbers(&w, "intrinsics", (double[]){c->fu_px, c->fv_px, c->cu_px, c->cv_px}, 4);
    put_numbers(&w, "distortion_coeffs", c->coeffs, 4);
    put_numbers(&w, "q_body_camera", (double[]){q.x, q.y, q.z, q.w}, 4);
    json_put_vec3(&w, "p_body_camera_m", c->p_body_camera_m);
    json_put_number(&w, "timeshift_s", c->timeshift_s);
    json_put_number(&w, "readout_s", c->readout_s);
    json_open_object(&w, "sigma");
    put_numbers(
        &w, "intrinsics",
        (double[]){s->focal * c->fu_px, s->focal * c->fv_px, s->centre_px[0], s->centre_px[1]}, 4);
    put_numbers(&w, "distortion_coeffs", s->coeffs, 4);
    json_put_vec3(&w, "mounting_deg", vec3_scale(s->mounting_rad, DEGREES));
    json_put_vec3(&w, "p_body_camera_m", s->lever_m);
    json_put_number(&w, "timeshift_s", s->timeshift_s);
    json_put_number(&w, "readout_s", s->readout_s);
    json_close_object(&w);
    json_put_number(&w, "residual_px", result->fit.pixel_sigma_px);
    json_put_number(&w, "stamp_jitter_s", result->fit.jitter_s);
    json_put_number(&w, "from_s", result->from_s);
    json_put_number(&w, "to_s", result->to_s);
    json_end(&w);
}

static bool calibrate_to_file(const recording *source, const calibrate_options *options,
                              const char *path, calibrate_result *result, fault *f) {
    file_path folder;
    file_path name;
    snprintf(folder.text, sizeof folder.text, "%s", path);
    name = folder;
    output_folder *out = output_open(dirname(folder.text), f);
    FILE *file = out && calibrate_recording(source, options, result, f)
                     ? output_file(out, basename(name.text), f)
                     : NULL;
    if (file) {
        print_result(file, "# ", result);
        kalibr_write_camera(file, &result->fit.camera);
    }
    const bool ok = file && output_commit(out, f);
    output_close(out);
    return ok;
}

static bool parse_size(const char *text, calibrate_options *options) {
    enum { MIN_SIDE_PX = 16 };
    char *end = NULL;
    const long width = strtol(text, &end, 10);
    const long height = *end == 'x' || *end == 'X' ? strtol(end + 1, &end, 10) : 0;
    options->width_px = (int)width;
    options->height_px = (int)height;
    return !*end && width >= MIN_SIDE_PX && width <= IMAGE_MAX_SIDE_PX && height >= MIN_SIDE_PX &&
           height <= IMAGE_MAX_SIDE_PX;
}

static int run(int argc, char **argv) {
    const char *out = NULL;
    const char *size = NULL;
    double fov_deg = NAN;
    bool json = false;
    recording_options input = {
        .image_topic.flag = "--image-topic", .imu_topic.flag = "--imu-topic", .uncalibrated = true};
    const option flags[] = {
        {"fov", "DEG", "rough horizontal field of view", .required = true, .real = &fov_deg,
         .min = 10, .max = 220},
        {"out", "FILE", "the Kalibr camchain to write", .required = true, .text = &out},
        {"size", "WxH", "of the image in pixels, for tracks without images", .text = &size},
        {"image-topic", "TOPIC", "in a bag that has several", .text = &input.image_topic.name},
        {"imu-topic", "TOPIC", "likewise", .text = &input.imu_topic.name},
        {"json", NULL, "print the result as JSON", .flag = &json},
    };
    arguments args = {.command = &calibrate_command,
                      .options = flags,
                      .option_count = COUNT_OF(flags),
                      .min_operands = 1,
                      .max_operands = 1};
    if (!arguments_parse(&args, argc, argv)) {
        return args.exit_status;
    }
    calibrate_options options = {.fov_rad = fov_deg / DEGREES};
    if (size && !parse_size(size, &options)) {
        return command_misused(&calibrate_command, "--size must be like 752x480, not '%s'", size);
    }
    if (!out[0] || out[strlen(out) - 1] == '/' || file_path_is_folder(out)) {
        return command_misused(&calibrate_command, "--out must name a file, such as camchain.yaml");
    }
    fault f;
    recording source;
    if (!recording_find(args.operands[0], &input, &source, &f)) {
        return command_failed(&calibrate_command, &f);
    }
    if (!source.has_images && !size) {
        return command_misused(&calibrate_command,
                               "%s has tracks and no images, so give --size WxH", args.operands[0]);
    }
    calibrate_result result;
    if (!calibrate_to_file(&source, &options, out, &result, &f)) {
        return command_failed(&calibrate_command, &f);
    }
    if (json) {
        print_json(out, &result);
    } else {
        print_result(stdout, "", &result);
        printf("Wrote %s\n", out);
    }
    return EXIT_DONE;
}

const command calibrate_command = {
    .name = "calibrate",
    .arguments = "DIR --fov DEG --out FILE",
    .summary = "find a camera's lens, mounting and timing, with no target",
    .details =
        "DIR is a recording as for `tango vio`, and needs no calibration file. Make it with\n"
        "`tango fly --record`: carry the vehicle for a minute, 1 to 3 m from a still scene, rock\n"
        "it in roll, pitch and yaw, and move it to and fro.\n"
        "If a result would be too uncertain, nothing is written, the missing motion is named,\n"
        "and the exit status is 1.\n",
    .example = "tango calibrate carried/recording --fov 90 --out camchain.yaml",
    .run = run};
