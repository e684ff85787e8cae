tango_python_test(test_release)

if(TARGET tango_vio_node)
  set(TANGO_VENV ${TANGO_VENV}-ros2)
  tango_python_test(test_release_ros2 LABEL ros2)
else()
  add_test(NAME release/test_release_ros2 COMMAND ${CMAKE_COMMAND} -E echo "skipped: ROS 2 is not installed")
  set_tests_properties(release/test_release_ros2 PROPERTIES LABELS ros2 SKIP_REGULAR_EXPRESSION skipped)
endif()
