#include "formats/trajectory.h"

#include <stdlib.h>

#include "base/array.h"
#include "formats/rigid.h"

#define KITTI_RATE_HZ 10.0

#define POSITION_NAMES(a)                                                                          \
    a "|t" a "|p" a "|pos_" a "|position_" a "|p_RS_R_" a "|translation_" a "|pose.position." a    \
      "|field.pose.position." a "|field.pose.pose.position." a
#define QUATERNION_NAMES(a)                                                                        \
    "q" a "|quat_" a "|quaternion_" a "|orientation_" a "|q_RS_" a "|rotation_" a                  \
    "|pose.orientation." a "|field.pose.orientation." a "|field.pose.pose.orientation." a

enum { POSE_T, POSE_X, POSE_QX = POSE_X + 3, POSE_VX = POSE_QX + 4 };
enum { MATRIX_T = 12 };

static const table_column matrix_columns[] = {
    {"r11", COLUMN_NUMBER, false},          {"r12", COLUMN_NUMBER, false},
    {"r13", COLUMN_NUMBER, false},          {POSITION_NAMES("x"), COLUMN_LENGTH, false},
    {"r21", COLUMN_NUMBER, false},          {"r22", COLUMN_NUMBER, false},
    {"r23", COLUMN_NUMBER, false},          {POSITION_NAMES("y"), COLUMN_LENGTH, false},
    {"r31", COLUMN_NUMBER, false},          {"r32", COLUMN_NUMBER, false},
    {"r33", COLUMN_NUMBER, false},          {POSITION_NAMES("z"), COLUMN_LENGTH, false},
    {TIME_COLUMN_NAMES, COLUMN_TIME, true},
};

static const table_format matrix_format = {
    .columns = matrix_columns,
    .column_count = COUNT_OF(matrix_columns),
    .layouts = "r11 r12 r13 x r21 r22 r23 y r31 r32 r33 z",
};

static const table_column pose_columns[] = {
    {TIME_COLUMN_NAMES, COLUMN_TIME, false},
    {POSITION_NAMES("x"), COLUMN_LENGTH, false},
    {POSITION_NAMES("y"), COLUMN_LENGTH, false},
    {POSITION_NAMES("z"), COLUMN_LENGTH, false},
    {QUATERNION_NAMES("x"), COLUMN_NUMBER, false},
    {QUATERNION_NAMES("y"), COLUMN_NUMBER, false},
    {QUATERNION_NAMES("z"), COLUMN_NUMBER, false},
    {QUATERNION_NAMES("w"), COLUMN_NUMBER, false},
    /* Only under EuRoC's names, which say that it is in the world frame. */
    {"v_RS_R_x", COLUMN_NUMBER, true},
    {"v_RS_R_y", COLUMN_NUMBER, true},
    {"v_RS_R_z", COLUMN_NUMBER, true},
};

/* TUM, EuRoC's state, and TUM with the covariances that OpenVINS adds. */
static const table_format pose_format = {
    .columns = pose_columns,
    .column_count = COUNT_OF(pose_columns),
    .layouts = "t x y z qx qy qz qw|"
               "t x y z qw qx qy qz v_RS_R_x v_RS_R_y v_RS_R_z - - - - - -|"
               "t x y z qx qy qz qw - - - - - - - - - - - -",
    .otherwise = &matrix_format,
};

bool trajectory_append(trajectory *path, const tango_pose *pose, fault *f) {
    if (path->count >= TRAJECTORY_MAX_POSES) {
        return FAIL(f, "the trajectory has more than the limit of %d poses", TRAJECTORY_MAX_POSES);
    }
    tango_pose *poses =
        array_reserve(path->poses, &path->capacity, path->count + 1, sizeof *poses, f);
    if (!poses) {
        return false;
    }
    path->poses = poses;
    poses[path->count++] = *pose;
    return true;
}

void trajectory_free(trajectory *path) {
    free(path->poses);
    *path = (trajectory){0};
}

bool trajectory_from_lines(trajectory_reader *reader, line_reader *lines, const table_hints *hints,
                           fault *f) {
    *reader = (trajectory_reader){.table = table_from_lines(lines, &pose_format, hints, f),
                                  .columns_flag = hints ? hints->columns_flag : NULL};
    if (!reader->table) {
        return false;
    }
    reader->untimed =
        table_format_found(reader->table) == &matrix_format && !table_has(reader->table, MATRIX_T);
    return true;
}

bool trajectory_open(trajectory_reader *reader, const char *path, const table_hints *hints,
                     fault *f) {
    return trajectory_from_lines(reader, lines_open(path, f), hints, f);
}

/* A rotation that is none nearly always means columns in another order. */
static bool fail_rotation(const trajectory_reader *reader, const char *cause, fault *f) {
    return FAIL_AT(f, table_path(reader->table), table_line(reader->table),
                   "%s; if the columns are in another order, name them in a header%s%s", cause,
                   reader->columns_flag ? " or with " : "",
                   reader->columns_flag ? reader->columns_flag : "");
}

