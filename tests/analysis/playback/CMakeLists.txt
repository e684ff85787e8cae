tango_python_test(test_vio)
