target_sources(tango_estimator PRIVATE
  aid_fusion.c aid_monitor.c aid_queue.c barometer_aid.c gps_aid.c rangefinder_aid.c)
