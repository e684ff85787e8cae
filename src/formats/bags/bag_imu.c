#include "formats/bags/bag_imu.h"

#include "formats/bags/frame_tree.h"
#include "math/rotation.h"

/* Interpolating over a longer gap would hide it from the estimator. */
static const double MAX_GAP_S = 0.1;

typedef enum { HAS_BOTH, GYRO_ALONE, ACCEL_ALONE } imu_part;

typedef struct {
    imu_part part;
    short_name frame;
} first_message;

static bool is_reading(tango_vec3 v) { return vec3_norm(v) > 0; }

/* Not every driver marks the absent sensor, but all leave it at zero or NaN. */
static bool read_first(const survey *s, const survey_topic *topic, first_message *first, fault *f) {
    cursor c = {.topics = {topic}};
    message_names names = {0};
    imu_sample sample = {0};
    const char *lacking = NULL;
    const bool ok = cursor_open_at_first(&c, s, f) &&
                    (decode_imu(c.payload, &names, &sample, &lacking, f) || cursor_fail(&c, f));
    cursor_close(&c);
    *first = (first_message){!is_reading(sample.accel_mps2)   ? GYRO_ALONE
                             : !is_reading(sample.gyro_radps) ? ACCEL_ALONE
                                                              : HAS_BOTH,
                             names.frame_id};
    return ok;
}

static size_t shared_length(const char *a, const char *b) {
    size_t length = 0;
    while (a[length] && a[length] == b[length]) {
        length++;
    }
    return length;
}

/* Of the topics that have what `chosen` lacks, the one whose name starts most like its own. */
static bool find_other_half(const survey *s, const survey_topic *chosen, imu_topics *topics,
                            fault *f) {
    first_message own;
    first_message half = {0};
    const survey_topic *other = NULL;
    *topics = (imu_topics){chosen, NULL, quat_identity()};
    if (!read_first(s, chosen, &own, f)) {
        return false;
    }
    for (const survey_topic *t = s->topics; own.part != HAS_BOTH && t < s->topics + s->count; t++) {
        first_message first;
        if (t->type != TYPE_IMU || t == chosen ||
            (other && shared_length(t->name.text, chosen->name.text) <=
                          shared_length(other->name.text, chosen->name.text))) {
            continue;
        }
        if (!read_first(s, t, &first, f)) {
            return false;
        }
        if (first.part != HAS_BOTH && first.part != own.part) {
            other = t;
            half = first;
        }
    }
    if (!other) {
        return true;
    }
    const bool is_gyro = own.part == GYRO_ALONE;
    const char *gyro_frame = (is_gyro ? &own : &half)->frame.text;
    const char *accel_frame = (is_gyro ? &half : &own)->frame.text;
    tango_pose between;
    bool is_known = false;
    const bool ok = strcmp(gyro_frame, accel_frame) == 0 ||
                    frame_tree_look_up(s, gyro_frame, accel_frame, &between, &is_known, f);
    *topics = (imu_topics){is_gyro ? chosen : other, is_gyro ? other : chosen,
                           is_known ? between.q_world_body : quat_identity()};
    return ok;
}

/* The first of the bag's Imu topics, if it has just two. */
static const survey_topic *first_of_two(const survey *s) {
    const survey_topic *first = NULL;
    size_t count = 0;
    for (const survey_topic *topic = s->topics; topic < s->topics + s->count; topic++) {
        if (topic->type == TYPE_IMU && count++ == 0) {
            first = topic;
        }
    }
    return count == 2 ? first : NULL;
}

bool imu_topics_find(const survey *s, bag_topic wanted, const survey_topic *calibrated,
                     imu_topics *topics, fault *f) {
    static const char *const none[] = {NULL};
    if (!wanted.name && !calibrated && first_of_two(s)) {
        if (!find_other_half(s, first_of_two(s), topics, f)) {
            return false;
        }
        if (topics->accel) {
            return true;
        }
    }
    const survey_topic *chosen = calibrated && !wanted.name
                                     ? calibrated
                                     : survey_choose(s, wanted, TYPE_IMU, none, "Imu", f);
    return chosen && find_other_half(s, chosen, topics, f);
}

static read_status next_sample(cursor *c, bool needs_both, imu_sample *sample, fault *f) {
    const read_status status = cursor_next(c, f);
    message_names names;
    const char *lacking = NULL;
    if (status != READ_OK ||
        (decode_imu(c->payload, &names, sample, &lacking, f) &&
         (!needs_both || !lacking ||
          FAIL(f, "it has no %s, and no other Imu topic has that alone", lacking)))) {
        return status;
    }
    cursor_fail(c, f);
    return READ_FAILED;
}

/* The accelerometer's last reading leaves `after` at an infinite time. */
static bool pass_accelerations(bag_imu *imu, double t_s, fault *f) {
    while (imu->after.t_s < t_s) {
        imu->before = imu->after;
        const read_status status = next_sample(&imu->accel, false, &imu->after, f);
        if (status == READ_FAILED) {
            return false;
        }
        imu->after.t_s = status == READ_END ? (double)INFINITY : imu->after.t_s;
    }
    return true;
}

static bool join(bag_imu *imu, tango_quat q_gyro_accel, imu_sample *sample) {
    const double gap_s = imu->after.t_s - imu->before.t_s;
    const double share =
        sample->t_s == imu->after.t_s ? 1 : (sample->t_s - imu->before.t_s) / gap_s;
    if (share != 1 && !(gap_s <= MAX_GAP_S && share >= 0)) {
        /* That one topic starts or ends a moment before the other is not worth a word. */
        imu->unjoined += isfinite(gap_s) || fmin(imu->after.t_s - sample->t_s,
                                                 sample->t_s - imu->before.t_s) > MAX_GAP_S;
        return false;
    }
    sample->accel_mps2 =
        quat_rotate(q_gyro_accel, vec3_lerp(imu->before.accel_mps2, imu->after.accel_mps2, share));
    imu->joined++;
    return true;
}

read_status bag_imu_next(bag_imu *imu, const survey *s, const imu_topics *topics,
                         imu_sample *sample, fault *f) {
    if (!imu->gyro.bag) {
        imu->gyro.topics[0] = topics->gyro;
        imu->accel.topics[0] = topics->accel;
        imu->before.t_s = imu->after.t_s = -INFINITY;
        if (!cursor_open(&imu->gyro, s, f) || (topics->accel && !cursor_open(&imu->accel, s, f))) {
            return READ_FAILED;
        }
    }
    read_status status = READ_OK;
    while ((status = next_sample(&imu->gyro, !topics->accel, sample, f)) == READ_OK &&
           topics->accel) {
        if (!pass_accelerations(imu, sample->t_s, f)) {
            return READ_FAILED;
        }
        if (join(imu, topics->q_gyro_accel, sample)) {
            return READ_OK;
        }
    }
    if (status == READ_END && topics->accel && imu->joined == 0) {
        fault_set_at(f, s->path, 0,
                     "no stamp of %s lies between two near ones of %s; are they on one clock?",
                     topics->gyro->name.text, topics->accel->name.text);
        return READ_FAILED;
    }
    return status;
}

void bag_imu_close(bag_imu *imu) {
    cursor_close(&imu->gyro);
    cursor_close(&imu->accel);
}
