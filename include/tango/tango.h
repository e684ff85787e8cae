/* The whole of libtango, the flight core of TANGO-VIO. */
#ifndef TANGO_TANGO_H
#define TANGO_TANGO_H

#include "tango/control.h"
#include "tango/filter.h"
#include "tango/settings.h"
#include "tango/tuning.h"
#include "tango/types.h"

#endif
