#include "formats/recordings/trajectory_file.h"

#include "formats/degrees_check.h"
#include "formats/logs/autopilot_log.h"

bool pose_reader_open(pose_reader *reader, const char *path, const trajectory_hints *hints,
                      fault *f) {
    *reader = (pose_reader){0};
    trajectory_hints given = hints ? *hints : (trajectory_hints){0};
    given.topic.flag = given.topic.flag ? given.topic.flag : "`tango eval --estimate-topic`";
    if (autopilot_log_recognise(path)) {
        const bool ok = autopilot_log_read(path, given.topic.name, &reader->log, f);
        reader->position_only = reader->log.position_only;
        return ok;
    }
    if (given.topic.name || bag_recognise(path)) {
        reader->bag = bag_poses_open(path, given.topic, f);
        reader->position_only = reader->bag && !bag_poses_have_attitude(reader->bag);
        return reader->bag != NULL;
    }
    const bool ok = trajectory_open_any(&reader->table, path, &given.table, f);
    if (ok && !given.checks_order) {
        trajectory_warn_of_order(&reader->table);
    }
    reader->untimed = reader->table.untimed;
    reader->position_only = reader->table.position_only;
    return ok;
}

read_status pose_reader_next(pose_reader *reader, tango_pose *pose, fault *f) {
    if (reader->bag) {
        return bag_poses_next(reader->bag, pose, f);
    }
    if (reader->table.table) {
        return trajectory_next(&reader->table, pose, f);
    }
    if (reader->next == reader->log.count) {
        return READ_END;
    }
    *pose = reader->log.poses[reader->next++];
    return READ_OK;
}

void pose_reader_close(pose_reader *reader) {
    bag_poses_close(reader->bag);
    table_close(reader->table.table);
    trajectory_free(&reader->log);
}

static void warn_of_degrees(const char *path, const trajectory *poses) {
    degrees_check check = {0};
    for (size_t i = 0; i < poses->count; i++) {
        degrees_check_add(&check, poses->poses[i].p_world_m);
    }
    if (degrees_check_fails(&check) &&
        check.high.z - check.low.z > 10 * degrees_check_span(&check)) {
        warn_user("%s: x and y look like latitude and longitude, and are taken as metres; a header "
                  "\"t lat lon alt\" reads them as degrees",
                  path);
    }
}

bool trajectory_load(const char *path, const trajectory_hints *hints, trajectory *out, fault *f) {
    pose_reader reader;
    read_status status = pose_reader_open(&reader, path, hints, f) ? READ_OK : READ_FAILED;
    *out = (trajectory){.untimed = reader.untimed,
                        .position_only = reader.position_only,
                        .assumed_order = reader.table.assumed_order};
    tango_pose pose;
    while (status == READ_OK && (status = pose_reader_next(&reader, &pose, f)) == READ_OK) {
        if (!trajectory_append(out, &pose, f)) {
            fault_set_at(f, path, 0, "%s", f->text);
            status = READ_FAILED;
        }
    }
    if (status == READ_END && reader.table.table && !table_has_header(reader.table.table) &&
        out->position_only) {
        warn_of_degrees(path, out);
    }
    pose_reader_close(&reader);
    if (status != READ_END) {
        trajectory_free(out);
    }
    return status == READ_END;
}
