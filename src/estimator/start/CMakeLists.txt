target_sources(tango_estimator PRIVATE bundle.c history.c self_start.c)
