target_sources(tango_estimator PRIVATE
  advance.c aid_belief.c calibration.c calibration_doubt.c borrowed_depth.c held_errors.c constraint.c excitation.c health.c
  imu_queue.c inertial.c inertial_noise.c landmark.c msckf.c persistent.c
  pixel_noise.c smooth_output.c frame_clock.c scale.c state.c state_update.c track_store.c triangulate.c window_update.c)
