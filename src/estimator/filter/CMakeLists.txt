target_sources(tango_estimator PRIVATE
  constraint.c imu_queue.c inertial.c landmark.c msckf.c noise_level.c persistent.c state.c
  track_table.c triangulate.c)
