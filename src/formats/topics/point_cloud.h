/* The points of a sensor_msgs/PointCloud2, wherever the message came from. */
#ifndef TANGO_FORMATS_TOPICS_POINT_CLOUD_H
#define TANGO_FORMATS_TOPICS_POINT_CLOUD_H

#include "base/fault.h"
#include "tango/control.h"

typedef struct {
    uint32_t offset;
    uint8_t datatype; /* of sensor_msgs/PointField; 0: the cloud lacks this field */
} cloud_field;

enum { CLOUD_X, CLOUD_Y, CLOUD_Z, CLOUD_ID, CLOUD_SIGMA, CLOUD_QUALITY, CLOUD_FIELDS };

/* `data` is borrowed. */
typedef struct {
    uint32_t height, width, point_step, row_step;
    bool big_endian;
    const uint8_t *data;
    size_t size;
    cloud_field fields[CLOUD_FIELDS];
} point_cloud;

/* Notes one of the message's fields. Those of other names are passed over. */
void point_cloud_set_field(point_cloud *cloud, const char *name, cloud_field field);

/* Gives the number of points, or fails if the layout does not fit the data. */
bool point_cloud_check(const point_cloud *cloud, size_t *count, fault *f);

/* Of a checked cloud. Without an id field, the id is the index. */
tango_feature point_cloud_at(const point_cloud *cloud, size_t index);

/* The id that a floating-point field holds, or `otherwise` if it holds none. */
uint64_t feature_id_from_number(double number, uint64_t otherwise);

#endif
