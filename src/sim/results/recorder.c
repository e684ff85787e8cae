#include "sim/results/recorder.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/aid_file.h"
#include "formats/files/output.h"
#include "formats/image_file.h"
#include "formats/imu_file.h"
#include "formats/kalibr.h"
#include "formats/track_file.h"
#include "formats/trajectory.h"

enum { MAX_FOLDERS = 5 };

struct recorder {
    file_path root;
    output_folder *folders[MAX_FOLDERS]; /* an output folder is flat, so EuRoC takes several */
    size_t folder_count;
    output_folder *images; /* null for tracks */
    FILE *imu, *frames, *truth;
    FILE *aids[AID_KINDS];
};

static long long stamp_ns(double t_s) { return llround(t_s * 1e9); }

static output_folder *add_folder(recorder *r, const char *name, fault *f) {
    file_path path;
    output_folder *folder =
        file_path_join(&path, r->root.text, name, f) ? output_open(path.text, f) : NULL;
    if (folder) {
        r->folders[r->folder_count++] = folder;
    }
    return folder;
}

static FILE *add_file(output_folder *folder, const char *name, fault *f) {
    return folder ? output_file(folder, name, f) : NULL;
}

static bool add_imu(recorder *r, output_folder *folder, const char *samples, const char *sheet,
                    const scenario *s, fault *f) {
    r->imu = add_file(folder, samples, f);
    FILE *out = r->imu ? add_file(folder, sheet, f) : NULL;
    if (!out) {
        return false;
    }
    imu_file_write_header(r->imu);
    fprintf(out, "rate_hz: %.9g\n", s->imu_rate_hz);
    kalibr_write_imu(out, &s->estimator.imu);
    return true;
}

/* A file without rows replaces that of an earlier run, which had the aid. */
static bool add_aids(recorder *r, output_folder *folder, fault *f) {
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        r->aids[kind] = add_file(folder, aid_file_name(kind), f);
        if (!r->aids[kind]) {
            return false;
        }
        aid_file_write_header(r->aids[kind], kind);
    }
    return true;
}

static bool open_tracks(recorder *r, const scenario *s, fault *f) {
    output_folder *folder = add_folder(r, "", f);
    FILE *camchain = add_file(folder, "camchain.yaml", f);
    r->frames = camchain ? add_file(folder, "tracks.csv", f) : NULL;
    r->truth = r->frames ? add_file(folder, "poses.txt", f) : NULL;
    if (!r->truth) {
        return false;
    }
    kalibr_write_camera(camchain, &s->camera.model);
    tracks_write_header(r->frames);
    trajectory_write_header(r->truth);
    return add_imu(r, folder, "imu.csv", "imu.yaml", s, f) && add_aids(r, folder, f);
}

static void write_euroc_camera(FILE *out, const scenario_camera *camera) {
    const camera_model *m = &camera->model;
    const mat3 r = mat3_from_quat(m->q_body_camera);
    const double p_m[3] = {m->p_body_camera_m.x, m->p_body_camera_m.y, m->p_body_camera_m.z};
    fputs("sensor_type: camera\nT_BS:\n  cols: 4\n  rows: 4\n  data: [", out);
    for (size_t i = 0; i < 3; i++) {
        fprintf(out, "%.12f, %.12f, %.12f, %.12f,\n         ", r.m[i][0], r.m[i][1], r.m[i][2],
                p_m[i]);
    }
    fprintf(out,
            "0.0, 0.0, 0.0, 1.0]\nrate_hz: %.9g\nresolution: [%d, %d]\ncamera_model: pinhole\n"
            "intrinsics: [%.9f, %.9f, %.9f, %.9f]\ndistortion_model: %s\n"
            "distortion_coefficients: [%.15f, %.15f, %.15f, %.15f]\n",
            camera->rate_hz, m->width_px, m->height_px, m->fu_px, m->fv_px, m->cu_px, m->cv_px,
            m->distortion == DISTORTION_EQUIDISTANT ? "equidistant" : "radial-tangential",
            m->coeffs[0], m->coeffs[1], m->coeffs[2], m->coeffs[3]);
    if (m->readout_s > 0) {
        fprintf(out, "readout_time: %.9g\n", m->readout_s);
    }
}

