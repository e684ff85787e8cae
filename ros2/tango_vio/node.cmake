# What the nodes are made of, for the ament package and for the project's own build.
set(node_interfaces builtin_interfaces diagnostic_msgs geometry_msgs nav_msgs rcl_interfaces
                    rosgraph_msgs sensor_msgs std_msgs)
set(node_programs tango_vio_node tango_estimator_node)

# Makes node_programs, and tango_ros_common, to which the caller adds ROS's headers and libraries.
# `root` is the top of the repository.
function(tango_add_nodes root)
  set(src ${root}/ros2/tango_vio/src)
  set(common executor.c loaded_type.c node.c overrides.c parameter_server.c parameters.c
             status_array.c topic.c)
  set(filter autopilot_topics.c autopilot_watch.c camera_relay.c commander.c filter_diagnostics.c filter_inputs.c
             filter_outputs.c filter_parameters.c estimate_feed.c main.c pace_stream.c stamp_clock.c)
  set(estimator estimator_diagnostics.c estimator_inputs.c estimator_outputs.c
                estimator_parameters.c main.c)
  list(TRANSFORM common PREPEND ${src}/common/)
  list(TRANSFORM filter PREPEND ${src}/filter_node/)
  list(TRANSFORM estimator PREPEND ${src}/estimator_node/)

  add_library(tango_ros_common STATIC ${common})
  target_compile_definitions(tango_ros_common PUBLIC _GNU_SOURCE)
  target_include_directories(tango_ros_common PUBLIC ${src} ${root}/src)
  target_link_libraries(tango_ros_common PUBLIC tango_topics ${CMAKE_DL_LIBS})

  add_executable(tango_vio_node ${filter})
  target_link_libraries(tango_vio_node PRIVATE tango_ros_common tango_onboard tango_missions
                                               tango_frame_stream)
  add_executable(tango_estimator_node ${estimator})
  target_link_libraries(tango_estimator_node PRIVATE tango_ros_common tango_live_perception)
  foreach(target tango_ros_common ${node_programs})
    tango_warnings(${target})
  endforeach()
endfunction()
