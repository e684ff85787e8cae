tango_python_test(test_install)
tango_python_test(test_arm64 LABEL arm64)
