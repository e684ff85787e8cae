foreach(test lines_test table_test yml_test calibration_test json_test)
  tango_unit_test(${test} LIBRARIES tango_io)
endforeach()
tango_python_test(test_real_files)
