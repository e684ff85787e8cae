target_sources(tango_estimator PRIVATE
  bundle.c bundle_model.c bundle_seed.c hindsight.c history.c motion_start.c rest.c self_start.c stillness.c)
