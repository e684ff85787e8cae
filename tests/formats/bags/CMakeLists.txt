tango_python_test(test_bags)
tango_python_test(test_vio_bags)
tango_python_test(test_bag_sensors)

add_executable(print_aids print_aids.c)
tango_hosted(print_aids)
target_link_libraries(print_aids PRIVATE tango_recording)
tango_python_test(test_aids)
