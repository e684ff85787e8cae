#include "formats/trajectory.h"

#include <stdlib.h>

#include "base/array.h"
#include "formats/cameras/rigid.h"
#include "formats/ned.h"
#include "formats/pose_layouts.h"

#define KITTI_RATE_HZ 10.0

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

static const pose_layout *layout_of(const trajectory_reader *reader) {
    return (const pose_layout *)table_format_found(reader->table);
}

/* A header that names only a part of the quaternion has a slip in it. */
static bool note_attitude(trajectory_reader *reader, fault *f) {
    size_t parts = 0;
    size_t lacking = 0;
    for (size_t i = 4; i-- > 0;) {
        parts += table_has(reader->table, POSE_QX + i);
        lacking = table_has(reader->table, POSE_QX + i) ? lacking : i;
    }
    reader->position_only = parts == 0;
    if (parts == 4 && !table_has_header(reader->table)) {
        const bool w_is_first =
            table_cell_of(reader->table, POSE_QX + 3) < table_cell_of(reader->table, POSE_QX);
        reader->assumed_order = w_is_first                   ? ORDER_W_FIRST
                                : layout_of(reader)->caution ? ORDER_W_LAST_LIKE_VINS
                                                             : ORDER_W_LAST;
    }
    return parts % 4 == 0 || FAIL_AT(f, table_path(reader->table), table_line(reader->table),
                                     "the header has no column q%c", "xyzw"[lacking]);
}

static bool start(trajectory_reader *reader, line_reader *lines, bool needs_attitude,
                  const table_hints *hints, fault *f) {
    *reader = (trajectory_reader){
        .table = table_from_lines(lines, pose_layouts(needs_attitude), hints, f),
        .columns_flag = hints ? hints->columns_flag : NULL};
    if (!reader->table) {
        return false;
    }
    const pose_layout *layout = layout_of(reader);
    reader->untimed = layout->axes == POSE_MATRIX && !table_has(reader->table, MATRIX_T);
    if (layout->axes == POSE_MATRIX || note_attitude(reader, f)) {
        return true;
    }
    table_close(reader->table);
    reader->table = NULL;
    return false;
}

void trajectory_warn_of_order(const trajectory_reader *reader) {
    if (layout_of(reader)->caution && !table_has_header(reader->table)) {
        warn_user("%s: it has no header, and %s; a header settles that", table_path(reader->table),
                  layout_of(reader)->caution);
    }
}

bool trajectory_from_lines(trajectory_reader *reader, line_reader *lines, const table_hints *hints,
                           fault *f) {
    if (!start(reader, lines, true, hints, f)) {
        return false;
    }
    trajectory_warn_of_order(reader);
    return true;
}

bool trajectory_open_any(trajectory_reader *reader, const char *path, const table_hints *hints,
                         fault *f) {
    return start(reader, lines_open(path, f), false, hints, f);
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

static bool read_attitude(const trajectory_reader *reader, const table_value *row, tango_quat *q,
                          fault *f) {
    const tango_vec3 axis = vec3_at(row + POSE_QX);
    *q = quat(axis.x, axis.y, axis.z, row[POSE_QX + 3].number);
    const double length = sqrt(quat_norm_squared(*q));
    if (!(fabs(length - 1) <= 0.1)) {
        fault_set(f, "the quaternion has length %.4g instead of 1", length);
        return fail_rotation(reader, f->text, f);
    }
    *q = quat_unit(layout_of(reader)->axes == POSE_NED ? enu_flu_from_ned_frd(*q) : *q);
    return true;
}

static bool read_place(trajectory_reader *reader, tango_vec3 *p_m, fault *f) {
    const geo_point place = {p_m->x, p_m->y, p_m->z};
    if (!geo_is_valid(place)) {
        return FAIL_AT(f, table_path(reader->table), table_line(reader->table),
                       "%g, %g is no latitude and longitude in degrees", p_m->x, p_m->y);
    }
    reader->origin = reader->count == 0 ? place : reader->origin;
    *p_m = geo_to_world(reader->origin, place);
    return true;
}

static void read_velocity(const table_value *row, tango_pose *pose) {
    const tango_vec3 v_body_mps = quat_unrotate(pose->q_world_body, vec3_at(row + POSE_VX));
    if (vec3_is_finite(v_body_mps)) {
        pose->v_body_mps = v_body_mps;
        pose->has_velocity = true;
    }
}

static bool pose_from_quaternion(trajectory_reader *reader, const table_value *row,
                                 tango_pose *pose, fault *f) {
    const pose_layout *layout = layout_of(reader);
    pose->t_s = row[POSE_T].number;
    pose->p_world_m = vec3_at(row + POSE_X);
    pose->q_world_body = quat_identity();
    if (!reader->position_only && !read_attitude(reader, row, &pose->q_world_body, f)) {
        return false;
    }
    const bool has_more = layout->format.column_count > POSE_VX;
    if (layout->axes == POSE_ENU && has_more) {
        read_velocity(row, pose);
    }
    if (layout->axes == POSE_NED) {
        pose->p_world_m = enu_from_ned(pose->p_world_m);
        if (has_more && row[POSE_VALID].number == 0 && !reader->warned_of_validity) {
            warn_user("%s: the autopilot marks positions as not valid, first at line %zu",
                      table_path(reader->table), table_line(reader->table));
            reader->warned_of_validity = true;
        }
    }
    return layout->axes != POSE_GEODETIC || read_place(reader, &pose->p_world_m, f);
}

read_status trajectory_next(trajectory_reader *reader, tango_pose *pose, fault *f) {
    const table_value *row = NULL;
    const read_status status = table_next(reader->table, &row, f);
    if (status != READ_OK) {
        return status;
    }
    *pose = (tango_pose){0};
    const bool is_read = layout_of(reader)->axes == POSE_MATRIX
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
    static const table_column time = {TIME_COLUMN_NAMES, COLUMN_TIME, false};
    static const table_format time_format = {.columns = &time, .column_count = 1, .layouts = "t"};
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
