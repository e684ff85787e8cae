cmake_minimum_required(VERSION 3.21)
project(tango_vio LANGUAGES C CXX) # the message packages need C++ to be found

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
include(node.cmake)

find_package(ament_cmake REQUIRED)
foreach(package rcl rcl_yaml_param_parser rcutils rmw rosidl_typesupport_introspection_c
                ${node_interfaces})
  find_package(${package} REQUIRED)
endforeach()
foreach(package ${node_interfaces})
  list(APPEND interface_targets ${${package}_TARGETS})
endforeach()

# The rest is built from the repository that this folder, or the target of a link to it, is in.
file(REAL_PATH ${PROJECT_SOURCE_DIR} here)
get_filename_component(root ${here}/../.. ABSOLUTE)
if(NOT EXISTS ${root}/include/tango/tango.h)
  message(FATAL_ERROR "Link to ros2/tango_vio from the workspace; a copy lacks the library.")
endif()
set(TANGO_PARTS math base plan estimator formats flight/supervisor onboard)
add_subdirectory(${root} tango EXCLUDE_FROM_ALL)

tango_add_nodes(${root})
target_link_libraries(tango_ros_common PUBLIC
  ${interface_targets} rcl::rcl rcl_yaml_param_parser::rcl_yaml_param_parser rcutils::rcutils rmw::rmw
  rosidl_typesupport_introspection_c::rosidl_typesupport_introspection_c)

install(TARGETS ${node_programs} DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})
ament_package()
