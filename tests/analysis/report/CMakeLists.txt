foreach(test test_compare test_report test_verdict)
  tango_python_test(${test})
endforeach()
