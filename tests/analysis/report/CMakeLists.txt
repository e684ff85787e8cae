foreach(test test_compare test_report)
  tango_python_test(${test})
endforeach()
