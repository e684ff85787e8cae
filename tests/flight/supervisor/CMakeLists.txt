foreach(file mission_run_test supervisor_test)
  tango_unit_test(${file} LIBRARIES tango_supervisor)
endforeach()
