if(NOT TARGET tango_vio_node)
  add_test(NAME ros2/test_node COMMAND ${CMAKE_COMMAND} -E echo
                                       "skipped: ROS 2 is not installed; `make test` installs it on x86-64")
  set_tests_properties(ros2/test_node PROPERTIES LABELS ros2 SKIP_REGULAR_EXPRESSION skipped)
  return()
endif()

add_executable(ros2_library library.c)
tango_hosted(ros2_library)
target_link_libraries(ros2_library PRIVATE tango_supervisor tango_frame_stream)

set(TANGO_VENV ${TANGO_VENV}-ros2)
tango_python_test(test_node LABEL ros2)
tango_python_test(test_package LABEL ros2)
