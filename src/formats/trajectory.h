/* Trajectories, and the tables that hold them: pose_layouts.c lists those that are known. */
#ifndef TANGO_FORMATS_TRAJECTORY_H
#define TANGO_FORMATS_TRAJECTORY_H

#include <stdio.h>

#include "base/geo.h"
#include "formats/text/table.h"

enum { TRAJECTORY_MAX_POSES = 20000000 }; /* held in memory; streaming has no limit */

/* Where a quaternion's w was taken to be, in a file that does not say. */
typedef enum {
    ORDER_STATED,
    ORDER_W_LAST,
    ORDER_W_LAST_LIKE_VINS, /* TUM's columns, in rows spelt as VINS spells its own */
    ORDER_W_FIRST
} quaternion_order;

/* Times increase and quaternions are unit. Start from {0}. */
typedef struct {
    tango_pose *poses;
    size_t count, capacity;
    bool untimed;       /* KITTI: the file has no times, and pose i has i / 10 s */
    bool position_only; /* the file has no attitudes, and each pose has the identity */
    quaternion_order assumed_order;
} trajectory;

bool trajectory_append(trajectory *path, const tango_pose *pose, fault *f);
void trajectory_free(trajectory *path);

/* Of a table with attitudes. At least one pose, or a failure that leaves nothing to free. `hints`
 * may be null. */
bool trajectory_read(const char *path, const table_hints *hints, trajectory *out, fault *f);

/* Gives an untimed trajectory the times of a file such as KITTI's times.txt, one for each pose. */
bool trajectory_read_times(const char *path, const table_hints *hints, trajectory *poses, fault *f);

/* Streaming; close the table with table_close. A pose has a velocity only if the file has one that
 * is known to be in the world, which is turned into the body frame. */
typedef struct {
    table_reader *table;
    const char *columns_flag;
    size_t count; /* read so far */
    bool untimed, position_only;
    quaternion_order assumed_order;
    geo_point origin; /* of a table of latitudes and longitudes: its first row */
    bool warned_of_validity;
} trajectory_reader;

/* Also takes a table of positions alone, which the two below refuse. It leaves it to the caller to
 * warn of a doubtful order of the quaternion. */
bool trajectory_open_any(trajectory_reader *reader, const char *path, const table_hints *hints,
                         fault *f);
void trajectory_warn_of_order(const trajectory_reader *reader);

bool trajectory_open(trajectory_reader *reader, const char *path, const table_hints *hints,
                     fault *f);
bool trajectory_from_lines(trajectory_reader *reader, line_reader *lines, const table_hints *hints,
                           fault *f);
read_status trajectory_next(trajectory_reader *reader, tango_pose *pose, fault *f);

/* The pose at a time between two others, without a velocity. */
tango_pose pose_between(const tango_pose *before, const tango_pose *after, double t_s);

/* The mean velocity from one pose to a later one, in the world. Zero if no time passed. */
tango_vec3 pose_slope_mps(const tango_pose *from, const tango_pose *to);

/* TUM. Write errors show in ferror(out). */
void trajectory_write_header(FILE *out);
void trajectory_write_pose(FILE *out, const tango_pose *pose);
void trajectory_write(FILE *out, const trajectory *path);

#endif
