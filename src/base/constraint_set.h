/* A request's constraints by value, for the code that keeps them between steps. */
#ifndef TANGO_BASE_CONSTRAINT_SET_H
#define TANGO_BASE_CONSTRAINT_SET_H

#include "tango/filter.h"

typedef struct {
    tango_constraint items[TANGO_MAX_CONSTRAINTS];
    size_t count;
} constraint_set;

#endif
