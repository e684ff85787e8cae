set(tests test_node test_safety test_estimator_node test_package test_vins_fusion_topics)
if(NOT TARGET tango_vio_node)
  foreach(test ${tests} closed_loop)
    add_test(NAME ros2/${test} COMMAND ${CMAKE_COMMAND} -E echo
                                       "skipped: ROS 2 is not installed; `make test` installs it on x86-64")
    set_tests_properties(ros2/${test} PROPERTIES LABELS ros2 SKIP_REGULAR_EXPRESSION skipped)
  endforeach()
  return()
endif()
set(TANGO_VENV ${TANGO_VENV}-ros2)

add_executable(ros2_library library.c)
tango_hosted(ros2_library)
target_link_libraries(ros2_library PRIVATE tango_supervisor tango_frame_stream)

set(stand_in_library stand_ins/libardupilot_msgs__rosidl_typesupport_introspection_c.so) # the last
file(GLOB_RECURSE stand_in_sources CONFIGURE_DEPENDS stand_ins/*.msg stand_ins/*.py)
add_custom_command(OUTPUT ${stand_in_library}
  COMMAND ${TANGO_VENV}/bin/python -B ${CMAKE_CURRENT_SOURCE_DIR}/stand_ins/build.py
          ${CMAKE_CURRENT_BINARY_DIR}/stand_ins ${CMAKE_C_COMPILER} ${CMAKE_CXX_COMPILER} > /dev/null
  DEPENDS ${stand_in_sources}
  COMMENT "Building the stand-ins for MAVROS's and ArduPilot's messages")
add_custom_target(ros2_stand_ins ALL DEPENDS ${stand_in_library})

foreach(test ${tests} closed_loop)
  tango_python_test(${test} LABEL ros2)
endforeach()
