#include "flight/camera/sensor_tape.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"
#include "formats/aid_file.h"
#include "formats/feed_file.h"
#include "formats/imu_file.h"
#include "formats/kalibr.h"

static const double COMMIT_EVERY_S = 0.5;
static const size_t MAX_WAITING_BYTES = (size_t)64 << 20; /* beyond this, images are left out */
enum { MAX_UNSYNCED = 32, MAX_WAITING_TAKES = 4096, CLOSE_PATIENCE_S = 10, TEXT_BUFFER = 1 << 16 };

/* The last two refer to the others, and are flushed after them. */
enum { FILE_IMU = AID_KINDS, FILE_FEED, FILE_FRAMES, FILES };

/* One job's copy. Its arrays follow it in the same block. */
typedef struct {
    size_t size;
    estimator_config config;
    bool restart;
    double t_s, interval_s;
    imu_sample *samples;
    aid_sample *aids;
    size_t sample_count, aid_count;
    grey_image image; /* no data if it was left out */
} take;

typedef struct {
    FILE *out;
    file_path path;
    long committed; /* bytes that end with a whole row, and are known to be written */
    char buffer[TEXT_BUFFER];
} text_file;

struct sensor_tape {
    pthread_t thread;
    int takes[2]; /* a pipe of pointers */
    atomic_size_t waiting_bytes, waiting_takes;
    atomic_uint_fast64_t images, images_lost;
    atomic_bool overrun, ended;
    fault why; /* set before `ended` */

    /* The thread's. */
    file_path run_folder, root, image_folder;
    bool begun;
    text_file files[FILES];
    int unsynced[MAX_UNSYNCED]; /* images */
    size_t unsynced_count;
    double imu_s; /* of the last sample */
    double committed_s;
};

static bool refuse(const char *path, fault *f) {
    return FAIL_AT(f, path, 0, "cannot write: %s", strerror(errno));
}

static bool make_folders(sensor_tape *t, fault *f) {
    file_path inner;
    return file_path_join(&t->root, t->run_folder.text, "recording", f) &&
           file_path_join(&inner, t->root.text, "mav0/cam0/data.csv", f) &&
           (!file_path_exists(inner.text) || file_path_set_aside(t->root.text, &inner, f)) &&
           file_path_join(&t->image_folder, t->root.text, "mav0/cam0/data", f) &&
           file_path_make_folders(t->image_folder.text, f) &&
           file_path_join(&inner, t->root.text, "mav0/imu0", f) &&
           file_path_make_folders(inner.text, f);
}

static bool open_text(const sensor_tape *t, const char *name, text_file *file, fault *f) {
    file->committed = 0;
    if (!file_path_join(&file->path, t->root.text, name, f)) {
        return false;
    }
    file->out = fopen(file->path.text, "we");
    return (file->out && setvbuf(file->out, file->buffer, _IOFBF, TEXT_BUFFER) == 0) ||
           refuse(file->path.text, f);
}

static bool flush_text(text_file *file, fault *f) {
    const long size = ftell(file->out);
    if (size != file->committed &&
        (fflush(file->out) != 0 || ferror(file->out) || fdatasync(fileno(file->out)) != 0)) {
        return refuse(file->path.text, f);
    }
    file->committed = size;
    return true;
}

/* After a failure the file may end in half a row, which is cut off. */
static void close_text(text_file *file) {
    if (file->out) {
        fclose(file->out);
        file->out = NULL;
        const int ignored = truncate(file->path.text, file->committed);
        (void)ignored;
    }
}

static bool write_sheet(sensor_tape *t, const char *name, const estimator_config *config,
                        void (*write)(FILE *, const estimator_config *), fault *f) {
    text_file *file = &t->files[FILE_IMU];
    if (!open_text(t, name, file, f)) {
        return false;
    }
    write(file->out, config);
    const bool written = flush_text(file, f);
    close_text(file);
    return written;
}

static void write_camera(FILE *out, const estimator_config *config) {
    kalibr_write_camera(out, &config->camera);
}

static void write_noise(FILE *out, const estimator_config *config) {
    kalibr_write_imu(out, &config->imu);
}

