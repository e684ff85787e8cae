tango_module(low_parallax SOURCES low_parallax.c LIBRARIES tango_run_log)
foreach(folder calibrate playback replay eval tune report)
  add_subdirectory(${folder})
endforeach()
