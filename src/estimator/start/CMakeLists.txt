target_sources(tango_estimator PRIVATE
  bundle.c first_state.c hindsight.c history.c recovery.c self_start.c standstill.c)
