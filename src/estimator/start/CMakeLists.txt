target_sources(tango_estimator PRIVATE
  bundle.c hindsight.c history.c motion_start.c rest.c self_start.c stillness.c)
