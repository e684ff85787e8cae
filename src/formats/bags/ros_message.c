#include "formats/bags/ros_message.h"

#include "base/array.h"
#include "formats/aid_file.h"
#include "math/rotation.h"

enum { COVARIANCE_BYTES = 36 * 8, POINT32_BYTES = 12 };

/* ROS 2 puts "msg/" between the package and the name, and ROS 1 does not. */
message_type message_type_of(const char *name) {
    static const struct {
        const char *package, *name;
        message_type type;
    } types[] = {{"nav_msgs/", "Odometry", TYPE_ODOMETRY},
                 {"geometry_msgs/", "PoseStamped", TYPE_POSE},
                 {"geometry_msgs/", "PoseWithCovarianceStamped", TYPE_POSE},
                 {"geometry_msgs/", "TransformStamped", TYPE_TRANSFORM},
                 {"geometry_msgs/", "PointStamped", TYPE_POINT},
                 {"geometry_msgs/", "TwistStamped", TYPE_TWIST},
                 {"geometry_msgs/", "TwistWithCovarianceStamped", TYPE_TWIST_WITH_COVARIANCE},
                 {"sensor_msgs/", "FluidPressure", TYPE_PRESSURE},
                 {"sensor_msgs/", "Range", TYPE_RANGE},
                 {"sensor_msgs/", "NavSatFix", TYPE_GPS},
                 {"tf2_msgs/", "TFMessage", TYPE_TF},
                 {"tf/", "tfMessage", TYPE_TF},
                 {"sensor_msgs/", "PointCloud2", TYPE_CLOUD},
                 {"sensor_msgs/", "PointCloud", TYPE_TRACKS},
                 {"sensor_msgs/", "CameraInfo", TYPE_CAMERA_INFO},
                 {"sensor_msgs/", "Imu", TYPE_IMU},
                 {"sensor_msgs/", "Image", TYPE_IMAGE},
                 {"sensor_msgs/", "CompressedImage", TYPE_COMPRESSED_IMAGE}};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        const size_t length = strlen(types[i].package);
        if (strncmp(name, types[i].package, length) == 0) {
            const char *rest = name + length;
            if (strcmp(strncmp(rest, "msg/", 4) == 0 ? rest + 4 : rest, types[i].name) == 0) {
                return types[i].type;
            }
        }
    }
    return TYPE_OTHER;
}

/* CDR aligns a number to its size, counted from the end of the encapsulation header. */
static byte_span *aligned(ros_payload *in, size_t size) {
    if (!in->is_ros1) {
        bytes_take(&in->data, (size - in->data.at % size) % size);
    }
    return &in->data;
}

static uint8_t u8(ros_payload *in) { return (uint8_t)bytes_number(&in->data, 1); }
static uint32_t u32(ros_payload *in) { return (uint32_t)bytes_number(aligned(in, 4), 4); }
static float f32(ros_payload *in) { return bytes_float(aligned(in, 4)); }
static double f64(ros_payload *in) { return bytes_double(aligned(in, 8)); }

static tango_vec3 vector(ros_payload *in) {
    const double x = f64(in);
    const double y = f64(in);
    return vec3(x, y, f64(in));
}

static tango_quat quaternion(ros_payload *in) {
    const tango_vec3 axis = vector(in);
    return quat(axis.x, axis.y, axis.z, f64(in));
}

static byte_span octets(ros_payload *in) { return bytes_take(&in->data, u32(in)); }

static const char *string(ros_payload *in, short_name *name) {
    bytes_to_name(octets(in), name);
    return name->text;
}

static bool pass_encapsulation(ros_payload *in, fault *f) {
    if (in->is_ros1) {
        return true;
    }
    const byte_span encapsulation = bytes_take(&in->data, 4);
    if (in->data.overrun || encapsulation.data[0] != 0 || encapsulation.data[1] > 1) {
        return FAIL(f, "it is not in plain CDR");
    }
    in->data = bytes_take(&in->data, bytes_left(&in->data));
    in->data.big_endian = encapsulation.data[1] == 0;
    return true;
}

static void read_header(ros_payload *in, message_names *names, topic_header *header) {
    if (in->is_ros1) {
        u32(in); /* sequence number */
    }
    const uint32_t bits = u32(in);
    const double seconds = in->is_ros1 ? (double)bits : (double)(int32_t)bits;
    header->t_s = seconds + 1e-9 * u32(in);
    header->frame_id = string(in, &names->frame_id);
}

/* Leaves `in` after the std_msgs/Header that all messages but TFMessage start with. */
static bool begin(ros_payload *in, message_names *names, topic_header *header, fault *f) {
    if (!pass_encapsulation(in, f)) {
        return false;
    }
    read_header(in, names, header);
    return true;
}