static bool pose_from_matrix(const trajectory_reader *reader, const table_value *row,
                             tango_pose *pose, fault *f) {
    double rows[12];
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        rows[i] = row[i].number;
    }
    pose->t_s = reader->untimed
                    ? (double)(reader->count + table_skipped(reader->table)) / KITTI_RATE_HZ
                    : row[MATRIX_T].number;
    return rigid_from_rows(rows, &pose->q_world_body, &pose->p_world_m) ||
           fail_rotation(reader, "12 columns are KITTI's 3 x 4 matrix, but these hold no rotation",
                         f);
}

static tango_vec3 vec3_at(const table_value *values) {
    return vec3(values[0].number, values[1].number, values[2].number);
}

static bool pose_from_quaternion(const trajectory_reader *reader, const table_value *row,
                                 tango_pose *pose, fault *f) {
    const tango_vec3 axis = vec3_at(row + POSE_QX);
    const tango_quat q = quat(axis.x, axis.y, axis.z, row[POSE_QX + 3].number);
    const double length = sqrt(quat_norm_squared(q));
    if (fabs(length - 1) > 0.1) {
        fault_set(f, "the quaternion has length %.4g instead of 1", length);
        return fail_rotation(reader, f->text, f);
    }
    pose->t_s = row[POSE_T].number;
    pose->p_world_m = vec3_at(row + POSE_X);
    pose->q_world_body = quat_unit(q);
    const tango_vec3 v_body_mps = quat_unrotate(pose->q_world_body, vec3_at(row + POSE_VX));
    if (vec3_is_finite(v_body_mps)) {
        pose->v_body_mps = v_body_mps;
        pose->has_velocity = true;
    }
    return true;
}

read_status trajectory_next(trajectory_reader *reader, tango_pose *pose, fault *f) {
    const table_value *row = NULL;
    const read_status status = table_next(reader->table, &row, f);
    if (status != READ_OK) {
        return status;
    }
    *pose = (tango_pose){0};
    const bool is_read = table_format_found(reader->table) == &matrix_format
                             ? pose_from_matrix(reader, row, pose, f)
                             : pose_from_quaternion(reader, row, pose, f);
    reader->count++;
    return is_read ? READ_OK : READ_FAILED;
}

bool trajectory_read(const char *path, const table_hints *hints, trajectory *out, fault *f) {
    *out = (trajectory){0};
    trajectory_reader reader;
    if (!trajectory_open(&reader, path, hints, f)) {
        return false;
    }
    out->untimed = reader.untimed;
    tango_pose pose;
    read_status status = READ_OK;
    while ((status = trajectory_next(&reader, &pose, f)) == READ_OK) {
        if (!trajectory_append(out, &pose, f)) {
            fault_set_at(f, path, table_line(reader.table), "%s", f->text);
            break;
        }
    }
    table_close(reader.table);
    if (status != READ_END) {
        trajectory_free(out);
    }
    return status == READ_END;
}

bool trajectory_read_times(const char *path, const table_hints *hints, trajectory *poses,
                           fault *f) {
    static const table_format time_format = {
        .columns = &pose_columns[POSE_T], .column_count = 1, .layouts = "t"};
    const table_hints unit = {.time_unit = hints->time_unit,
                              .time_unit_flag = hints->time_unit_flag};
    table_reader *table = table_open(path, &time_format, &unit, f);
    const table_value *row = NULL;
    read_status status = READ_FAILED;
    size_t count = 0;
    for (; table && (status = table_next(table, &row, f)) == READ_OK; count++) {
        if (count < poses->count) {
            poses->poses[count].t_s = row->number;
        }
    }
    table_close(table);
    poses->untimed = false;
    return status == READ_END &&
           (count == poses->count ||
            FAIL_AT(f, path, 0, "has %zu times for %zu poses", count, poses->count));
}

tango_pose pose_between(const tango_pose *before, const tango_pose *after, double t_s) {
    const double span_s = after->t_s - before->t_s;
    const double fraction = span_s > 0 ? (t_s - before->t_s) / span_s : 0;
    return (tango_pose){
        .t_s = t_s,
        .p_world_m = vec3_lerp(before->p_world_m, after->p_world_m, fraction),
        .q_world_body = quat_slerp(before->q_world_body, after->q_world_body, fraction),
    };
}

tango_vec3 pose_slope_mps(const tango_pose *from, const tango_pose *to) {
    const double span_s = to->t_s - from->t_s;
    return vec3_scale(vec3_sub(to->p_world_m, from->p_world_m), span_s > 0 ? 1 / span_s : 0);
}

void trajectory_write_header(FILE *out) { fputs("# t x y z qx qy qz qw\n", out); }

void trajectory_write_pose(FILE *out, const tango_pose *pose) {
    const tango_vec3 p = pose->p_world_m;
    const tango_quat q = pose->q_world_body;
    fprintf(out, "%.9f %.9f %.9f %.9f %.9f %.9f %.9f %.9f\n", pose->t_s, p.x, p.y, p.z, q.x, q.y,
            q.z, q.w);
}

void trajectory_write(FILE *out, const trajectory *path) {
    trajectory_write_header(out);
    for (size_t i = 0; i < path->count; i++) {
        trajectory_write_pose(out, &path->poses[i]);
    }
}
