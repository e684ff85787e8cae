pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)

tango_module(vio
  SOURCES builtin.c bundle.c constraint.c dense.c estimator.c history.c imu_queue.c inertial.c
          landmark.c msckf.c noise_level.c openvins_loader.c persistent.c self_start.c state.c track_table.c
          triangulate.c
  LIBRARIES tango_base tango_sensor PkgConfig::OPENBLAS ${CMAKE_DL_LIBS})

tango_module(playback
  SOURCES playback.c sequence.c truth_start.c
  LIBRARIES tango_vio tango_io tango_vision tango_flight)
tango_command(vio LIBRARIES tango_playback)
