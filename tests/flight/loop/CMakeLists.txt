tango_python_test(test_usage)
if(TARGET tango_mavlink)
  foreach(file test_commands test_faults test_links test_log test_nominal test_preflight
               test_sitl test_stops test_wrong_estimate)
    tango_python_test(${file})
  endforeach()
endif()
