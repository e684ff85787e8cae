/* A node's ROS parameters, as tables of the fields of its configuration structure. */
#ifndef TANGO_ROS_COMMON_PARAMETERS_H
#define TANGO_ROS_COMMON_PARAMETERS_H

#include <rcl_interfaces/msg/parameter_descriptor.h>
#include <rcl_interfaces/msg/parameter_type.h>
#include <rcl_interfaces/msg/parameter_value.h>

#include "base/fault.h"
#include "tango/settings.h"

/* A row of a table. Free text is a choice without a list, and its field is a file_path. */
#define PARAMETER(Config, kind, key, field, choices, min, max, help)                               \
    { #key, choices, help, TANGO_SETTING_##kind, offsetof(Config, field), min, max }

typedef struct {
    const tango_setting_info *(*at)(size_t index); /* null past the last row */
    size_t offset;         /* in the configuration, of the structure that the rows describe */
    bool at_start;         /* no row can change while the node runs */
    const char *fixed_key; /* or only this one cannot; optional */
} parameter_table;

enum { MAX_PARAMETERS = 256 };

typedef struct {
    const parameter_table *tables;
    size_t table_count;
    void *config;
    size_t config_size;
    /* Adopts a changed copy of the configuration, or refuses it and changes nothing. Null if every
     * table is read only at start. */
    bool (*apply)(void *owner, const void *config, fault *f);
    bool given[MAX_PARAMETERS];
} parameter_set;

typedef rcl_interfaces__msg__ParameterValue parameter_value;
enum {
    TYPE_BOOL = rcl_interfaces__msg__ParameterType__PARAMETER_BOOL,
    TYPE_INTEGER = rcl_interfaces__msg__ParameterType__PARAMETER_INTEGER,
    TYPE_DOUBLE = rcl_interfaces__msg__ParameterType__PARAMETER_DOUBLE,
    TYPE_STRING = rcl_interfaces__msg__ParameterType__PARAMETER_STRING
};

/* Null past the last. */
const char *parameters_name_at(const parameter_set *set, size_t index);

/* Whether a file or the command line set it. */
bool parameters_given(const parameter_set *set, const char *name);

/* Writes to `config`, the set's own or a copy, after checking the name, type and range. Once
 * `running`, it also refuses what is read only at start. */
bool parameters_set(parameter_set *set, void *config, const char *name,
                    const parameter_value *value, bool running, fault *f);

/* Both fill an initialised message, whose type stays NOT_SET for an unknown name. */
void parameters_get(const parameter_set *set, const char *name, parameter_value *value);
void parameters_describe(const parameter_set *set, const char *name,
                         rcl_interfaces__msg__ParameterDescriptor *descriptor);

#endif
