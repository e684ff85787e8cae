# The two nodes, in build/, on the ROS 2 wheels that `make test` installs. This does without ament,
# which would add its own install rules to the project. A ROS workspace builds tango_vio/ instead.
set(TANGO_ROS_PREFIX ${TANGO_VENV}-ros2)
if(TANGO_SANITIZE OR NOT EXISTS ${TANGO_ROS_PREFIX}/installed-ros2.pip)
  return()
endif()
include(tango_vio/node.cmake)
include(wheels.cmake)

set(libraries rcl rcl_yaml_param_parser rcutils rmw rosidl_runtime_c)
foreach(package ${node_interfaces})
  list(APPEND libraries ${package}__rosidl_generator_c ${package}__rosidl_typesupport_c)
endforeach()
list(TRANSFORM libraries REPLACE ".+" "${TANGO_ROS_PREFIX}/lib/lib\\0.so")
set(headers ${node_interfaces} rcl rcl_logging_interface rcl_yaml_param_parser rcutils rmw
            rosidl_dynamic_typesupport rosidl_runtime_c rosidl_typesupport_interface service_msgs
            rosidl_typesupport_introspection_c type_description_interfaces)
list(TRANSFORM headers PREPEND ${TANGO_ROS_PREFIX}/include/)

tango_add_nodes(${PROJECT_SOURCE_DIR})
target_include_directories(tango_ros_common SYSTEM PUBLIC ${headers})
target_link_libraries(tango_ros_common PUBLIC ${libraries})
tango_link_wheels(${node_programs})
set_target_properties(${node_programs} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