static bool open_images(recorder *r, const scenario *s, fault *f) {
    file_path tracks;
    if (file_path_join(&tracks, r->root.text, "imu.csv", f) && file_path_exists(tracks.text)) {
        return FAIL_AT(f, r->root.text, 0,
                       "holds a recording of tracks, which `tango vio` would read in place of the "
                       "images; remove it or choose another --out");
    }
    r->images = add_folder(r, "mav0/cam0/data", f);
    output_folder *camera = r->images ? add_folder(r, "mav0/cam0", f) : NULL;
    FILE *sheet = add_file(camera, "sensor.yaml", f);
    r->frames = sheet ? add_file(camera, "data.csv", f) : NULL;
    r->truth = r->frames
                   ? add_file(add_folder(r, "mav0/state_groundtruth_estimate0", f), "data.csv", f)
                   : NULL;
    if (!r->truth) {
        return false;
    }
    write_euroc_camera(sheet, &s->camera);
    fputs("#timestamp [ns],filename\n", r->frames);
    fputs("#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],"
          "q_RS_z [],v_RS_R_x [m s^-1],v_RS_R_y [m s^-1],v_RS_R_z [m s^-1]\n",
          r->truth);
    return add_imu(r, add_folder(r, "mav0/imu0", f), "data.csv", "sensor.yaml", s, f) &&
           add_aids(r, add_folder(r, "", f), f);
}

recorder *recorder_open(const char *run_folder, const scenario *s, fault *f) {
    recorder *r = calloc(1, sizeof *r);
    if (!r) {
        fault_set(f, "out of memory");
    } else if (!file_path_join(&r->root, run_folder, "recording", f) ||
               !(s->camera.kind == CAMERA_IMAGES ? open_images(r, s, f) : open_tracks(r, s, f))) {
        recorder_close(r);
        return NULL;
    }
    return r;
}

static bool write_bytes(const char *path, const uint8_t *bytes, size_t size, fault *f) {
    FILE *out = fopen(path, "we");
    const bool written = out && fwrite(bytes, 1, size, out) == size;
    return (out && fclose(out) == 0 && written) ||
           FAIL_AT(f, path, 0, "cannot write: %s", strerror(errno));
}

static bool add_image(recorder *r, const rig_reading *reading, fault *f) {
    char name[32];
    snprintf(name, sizeof name, "%lld.png", stamp_ns(reading->frame_t_s));
    fprintf(r->frames, "%lld,%s\n", stamp_ns(reading->frame_t_s), name);
    file_path path;
    uint8_t *bytes = NULL;
    size_t size = 0;
    const bool written = file_path_join(&path, output_stage(r->images), name, f) &&
                         image_encode(&reading->view.image, IMAGE_PNG, &bytes, &size, f) &&
                         write_bytes(path.text, bytes, size, f);
    free(bytes);
    return written;
}

static void write_vec3(FILE *out, tango_vec3 v) { fprintf(out, ",%.9f,%.9f,%.9f", v.x, v.y, v.z); }

static void write_euroc_truth(FILE *out, const vehicle_state *truth) {
    const tango_quat q = truth->q_world_body;
    fprintf(out, "%lld", stamp_ns(truth->t_s));
    write_vec3(out, truth->p_world_m);
    fprintf(out, ",%.9f,%.9f,%.9f,%.9f", q.w, q.x, q.y, q.z);
    write_vec3(out, truth->v_world_mps);
    fputc('\n', out);
}

bool recorder_add(recorder *r, const rig_reading *reading, fault *f) {
    for (const aid_sample *aid = reading->aids; aid < reading->aids + reading->aid_count; aid++) {
        aid_file_write(r->aids[aid->kind], aid);
    }
    if (!reading->imu_lost) {
        imu_file_write(r->imu, &reading->imu);
    }
    if (r->images) {
        write_euroc_truth(r->truth, &reading->truth);
        return !reading->has_frame || add_image(r, reading, f);
    }
    const tango_pose pose = vehicle_pose(&reading->truth);
    trajectory_write_pose(r->truth, &pose);
    if (reading->has_frame && reading->view.track_count > 0) {
        const track_frame frame = {.t_s = reading->frame_t_s,
                                   .points = reading->view.tracks,
                                   .count = reading->view.track_count};
        tracks_write_frame(r->frames, &frame);
    }
    return true;
}

bool recorder_commit(recorder *r, fault *f) {
    bool done = true;
    for (size_t i = 0; done && i < r->folder_count; i++) {
        done = output_flush(r->folders[i], f);
    }
    for (size_t i = 0; done && i < r->folder_count; i++) {
        done = output_commit(r->folders[i], f);
    }
    return done;
}

void recorder_close(recorder *r) {
    if (r) {
        for (size_t i = 0; i < r->folder_count; i++) {
            output_close(r->folders[i]);
        }
        free(r);
    }
}
