tango_unit_test(test_start SOURCES hop.c LIBRARIES tango_estimator)
