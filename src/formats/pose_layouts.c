#include "formats/pose_layouts.h"

#include "base/array.h"
#include "formats/text/ros_echo.h"

/* After the common names come those of EuRoC, OKVIS, maplab, and ROS's tools. */
#define TOOL_POSITION(a)                                                                           \
    "t" a "|p" a "|pos_" a "|position_" a "|translation_" a "|p_RS_R_" a "|p_WS_W_" a "|p_G_I" a   \
    "|*pose.position." a "|*transform.translation." a "|*point." a "|*position." a
#define QUATERNION_NAMES(a)                                                                        \
    "q" a "|quat_" a "|quaternion_" a "|orientation_" a "|rotation_" a "|q_RS_" a "|q_WS_" a       \
    "|q_G_I" a "|*pose.orientation." a "|*transform.rotation." a "|*orientation." a

// clang-format off
#define TIME {TIME_COLUMN_NAMES, COLUMN_TIME, false}
#define LENGTH(names) {names, COLUMN_LENGTH, false}
#define NUMBER(names) {names, COLUMN_NUMBER, false}
#define OPTIONAL(names) {names, COLUMN_NUMBER, true}
#define POSITION(a) LENGTH(a "|" TOOL_POSITION(a))
#define QUATERNION(column) column(QUATERNION_NAMES("x")), column(QUATERNION_NAMES("y")), \
                           column(QUATERNION_NAMES("z")), column(QUATERNION_NAMES("w"))

/* A velocity is read only under names which say that it is in the world frame. */
static const table_column pose[] = {
    TIME, POSITION("x"), POSITION("y"), POSITION("z"), QUATERNION(NUMBER),
    OPTIONAL("v_RS_R_x|v_WS_W_x"), OPTIONAL("v_RS_R_y|v_WS_W_y"), OPTIONAL("v_RS_R_z|v_WS_W_z")};

/* A bare x beside px would be a part of a quaternion. */
static const table_column position[] = {
    TIME, LENGTH(TOOL_POSITION("x") "|x|east|easting"), LENGTH(TOOL_POSITION("y") "|y|north|northing"),
    LENGTH(TOOL_POSITION("z") "|z|up|height"), QUATERNION(OPTIONAL)};

static const table_column geodetic[] = {
    TIME, NUMBER("lat|latitude|lat_deg|*latitude"), NUMBER("lon|longitude|lon_deg|lng|*longitude"),
    LENGTH("alt|altitude|height|*altitude"), QUATERNION(OPTIONAL)};

static const table_column px4_odometry[] = {
    {"timestamp_sample|timestamp", COLUMN_TIME, false},
    LENGTH("position[0]|x"), LENGTH("position[1]|y"), LENGTH("position[2]|z"),
    NUMBER("q[1]"), NUMBER("q[2]"), NUMBER("q[3]"), NUMBER("q[0]")};

static const table_column px4_position[] = {
    {"timestamp_sample|timestamp", COLUMN_TIME, false}, LENGTH("x"), LENGTH("y"), LENGTH("z"),
    OPTIONAL("q[1]"), OPTIONAL("q[2]"), OPTIONAL("q[3]"), OPTIONAL("q[0]"), NUMBER("xy_valid")};

static const table_column matrix[] = {
    NUMBER("r11"), NUMBER("r12"), NUMBER("r13"), POSITION("x"),
    NUMBER("r21"), NUMBER("r22"), NUMBER("r23"), POSITION("y"),
    NUMBER("r31"), NUMBER("r32"), NUMBER("r33"), POSITION("z"),
    {TIME_COLUMN_NAMES, COLUMN_TIME, true}};
// clang-format on

/* VINS writes nanoseconds, and a comma after every cell. */
static bool is_vins(const char *row) {
    const size_t digits = strspn(row, "0123456789");
    return digits >= 10 && row[digits] == ',' && row[strlen(row) - 1] == ',';
}

#define XYZW "x y z qx qy qz qw"
#define WXYZ "x y z qw qx qy qz"
#define W_LAST "its quaternions are taken in the order qx qy qz qw, where VINS would put qw first"
#define W_FIRST "its quaternions are taken in the order qw qx qy qz, as VINS writes them"

/* TUM, EuRoC's state, and TUM with the covariances that OpenVINS adds. */
#define PLAIN_LAYOUTS                                                                              \
    "t " XYZW "|t " WXYZ " v_RS_R_x v_RS_R_y v_RS_R_z - - - - - -|t " XYZW ECHO_SKIP_9 " - - -"

/* PoseStamped, TransformStamped, PoseWithCovarianceStamped and Odometry. */
#define ECHO_LAYOUTS                                                                               \
    ECHO_HEADER XYZW "|" ECHO_HEADER "- " XYZW "|" ECHO_HEADER XYZW ECHO_SKIP_36 "|" ECHO_HEADER   \
                     "- " XYZW ECHO_SKIP_36 " - - - - - -" ECHO_SKIP_36

enum { ANY, POSITIONS, PLACES, PX4_POSITIONS, POSES };

#define COLUMNS(list) .columns = (list), .column_count = COUNT_OF(list)
#define THEN(index) .otherwise = (&layouts[index].format)

/* With a header, the layout that names the most columns wins, and of equals the first. */
static const pose_layout layouts[] = {
    [ANY] = {{COLUMNS(pose), .layouts = PLAIN_LAYOUTS, THEN(POSITIONS)}, POSE_ENU, NULL},
    [POSITIONS] = {{COLUMNS(position), .layouts = "t x y z", .is_subset = true, THEN(PLACES)},
                   POSE_ENU,
                   NULL},
    [PLACES] = {{COLUMNS(geodetic), .is_subset = true, THEN(PX4_POSITIONS)}, POSE_GEODETIC, NULL},
    [PX4_POSITIONS] = {{COLUMNS(px4_position), .time_unit = TIME_US, THEN(POSES)}, POSE_NED, NULL},
    [POSES] = {{COLUMNS(pose), .layouts = PLAIN_LAYOUTS, THEN(POSES + 1)}, POSE_ENU, NULL},
    {{COLUMNS(px4_odometry), .time_unit = TIME_US, THEN(POSES + 2)}, POSE_NED, NULL},
    {{COLUMNS(pose), .layouts = ECHO_LAYOUTS, .fits = is_ros2_echo, THEN(POSES + 3)},
     POSE_ENU,
     NULL},
    {{COLUMNS(pose), .layouts = "t " XYZW, .fits = is_vins, THEN(POSES + 4)}, POSE_ENU, W_LAST},
    {{COLUMNS(pose), .layouts = "t " WXYZ " - - -", .fits = is_vins, THEN(POSES + 5)},
     POSE_ENU,
     NULL},
    {{COLUMNS(pose), .layouts = "t " WXYZ " - - -", THEN(POSES + 6)}, POSE_ENU, W_FIRST},
    {{COLUMNS(matrix), .layouts = "r11 r12 r13 x r21 r22 r23 y r31 r32 r33 z"}, POSE_MATRIX, NULL},
};

const table_format *pose_layouts(bool needs_attitude) {
    return &layouts[needs_attitude ? POSES : ANY].format;
}
