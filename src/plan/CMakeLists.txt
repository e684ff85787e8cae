tango_module(plan SOURCES follower.c geo.c mission.c path.c polyline.c spline.c LIBRARIES tango_base)
