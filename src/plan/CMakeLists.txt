tango_module(plan SOURCES follower.c mission.c path.c polyline.c spline.c LIBRARIES tango_base)
