target_sources(tango_estimator PRIVATE aid_fusion.c aid_queue.c)
