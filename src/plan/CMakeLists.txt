tango_module(plan SOURCES follower.c geo.c mission.c path.c polyline.c spline.c LIBRARIES tango_base)
tango_module(mission_file SOURCES mission_file.c station.c station_plan.c station_wpl.c
             LIBRARIES tango_plan tango_io)
