/* Positions and attitudes, which a log keeps in separate messages, and how they become poses. */
#ifndef TANGO_FORMATS_LOGS_LOG_SAMPLES_H
#define TANGO_FORMATS_LOGS_LOG_SAMPLES_H

#include "formats/binary/binary_input.h"
#include "formats/trajectory.h"

typedef struct {
    double boot_s;
    tango_quat q_world_body;
} log_attitude;

/* Set the first two and leave the rest zero. */
typedef struct {
    const char *message; /* that holds the positions */
    unsigned instance;

    trajectory poses;
    double *pose_boot_s;
    size_t pose_boot_capacity;
    log_attitude *attitudes;
    size_t attitude_count, attitude_capacity;
    geo_point origin;
    size_t not_finite, not_later, not_valid, damaged_places;
    bool was_cut;
    fault choices; /* other messages with positions, for the user to choose from */
} log_samples;

/* A reader for each format. It leaves `samples` empty if the message is not there. */
typedef bool log_reader(binary_input *input, log_samples *samples, fault *f);
log_reader ulog_read, dataflash_read, tlog_read;

#define ULOG_MAGIC "ULog\x01\x12\x35"
#define DATAFLASH_MAGIC "\xa3\x95"
bool tlog_starts_here(byte_span start);

/* `t_s` is the pose's time, and `boot_s` the same on the clock of the attitudes. What is not finite
 * or not later is skipped and counted. */
bool log_add_position(log_samples *s, double t_s, double boot_s, tango_vec3 p_ned_m, fault *f);
bool log_add_place(log_samples *s, double t_s, double boot_s, geo_point place, fault *f);
bool log_add_attitude(log_samples *s, double boot_s, tango_quat q_ned_frd, fault *f);

/* From aerospace roll, pitch and yaw. */
tango_quat log_attitude_of(tango_vec3 angles_rad);

void log_offer(log_samples *s, const char *message);

/* Gives each position the attitude at its time, and warns of what was skipped. */
void log_samples_finish(log_samples *s, const char *path);

/* Frees all but the poses. */
void log_samples_free(log_samples *s);

#endif