static bool whole(const ros_payload *in, fault *f) {
    return !in->data.overrun || FAIL(f, "it is shorter than its type requires");
}

bool decode_frame_id(ros_payload in, message_names *names, fault *f) {
    topic_header header;
    return begin(&in, names, &header, f) && whole(&in, f);
}

bool decode_pose_count(ros_payload *in, uint32_t *count, fault *f) {
    if (!pass_encapsulation(in, f)) {
        return false;
    }
    *count = in->type == TYPE_TF ? u32(in) : 1;
    return whole(in, f);
}

bool decode_next_pose(ros_payload *in, message_names *names, topic_odometry *out, fault *f) {
    *out = (topic_odometry){.child_frame_id = ""};
    read_header(in, names, &out->header);
    if (in->type & (TYPE_ODOMETRY | TYPE_TRANSFORM | TYPE_TF)) {
        out->child_frame_id = string(in, &names->other);
    }
    out->position_m = vector(in);
    out->orientation = in->type == TYPE_POINT ? quat_identity() : quaternion(in);
    if (in->type == TYPE_ODOMETRY) {
        bytes_take(&in->data, COVARIANCE_BYTES);
        out->linear_mps = vector(in);
    }
    return whole(in, f);
}

bool decode_odometry(ros_payload in, message_names *names, topic_odometry *out, fault *f) {
    return pass_encapsulation(&in, f) && decode_next_pose(&in, names, out, f);
}

bool decode_twist(ros_payload in, message_names *names, topic_header *header,
                  tango_vec3 *linear_mps, fault *f) {
    if (!begin(&in, names, header, f)) {
        return false;
    }
    *linear_mps = vector(&in);
    return whole(&in, f);
}

/* A covariance that starts with -1 marks the quantity before it as not measured. */
static bool is_measured(ros_payload *in) {
    const bool measured = f64(in) != -1;
    bytes_take(&in->data, 8 * sizeof(double));
    return measured;
}

bool decode_imu(ros_payload in, message_names *names, imu_sample *out, const char **lacking,
                fault *f) {
    topic_header header;
    if (!begin(&in, names, &header, f)) {
        return false;
    }
    *out = (imu_sample){.t_s = header.t_s};
    quaternion(&in);
    is_measured(&in);
    out->gyro_radps = vector(&in);
    const bool has_gyro = is_measured(&in) || vec3_norm(out->gyro_radps) != 0;
    out->accel_mps2 = vector(&in);
    const bool has_accel = is_measured(&in) || vec3_norm(out->accel_mps2) != 0;
    *lacking = !has_gyro ? "angular velocity" : !has_accel ? "linear acceleration" : NULL;
    return whole(&in, f);
}

/* A reading at either limit, or an infinite one, says only that there was no return. */
static double range_m(ros_payload *in) {
    u8(in);  /* the kind of radiation */
    f32(in); /* the field of view */
    const float least_m = f32(in);
    const float most_m = f32(in);
    const float range = f32(in);
    return range > least_m && (range < most_m || most_m <= least_m) ? (double)range : (double)NAN;
}

static double sigma_of(double variance) {
    return isfinite(variance) && variance > 0 ? sqrt(variance) : 0;
}

static gps_fix navigation_fix(ros_payload *in) {
    const bool has_fix = u8(in) <= INT8_MAX; /* the status is negative without one */
    bytes_number(aligned(in, 2), 2);         /* the satellite systems */
    const tango_vec3 place = vector(in);
    const double east_m2 = vector(in).x;
    const double north_m2 = vector(in).y;
    const double up_m2 = vector(in).z;
    gps_fix fix = {true, {place.x, place.y, place.z}, .v_enu_mps = vec3(NAN, NAN, NAN)};
    if (u8(in) != 0) { /* the covariance is known */
        fix.sigma_level_m = sigma_of((east_m2 + north_m2) / 2);
        fix.sigma_up_m = sigma_of(up_m2);
    }
    return has_fix && geo_is_valid(fix.place) && (place.x != 0 || place.y != 0) ? fix
                                                                                : (gps_fix){0};
}

