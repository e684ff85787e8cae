foreach(file stop_rules_test supervisor_test witness_check_test)
  tango_unit_test(${file} LIBRARIES tango_supervisor)
endforeach()
