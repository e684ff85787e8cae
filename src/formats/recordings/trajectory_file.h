/* Poses from whatever holds them: a table, a bag, or an autopilot's log. */
#ifndef TANGO_FORMATS_RECORDINGS_TRAJECTORY_FILE_H
#define TANGO_FORMATS_RECORDINGS_TRAJECTORY_FILE_H

#include "formats/bags/bag.h"
#include "formats/trajectory.h"

/* How the user settles what a file leaves open. {0} leaves all to the file. */
typedef struct {
    table_hints table;
    bag_topic topic;   /* of a bag, or the message of a log */
    bool checks_order; /* the caller tests `assumed_order` itself, and wants no warning of it */
} trajectory_hints;

/* At least one pose, or a failure that leaves nothing to free. `hints` may be null. */
bool trajectory_load(const char *path, const trajectory_hints *hints, trajectory *out, fault *f);

/* The same, streamed. Only an autopilot's log is held in memory. */
typedef struct {
    trajectory_reader table;
    bag_poses *bag;
    trajectory log;
    size_t next;
    bool untimed, position_only; /* as in `trajectory` */
} pose_reader;

/* Call pose_reader_close either way. */
bool pose_reader_open(pose_reader *reader, const char *path, const trajectory_hints *hints,
                      fault *f);
read_status pose_reader_next(pose_reader *reader, tango_pose *pose, fault *f);
void pose_reader_close(pose_reader *reader);

#endif