bool decode_aid(ros_payload in, aid_sample *out, bool *has_reading, fault *f) {
    message_names names;
    topic_header header;
    if (!begin(&in, &names, &header, f)) {
        return false;
    }
    if (in.type == TYPE_GPS) {
        *out = (aid_sample){AID_GPS, header.t_s, .gps = navigation_fix(&in)};
        *has_reading = true;
    } else if (in.type == TYPE_RANGE) {
        *out = (aid_sample){AID_RANGEFINDER, header.t_s, .range_m = range_m(&in)};
        *has_reading = isfinite(out->range_m);
    } else {
        const double stated = f64(&in);
        *out =
            (aid_sample){AID_BAROMETER, header.t_s, .height_m = stated_pressure_height_m(stated)};
        *has_reading = isfinite(out->height_m);
    }
    return whole(&in, f);
}

bool decode_image(ros_payload in, message_names *names, topic_header *header, raw_image *out,
                  fault *f) {
    *out = (raw_image){0};
    if (!begin(&in, names, header, f)) {
        return false;
    }
    if (in.type == TYPE_IMAGE) {
        out->height_px = u32(&in);
        out->width_px = u32(&in);
        out->encoding = string(&in, &names->other);
        out->big_endian = u8(&in) != 0;
        out->step = u32(&in);
    } else {
        octets(&in); /* the format, which the content tells better */
    }
    const byte_span data = octets(&in);
    out->data = data.data;
    out->size = data.size;
    return whole(&in, f);
}

static void read_numbers(ros_payload *in, size_t count, double *values, size_t capacity) {
    for (size_t i = 0; i < count && !in->data.overrun; i++) {
        const double value = f64(in);
        if (i < capacity) {
            values[i] = value;
        }
    }
}

bool decode_camera_info(ros_payload in, message_names *names, camera_info *out, fault *f) {
    topic_header header;
    *out = (camera_info){0};
    if (!begin(&in, names, &header, f)) {
        return false;
    }
    out->height = u32(&in);
    out->width = u32(&in);
    out->distortion_model = string(&in, &names->other);
    read_numbers(&in, u32(&in), out->d, COUNT_OF(out->d));
    read_numbers(&in, COUNT_OF(out->k), out->k, COUNT_OF(out->k));
    read_numbers(&in, COUNT_OF(out->r), out->r, COUNT_OF(out->r));
    read_numbers(&in, COUNT_OF(out->p), out->p, COUNT_OF(out->p));
    out->binning_x = u32(&in);
    out->binning_y = u32(&in);
    out->x_offset = u32(&in);
    out->y_offset = u32(&in);
    out->roi_height = u32(&in);
    out->roi_width = u32(&in);
    out->do_rectify = u8(&in) != 0;
    return whole(&in, f);
}

static bool add_cloud(ros_payload *in, double t_s, matcher *m, fault *f) {
    point_cloud cloud = {0};
    cloud.height = u32(in);
    cloud.width = u32(in);
    for (uint32_t fields = u32(in); fields > 0 && !in->data.overrun; fields--) {
        short_name name;
        cloud_field field;
        string(in, &name);
        field.offset = u32(in);
        field.datatype = u8(in);
        u32(in); /* count */
        point_cloud_set_field(&cloud, name.text, field);
    }
    cloud.big_endian = u8(in) != 0;
    cloud.point_step = u32(in);
    cloud.row_step = u32(in);
    const byte_span data = octets(in);
    cloud.data = data.data;
    cloud.size = data.size;
    return whole(in, f) && matcher_add_cloud(m, t_s, &cloud, f);
}

/* Whether the next channel has OpenVINS's layout. */
static bool track_values(ros_payload *in, float values[TRACK_VALUES]) {
    const byte_span name = octets(in);
    const uint32_t count = u32(in);
    for (uint32_t i = 0; i < count && !in->data.overrun; i++) {
        values[i % TRACK_VALUES] = f32(in);
    }
    return name.size <= 1 && count == TRACK_VALUES && !in->data.overrun;
}

static bool add_tracks(ros_payload *in, double t_s, matcher *m, fault *f) {
    const uint32_t count = u32(in);
    byte_span points = bytes_take(&in->data, (uint64_t)count * POINT32_BYTES);
    points.big_endian = in->data.big_endian;
    const bool channel_each = u32(in) == count;
    if (!whole(in, f) || !matcher_begin_tracks(m, t_s, count, f)) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        const float x = bytes_float(&points);
        const float y = bytes_float(&points);
        const float z = bytes_float(&points);
        float values[TRACK_VALUES];
        const bool measured = channel_each && track_values(in, values);
        matcher_add_track(m, vec3(x, y, z), measured ? values : NULL);
    }
    return whole(in, f);
}

bool decode_landmarks(ros_payload in, message_names *names, topic_header *header, matcher *m,
                      fault *f) {
    return begin(&in, names, header, f) &&
           (in.type == TYPE_CLOUD ? add_cloud : add_tracks)(&in, header->t_s, m, f);
}
