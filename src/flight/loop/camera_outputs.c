#include "flight/loop/camera_outputs.h"

#include <errno.h>
#include <string.h>

#include "flight/camera/overlay.h"
#include "formats/kalibr.h"
#include "formats/trajectory.h"

/* A null pose gives the header. */
static void put_row(camera_outputs *o, const tango_pose *pose) {
    char text[512];
    FILE *out = o->estimate ? fmemopen(text, sizeof text, "w") : NULL;
    if (!out) {
        o->rows_lost++;
        return;
    }
    if (pose) {
        trajectory_write_pose(out, pose);
    } else {
        trajectory_write_header(out);
    }
    fclose(out);
    spool_put(o->estimate, text, strnlen(text, sizeof text));
}

static bool open_estimate(camera_outputs *o, fault *f) {
    o->estimate = spool_start_file(o->estimate_file.text, "estimate", f);
    put_row(o, NULL);
    return o->estimate != NULL;
}

static void close_estimate(camera_outputs *o) {
    o->rows_lost += spool_finish(o->estimate);
    o->estimate = NULL;
}

bool camera_outputs_open(camera_outputs *o, const fly_camera *setup, const char *folder, fault *f) {
    pthread_mutex_init(&o->caption_lock, NULL);
    o->keeps_calibration = setup->keeps_calibration;
    if (!file_path_join(&o->folder, "", folder, f) ||
        !file_path_join(&o->estimate_file, folder, "estimate.txt", f) ||
        (fly_camera_estimates(setup) && !open_estimate(o, f))) {
        return false;
    }
    if (setup->preview) {
        o->preview = video_preview_open(setup->preview, f);
        if (!o->preview) {
            return FAIL(f, "--preview: %s", f->text);
        }
    }
    o->tape = setup->record ? sensor_tape_open(folder, f) : NULL;
    return o->tape || !setup->record;
}

static bool write_calibration(const camera_outputs *o, fault *f) {
    file_path path;
    file_path kept;
    if (!file_path_join(&path, o->folder.text, "camchain.yaml", f) ||
        (file_path_exists(path.text) && !file_path_set_aside(path.text, &kept, f))) {
        return false;
    }
    FILE *out = fopen(path.text, "we");
    if (out) {
        kalibr_write_camera(out, &o->learnt);
    }
    return (out && fclose(out) == 0) ||
           FAIL_AT(f, path.text, 0, "cannot write: %s", strerror(errno));
}

void camera_outputs_close(camera_outputs *o, fly_camera_summary *summary) {
    fault f;
    close_estimate(o);
    if (o->learnt.width_px > 0 && !write_calibration(o, &f)) {
        warn_user("%s", f.text);
    }
    video_preview_close(o->preview);
    const tape_state tape = sensor_tape_close(o->tape);
    if (tape.ended) {
        warn_user("the recording ended early: %s", tape.why.text);
    }
    summary->images_recorded = tape.images;
    summary->images_not_recorded = tape.images_lost;
    summary->estimate_rows_lost = o->rows_lost;
    pthread_mutex_destroy(&o->caption_lock);
}

static void show(camera_outputs *o, const perception_job *job, const grey_image *image) {
    char caption[CAPTION_SIZE];
    pthread_mutex_lock(&o->caption_lock);
    memcpy(caption, o->caption, sizeof caption);
    pthread_mutex_unlock(&o->caption_lock);
    uint8_t *rgbx = overlay_draw(image, &job->seen, caption);
    if (rgbx) {
        video_preview_show(o->preview, rgbx, image->width_px, image->height_px,
                           job->config.camera_rate_hz);
    }
}

void camera_outputs_add(camera_outputs *o, const perception_job *job, const grey_image *image) {
    const estimator_output *out = &job->seen.estimate;
    fault unused;
    /* The autopilot has restarted, and one file cannot hold times that go back. */
    if (job->restart && o->estimate) {
        close_estimate(o);
        open_estimate(o, &unused);
    }
    if (out->started) {
        const tango_pose pose = estimator_frame(out).pose;
        put_row(o, &pose);
    }
    if (out->started && o->keeps_calibration && out->health == HEALTH_GOOD) {
        o->learnt = out->camera;
    }
    if (o->tape) {
        sensor_tape_add(o->tape, job, image);
    }
    if (o->preview && !video_preview_is_sound(o->preview, &o->preview_fault)) {
        o->preview_failed = true;
    } else if (o->preview && video_preview_is_ready(o->preview)) {
        show(o, job, image);
    }
}

void camera_outputs_caption(camera_outputs *o, const char *text) {
    if (o->preview && pthread_mutex_trylock(&o->caption_lock) == 0) {
        snprintf(o->caption, sizeof o->caption, "%s", text);
        pthread_mutex_unlock(&o->caption_lock);
    }
}
