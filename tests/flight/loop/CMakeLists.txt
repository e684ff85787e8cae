tango_python_test(test_usage)
if(TARGET tango_mavlink)
  foreach(file test_commands test_faults test_gps_loss test_limits test_links test_log test_nominal
               test_preflight test_sitl test_stops test_wrong_estimate)
    tango_python_test(${file})
  endforeach()
  if(TANGO_HAS_VIDEO)
    tango_python_test(test_video)
  endif()
  # Skipped unless a variable names an autopilot, which then flies for minutes.
  set_tests_properties(flight/loop/test_sitl PROPERTIES TIMEOUT 1800)
endif()
