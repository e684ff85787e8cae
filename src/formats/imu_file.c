#include "formats/imu_file.h"

#include "base/array.h"
#include "formats/text/ros_echo.h"
#include "math/vec3.h"

#define GYRO_NAMES(a)                                                                              \
    "w" a "|g" a "|gyro_" a "|gyr_" a "|gyroscope_" a "|omega_" a "|w_RS_S_" a                     \
    "|angular_velocity_" a "|ang_vel_" a "|*angular_velocity." a "|" a "gyro"
#define ACCEL_NAMES(a)                                                                             \
    "a" a "|accel_" a "|acc_" a "|accelerometer_" a "|alpha_" a "|a_RS_S_" a                       \
    "|linear_acceleration_" a "|lin_acc_" a "|*linear_acceleration." a "|" a "acc"

static const table_column imu_columns[] = {
    {TIME_COLUMN_NAMES, COLUMN_TIME, false},        {GYRO_NAMES("x"), COLUMN_ANGULAR_RATE, false},
    {GYRO_NAMES("y"), COLUMN_ANGULAR_RATE, false},  {GYRO_NAMES("z"), COLUMN_ANGULAR_RATE, false},
    {ACCEL_NAMES("x"), COLUMN_ACCELERATION, false}, {ACCEL_NAMES("y"), COLUMN_ACCELERATION, false},
    {ACCEL_NAMES("z"), COLUMN_ACCELERATION, false},
};

/* PX4's sensor_combined, from ulog2csv. Its axes are kept, as the calibration refers to them. */
static const table_column px4_columns[] = {
    {"timestamp", COLUMN_TIME, false},
    {"gyro_rad[0]", COLUMN_ANGULAR_RATE, false},
    {"gyro_rad[1]", COLUMN_ANGULAR_RATE, false},
    {"gyro_rad[2]", COLUMN_ANGULAR_RATE, false},
    {"accelerometer_m_s2[0]", COLUMN_ACCELERATION, false},
    {"accelerometer_m_s2[1]", COLUMN_ACCELERATION, false},
    {"accelerometer_m_s2[2]", COLUMN_ACCELERATION, false},
};

static const table_format px4_format = {
    .columns = px4_columns,
    .column_count = COUNT_OF(px4_columns),
    .times_unordered = true,
    .time_unit = TIME_US,
};

static const table_format echo_format = {
    .columns = imu_columns,
    .column_count = COUNT_OF(imu_columns),
    .layouts = ECHO_HEADER "- - - -" ECHO_SKIP_9 " wx wy wz" ECHO_SKIP_9 " ax ay az" ECHO_SKIP_9,
    .times_unordered = true,
    .fits = is_ros2_echo,
    .otherwise = &px4_format,
};

static const table_format imu_format = {
    .columns = imu_columns,
    .column_count = COUNT_OF(imu_columns),
    .layouts = "t wx wy wz ax ay az",
    .times_unordered = true,
    .otherwise = &echo_format,
};

table_reader *imu_file_open(const char *path, const table_hints *hints, fault *f) {
    return table_open(path, &imu_format, hints, f);
}

table_reader *imu_file_from_lines(line_reader *lines, const table_hints *hints, fault *f) {
    return table_from_lines(lines, &imu_format, hints, f);
}

read_status imu_file_next(table_reader *table, imu_sample *sample, fault *f) {
    const table_value *row = NULL;
    const read_status status = table_next(table, &row, f);
    if (status == READ_OK) {
        *sample = (imu_sample){.t_s = row[0].number,
                               .gyro_radps = vec3(row[1].number, row[2].number, row[3].number),
                               .accel_mps2 = vec3(row[4].number, row[5].number, row[6].number)};
    }
    return status;
}

void imu_file_write_header(FILE *out) {
    fputs("#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
          "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n",
          out);
}

void imu_file_write(FILE *out, const imu_sample *sample) {
    const tango_vec3 w = sample->gyro_radps;
    const tango_vec3 a = sample->accel_mps2;
    fprintf(out, "%lld,%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", llround(sample->t_s * 1e9), w.x, w.y, w.z,
            a.x, a.y, a.z);
}
