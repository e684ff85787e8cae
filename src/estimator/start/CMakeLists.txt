target_sources(tango_estimator PRIVATE
  bundle.c first_state.c hindsight.c history.c linear_motion.c recovery.c
  rest_update.c self_start.c standstill.c stillness.c)
