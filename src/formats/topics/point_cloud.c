#include "formats/topics/point_cloud.h"

#include <string.h>

#include "math/vec3.h"

enum { INT8 = 1, UINT8, INT16, UINT16, INT32, UINT32, FLOAT32, FLOAT64, INT64, UINT64, DATATYPES };
static const uint8_t datatype_size[DATATYPES] = {0, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
static const char *const field_names[CLOUD_FIELDS] = {"x", "y", "z", "id", "sigma", "quality"};

void point_cloud_set_field(point_cloud *cloud, const char *name, cloud_field field) {
    for (int i = 0; i < CLOUD_FIELDS; i++) {
        if (strcmp(name, field_names[i]) == 0) {
            cloud->fields[i] = field;
        }
    }
}

static bool check_field(const point_cloud *cloud, int which, fault *f) {
    const cloud_field field = cloud->fields[which];
    const char *name = field_names[which];
    if (field.datatype == 0) {
        return which > CLOUD_Z || FAIL(f, "the cloud has no field %s", name);
    }
    if (which != CLOUD_ID && field.datatype != FLOAT32 && field.datatype != FLOAT64) {
        return FAIL(f, "the cloud's field %s is not FLOAT32 or FLOAT64", name);
    }
    if (field.datatype >= DATATYPES) {
        return FAIL(f, "the cloud's field %s has the unknown type %d", name, field.datatype);
    }
    if ((uint64_t)field.offset + datatype_size[field.datatype] > cloud->point_step) {
        return FAIL(f, "the cloud's field %s lies outside its point_step", name);
    }
    return true;
}

bool point_cloud_check(const point_cloud *cloud, size_t *count, fault *f) {
    const uint64_t points = (uint64_t)cloud->width * cloud->height;
    *count = 0;
    if (points == 0) {
        return true;
    }
    if (points > TANGO_MAX_FEATURES) {
        return FAIL(f, "the cloud has %llu points, and the limit is %d", (unsigned long long)points,
                    TANGO_MAX_FEATURES);
    }
    for (int i = 0; i < CLOUD_FIELDS; i++) {
        if (!check_field(cloud, i, f)) {
            return false;
        }
    }
    const uint64_t row = (uint64_t)cloud->width * cloud->point_step;
    if ((cloud->height > 1 && cloud->row_step < row) ||
        (uint64_t)(cloud->height - 1) * cloud->row_step + row > cloud->size) {
        return FAIL(f, "the cloud's data is shorter than its width, height and steps say");
    }
    *count = (size_t)points;
    return true;
}

static uint64_t field_bits(const point_cloud *cloud, const uint8_t *point, int which) {
    const cloud_field field = cloud->fields[which];
    const size_t size = datatype_size[field.datatype];
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++) {
        bits = bits << 8 | point[field.offset + (cloud->big_endian ? i : size - 1 - i)];
    }
    return bits;
}

/* 0 for a field that is absent. */
static double field_real(const point_cloud *cloud, const uint8_t *point, int which) {
    const uint64_t bits = field_bits(cloud, point, which);
    if (cloud->fields[which].datatype == FLOAT32) {
        const uint32_t narrow = (uint32_t)bits;
        float value;
        memcpy(&value, &narrow, sizeof value);
        return value;
    }
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* A cloud marks an unknown value with NaN, and a tango_feature with 0. */
static double optional_real(const point_cloud *cloud, const uint8_t *point, int which) {
    const double value = field_real(cloud, point, which);
    return isnan(value) ? 0 : value;
}

uint64_t feature_id_from_number(double number, uint64_t otherwise) {
    return number >= 0 && number < 0x1p64 ? (uint64_t)number : otherwise;
}

tango_feature point_cloud_at(const point_cloud *cloud, size_t index) {
    const uint8_t *point = cloud->data + index / cloud->width * cloud->row_step +
                           index % cloud->width * cloud->point_step;
    tango_feature feature = {.id = index,
                             .p_world_m = vec3(field_real(cloud, point, CLOUD_X),
                                               field_real(cloud, point, CLOUD_Y),
                                               field_real(cloud, point, CLOUD_Z)),
                             .sigma_m = optional_real(cloud, point, CLOUD_SIGMA),
                             .quality = optional_real(cloud, point, CLOUD_QUALITY)};
    const uint8_t id_type = cloud->fields[CLOUD_ID].datatype;
    if (id_type == FLOAT32 || id_type == FLOAT64) {
        feature.id = feature_id_from_number(field_real(cloud, point, CLOUD_ID), index);
    } else if (id_type != 0) {
        feature.id = field_bits(cloud, point, CLOUD_ID);
    }
    return feature;
}
