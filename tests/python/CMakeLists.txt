foreach(test test_package test_guide test_wheel)
  tango_python_test(${test})
  set_property(TEST python/${test} APPEND PROPERTY ENVIRONMENT
               "PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endforeach()
