#include "common/loaded_type.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The names of the library and of its function are fixed by ROS 2's generators. */
static const rosidl_message_type_support_t *load_support(const char *kind, const char *package,
                                                         const char *name, fault *f) {
    char file[128], symbol[256];
    snprintf(file, sizeof file, "lib%s__%s.so", package, kind);
    snprintf(symbol, sizeof symbol, "%s__get_message_type_support_handle__%s__msg__%s", kind,
             package, name);
    void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    const void *address = library ? dlsym(library, symbol) : NULL;
    if (!address) {
        fault_set(f, "cannot load %s/msg/%s: %s", package, name, dlerror());
        return NULL;
    }
    const rosidl_message_type_support_t *(*get)(void);
    memcpy(&get, &address, sizeof get); /* ISO C has no cast for this */
    return get();
}

static const void *find_field(const loaded_type *t, const field_spec *spec) {
    for (uint32_t i = 0; i < t->members->member_count_; i++) {
        const rosidl_typesupport_introspection_c__MessageMember *m = &t->members->members_[i];
        const bool is_fixed_array = m->is_array_ && m->array_size_ > 0 && !m->is_upper_bound_;
        if (strcmp(m->name_, spec->name) == 0 && m->type_id_ == spec->type &&
            m->is_array_ == spec->is_sequence && !is_fixed_array) {
            return (const char *)t->message + m->offset_;
        }
    }
    return NULL;
}

bool loaded_type_open(loaded_type *t, const char *package, const char *name,
                      const field_spec *specs, size_t count, fault *f) {
    *t = (loaded_type){.support = load_support("rosidl_typesupport_c", package, name, f)};
    const rosidl_message_type_support_t *introspection =
        t->support ? load_support("rosidl_typesupport_introspection_c", package, name, f) : NULL;
    if (!introspection) {
        return false;
    }
    t->members = introspection->data;
    t->message = calloc(1, t->members->size_of_);
    if (!t->message) {
        return FAIL(f, "out of memory");
    }
    t->members->init_function(t->message, ROSIDL_RUNTIME_C_MSG_INIT_ALL);
    for (size_t i = 0; i < count; i++) {
        t->fields[i] = find_field(t, &specs[i]);
        if (!t->fields[i]) {
            return FAIL(f, "the installed %s/msg/%s has no field `%s` of the expected type",
                        package, name, specs[i].name);
        }
    }
    return true;
}

void loaded_type_close(loaded_type *t) {
    if (t->message) {
        t->members->fini_function(t->message);
        free(t->message);
    }
    *t = (loaded_type){0};
}