static bool begin(sensor_tape *t, const estimator_config *config, fault *f) {
    const bool calibrated = config->camera.width_px > 0;
    if ((t->begun && !make_folders(t, f)) ||
        (calibrated && !write_sheet(t, "camchain.yaml", config, write_camera, f)) ||
        !write_sheet(t, "imu.yaml", config, write_noise, f)) {
        return false;
    }
    t->begun = true;
    for (aid_kind kind = 0; kind < AID_KINDS; kind++) {
        if (!open_text(t, aid_file_name(kind), &t->files[kind], f)) {
            return false;
        }
        aid_file_write_header(t->files[kind].out, kind);
    }
    if (!open_text(t, "mav0/imu0/data.csv", &t->files[FILE_IMU], f) ||
        !open_text(t, "mav0/cam0/data.csv", &t->files[FILE_FRAMES], f) ||
        !open_text(t, FEED_FILE, &t->files[FILE_FEED], f)) {
        return false;
    }
    imu_file_write_header(t->files[FILE_IMU].out);
    fputs("#timestamp [ns],filename\n", t->files[FILE_FRAMES].out);
    feed_file_write_header(t->files[FILE_FEED].out);
    return true;
}

static bool sync_images(sensor_tape *t, fault *f) {
    bool synced = true;
    while (t->unsynced_count > 0) {
        const int image = t->unsynced[--t->unsynced_count];
        synced = synced && (fdatasync(image) == 0 || refuse(t->image_folder.text, f));
        close(image);
    }
    const int folder = open(t->image_folder.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return synced;
}

static bool commit(sensor_tape *t, fault *f) {
    const size_t images = t->unsynced_count;
    bool done = sync_images(t, f);
    for (size_t i = 0; done && i < FILES; i++) {
        done = !t->files[i].out || flush_text(&t->files[i], f);
    }
    t->committed_s = clock_monotonic_s();
    *(done ? &t->images : &t->images_lost) += images;
    return done;
}

static bool finish(sensor_tape *t, fault *f) {
    const bool done = commit(t, f);
    for (size_t i = 0; i < FILES; i++) {
        close_text(&t->files[i]);
    }
    return done;
}

static bool write_bytes(int descriptor, const uint8_t *bytes, size_t size) {
    for (ssize_t count = 0; size > 0; bytes += count, size -= (size_t)count) {
        count = write(descriptor, bytes, size);
        if (count <= 0) {
            return false;
        }
    }
    return true;
}

static bool write_image(sensor_tape *t, const take *k, fault *f) {
    const double t_s = k->t_s - k->config.camera.timeshift_s;
    char name[32];
    snprintf(name, sizeof name, "%lld.png", llround(t_s * 1e9));
    file_path path;
    uint8_t *bytes = NULL;
    size_t size = 0;
    if (!file_path_join(&path, t->image_folder.text, name, f) ||
        !image_encode(&k->image, IMAGE_PNG, &bytes, &size, f)) {
        return false;
    }
    const int image = open(path.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    const bool written = (image >= 0 && write_bytes(image, bytes, size)) || refuse(path.text, f);
    free(bytes);
    if (!written) {
        close(image);
        unlink(path.text);
        return false;
    }
    sync_file_range(image, 0, 0, SYNC_FILE_RANGE_WRITE);
    t->unsynced[t->unsynced_count++] = image;
    fprintf(t->files[FILE_FRAMES].out, "%lld,%s\n", llround(t_s * 1e9), name);
    feed_row row = {.t_s = t_s,
                    .imu_s = t->imu_s,
                    .interval_s = k->interval_s,
                    .camera_rate_hz = k->config.camera_rate_hz,
                    .window = k->config.window,
                    .calibrate = k->config.calibrate};
    memcpy(row.fuses, k->config.fuses, sizeof row.fuses);
    if (k->config.camera.width_px > 0) {
        feed_file_write(t->files[FILE_FEED].out, &row);
    }
    return true;
}

static bool write_take(sensor_tape *t, const take *k, fault *f) {
    if ((!t->begun || k->restart) && !(finish(t, f) && begin(t, &k->config, f))) {
        return false;
    }
    for (size_t i = 0; i < k->sample_count; i++) {
        imu_file_write(t->files[FILE_IMU].out, &k->samples[i]);
        t->imu_s = k->samples[i].t_s;
    }
    for (size_t i = 0; i < k->aid_count; i++) {
        aid_file_write(t->files[k->aids[i].kind].out, &k->aids[i]);
    }
    if (k->image.data && !write_image(t, k, f)) {
        t->images_lost++;
        return false;
    }
    return (t->unsynced_count < MAX_UNSYNCED &&
            clock_monotonic_s() - t->committed_s < COMMIT_EVERY_S) ||
           commit(t, f);
}

static void *run(void *tape) {
    sensor_tape *t = tape;
    fault later;
    for (void *pointer = NULL; read(t->takes[0], &pointer, sizeof pointer) == sizeof pointer;) {
        take *k = pointer;
        if (t->ended) {
            t->images_lost += k->image.data != NULL;
        } else if (!write_take(t, k, &t->why)) {
            finish(t, &later);
            t->ended = true;
        }
        t->waiting_bytes -= k->size;
        t->waiting_takes--;
        free(k);
    }
    if (!t->ended && !finish(t, &t->why)) {
        t->ended = true;
    }
    return NULL;
}

sensor_tape *sensor_tape_open(const char *run_folder, fault *f) {
    sensor_tape *t = calloc(1, sizeof *t);
    if (!t || pipe2(t->takes, O_CLOEXEC) != 0) {
        fault_set(f, "cannot record: %s", strerror(errno));
        free(t);
        return NULL;
    }
    fcntl(t->takes[1], F_SETFL, O_NONBLOCK);
    snprintf(t->run_folder.text, sizeof t->run_folder.text, "%s", run_folder);
    if (!make_folders(t, f) || !thread_start(&t->thread, run, t, f)) {
        close(t->takes[0]);
        close(t->takes[1]);
        free(t);
        return NULL;
    }
    return t;
}

static take *copy_job(const perception_job *job, const grey_image *image) {
    const size_t width = image ? (size_t)image->width_px : 0;
    const size_t height = image ? (size_t)image->height_px : 0;
    const size_t sample_bytes = job->sample_count * sizeof *job->samples;
    const size_t aid_bytes = job->aid_count * sizeof *job->aids;
    const size_t size = sizeof(take) + sample_bytes + aid_bytes + width * height;
    take *k = malloc(size);
    if (!k) {
        return NULL;
    }
    *k = (take){.size = size,
                .config = job->config,
                .restart = job->restart,
                .t_s = job->image.t_s,
                .interval_s = job->interval_s,
                .samples = memcpy(k + 1, job->samples, sample_bytes),
                .aids = memcpy((uint8_t *)(k + 1) + sample_bytes, job->aids, aid_bytes),
                .sample_count = job->sample_count,
                .aid_count = job->aid_count};
    uint8_t *pixels = (uint8_t *)(k->aids + k->aid_count);
    for (size_t y = 0; y < height; y++) {
        memcpy(pixels + y * width, image->data + y * image->stride, width);
    }
    if (image) {
        k->image = (grey_image){.data = pixels,
                                .width_px = image->width_px,
                                .height_px = image->height_px,
                                .stride = width};
    }
    return k;
}

void sensor_tape_add(sensor_tape *t, const perception_job *job, const grey_image *image) {
    const bool keeps_image = t->waiting_bytes < MAX_WAITING_BYTES;
    take *k = t->ended || t->overrun ? NULL : copy_job(job, keeps_image ? image : NULL);
    void *pointer = k;
    if (k) {
        t->waiting_bytes += k->size;
    }
    const bool queued = k && ++t->waiting_takes <= MAX_WAITING_TAKES &&
                        write(t->takes[1], &pointer, sizeof pointer) == sizeof pointer;
    t->images_lost += !queued || !keeps_image;
    if (!queued) {
        t->overrun = true;
        free(k);
    }
}

tape_state sensor_tape_state(const sensor_tape *t) {
    tape_state state = {t->images, t->images_lost, t->ended, {""}};
    if (state.ended) {
        state.why = t->why;
    } else if (t->overrun) {
        state.ended = true;
        fault_set(&state.why, "the disk has stopped taking it");
    }
    return state;
}

/* A thread that the disk has blocked is left to the end of the process. */
tape_state sensor_tape_close(sensor_tape *t) {
    if (!t) {
        return (tape_state){0};
    }
    close(t->takes[1]);
    const bool joined = thread_join_within(t->thread, CLOSE_PATIENCE_S);
    if (!joined) {
        t->images_lost += t->waiting_takes;
        t->overrun = true;
    }
    const tape_state state = sensor_tape_state(t);
    if (joined) {
        close(t->takes[0]);
        free(t);
    }
    return state;
}
