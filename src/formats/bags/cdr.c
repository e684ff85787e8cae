#include "formats/bags/cdr.h"

#include "base/array.h"
#include "math/rotation.h"

enum { COVARIANCE_BYTES = 36 * 8, POINT32_BYTES = 12 };

message_type message_type_of(const char *name) {
    static const struct {
        const char *name;
        message_type type;
    } types[] = {{"nav_msgs/msg/Odometry", TYPE_ODOMETRY},
                 {"geometry_msgs/msg/PoseStamped", TYPE_POSE},
                 {"geometry_msgs/msg/PoseWithCovarianceStamped", TYPE_POSE},
                 {"sensor_msgs/msg/PointCloud2", TYPE_CLOUD},
                 {"sensor_msgs/msg/PointCloud", TYPE_TRACKS},
                 {"sensor_msgs/msg/CameraInfo", TYPE_CAMERA_INFO},
                 {"geometry_msgs/msg/TwistStamped", TYPE_TWIST},
                 /* So that the encoding of ROS 1 inside MCAP is what gets reported. */
                 {"nav_msgs/Odometry", TYPE_ODOMETRY},
                 {"sensor_msgs/PointCloud2", TYPE_CLOUD}};
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (strcmp(name, types[i].name) == 0) {
            return types[i].type;
        }
    }
    return TYPE_OTHER;
}

/* A number is aligned to its size, counted from the end of the encapsulation header. */
static uint64_t number(bytes *in, size_t size) {
    bytes_take(in, (size - in->at % size) % size);
    return bytes_number(in, size);
}

static uint32_t u32(bytes *in) { return (uint32_t)number(in, 4); }

static float f32(bytes *in) {
    const uint32_t bits = u32(in);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double f64(bytes *in) {
    const uint64_t bits = number(in, 8);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static tango_vec3 vector(bytes *in) {
    const double x = f64(in);
    const double y = f64(in);
    return vec3(x, y, f64(in));
}

static const char *string(bytes *in, bag_name *name) {
    bytes_to_name(bytes_take(in, u32(in)), name);
    return name->text;
}

/* Leaves `in` after the std_msgs/Header that each of these messages starts with. */
static bool begin(bytes *in, cdr_names *names, topic_header *header, fault *f) {
    const bytes encapsulation = bytes_take(in, 4);
    if (in->overrun || encapsulation.data[0] != 0 || encapsulation.data[1] > 1) {
        return FAIL(f, "it is not in plain CDR");
    }
    *in = bytes_take(in, bytes_left(in));
    in->big_endian = encapsulation.data[1] == 0;
    const int32_t seconds = (int32_t)u32(in);
    header->t_s = seconds + 1e-9 * u32(in);
    header->frame_id = string(in, &names->frame_id);
    return true;
}

static bool whole(const bytes *in, fault *f) {
    return !in->overrun || FAIL(f, "it is shorter than its type requires");
}

bool cdr_odometry(bytes data, message_type type, cdr_names *names, topic_odometry *out, fault *f) {
    *out = (topic_odometry){.child_frame_id = ""};
    if (!begin(&data, names, &out->header, f)) {
        return false;
    }
    if (type == TYPE_ODOMETRY) {
        out->child_frame_id = string(&data, &names->other);
    }
    out->position_m = vector(&data);
    const tango_vec3 axis = vector(&data);
    out->orientation = quat(axis.x, axis.y, axis.z, f64(&data));
    if (type == TYPE_ODOMETRY) {
        bytes_take(&data, COVARIANCE_BYTES);
        out->linear_mps = vector(&data);
    }
    return whole(&data, f);
}

bool cdr_twist(bytes data, cdr_names *names, topic_header *header, tango_vec3 *linear_mps,
               fault *f) {
    if (!begin(&data, names, header, f)) {
        return false;
    }
    *linear_mps = vector(&data);
    return whole(&data, f);
}

bool cdr_camera_info(bytes data, cdr_names *names, topic_camera_info *out, fault *f) {
    topic_header header;
    *out = (topic_camera_info){0};
    if (!begin(&data, names, &header, f)) {
        return false;
    }
    u32(&data); /* height and width, which OpenVINS leaves zero */
    u32(&data);
    out->distortion_model = string(&data, &names->other);
    const uint32_t coefficients = u32(&data);
    for (uint32_t i = 0; i < coefficients && !data.overrun; i++) {
        const double value = f64(&data);
        if (i < COUNT_OF(out->d)) {
            out->d[i] = value;
        }
    }
    for (size_t i = 0; i < COUNT_OF(out->k); i++) {
        out->k[i] = f64(&data);
    }
    return whole(&data, f);
}

static bool add_cloud(bytes *in, double t_s, matcher *m, fault *f) {
    point_cloud cloud = {0};
    cloud.height = u32(in);
    cloud.width = u32(in);
    for (uint32_t fields = u32(in); fields > 0 && !in->overrun; fields--) {
        bag_name name;
        cloud_field field;
        string(in, &name);
        field.offset = u32(in);
        field.datatype = (uint8_t)number(in, 1);
        u32(in); /* count */
        point_cloud_set_field(&cloud, name.text, field);
    }
    cloud.big_endian = number(in, 1) != 0;
    cloud.point_step = u32(in);
    cloud.row_step = u32(in);
    const bytes data = bytes_take(in, u32(in));
    cloud.data = data.data;
    cloud.size = data.size;
    return whole(in, f) && matcher_add_cloud(m, t_s, &cloud, f);
}

/* Whether the next channel has OpenVINS's layout. */
static bool track_values(bytes *in, float values[TRACK_VALUES]) {
    const bytes name = bytes_take(in, u32(in));
    const uint32_t count = u32(in);
    for (uint32_t i = 0; i < count && !in->overrun; i++) {
        values[i % TRACK_VALUES] = f32(in);
    }
    return name.size <= 1 && count == TRACK_VALUES && !in->overrun;
}

static bool add_tracks(bytes *in, double t_s, matcher *m, fault *f) {
    const uint32_t count = u32(in);
    bytes points = bytes_take(in, (uint64_t)count * POINT32_BYTES);
    points.big_endian = in->big_endian;
    const bool channel_each = u32(in) == count;
    if (!whole(in, f) || !matcher_begin_tracks(m, t_s, count, f)) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        const float x = f32(&points);
        const float y = f32(&points);
        const float z = f32(&points);
        float values[TRACK_VALUES];
        const bool measured = channel_each && track_values(in, values);
        matcher_add_track(m, vec3(x, y, z), measured ? values : NULL);
    }
    return whole(in, f);
}

bool cdr_landmarks(bytes data, message_type type, cdr_names *names, topic_header *header,
                   matcher *m, fault *f) {
    return begin(&data, names, header, f) &&
           (type == TYPE_CLOUD ? add_cloud : add_tracks)(&data, header->t_s, m, f);
}
