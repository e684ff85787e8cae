foreach(file frame_stream_test mission_run_test supervisor_test)
  tango_unit_test(${file} LIBRARIES tango_flight)
endforeach()
