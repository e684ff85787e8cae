cmake_minimum_required(VERSION 3.21)
project(tango_vio LANGUAGES C CXX) # the message packages need C++ to be found

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
include(node.cmake)

find_package(ament_cmake REQUIRED)
foreach(package rcl rcl_yaml_param_parser rcutils ${node_interfaces})
  find_package(${package} REQUIRED)
endforeach()
foreach(package ${node_interfaces})
  list(APPEND node_libraries ${${package}_TARGETS})
endforeach()

# The rest is built from the repository that this folder, or the target of a link to it, is in.
file(REAL_PATH ${PROJECT_SOURCE_DIR} here)
get_filename_component(root ${here}/../.. ABSOLUTE)
if(NOT EXISTS ${root}/include/tango/tango.h)
  message(FATAL_ERROR "Link to ros2/tango_vio from the workspace; a copy lacks the library.")
endif()
set(TANGO_PARTS base plan formats flight/supervisor)
add_subdirectory(${root} tango EXCLUDE_FROM_ALL)

add_executable(tango_vio_node ${node_sources})
tango_warnings(tango_vio_node)
target_compile_definitions(tango_vio_node PRIVATE _GNU_SOURCE)
target_include_directories(tango_vio_node PRIVATE ${root}/src)
target_link_libraries(tango_vio_node PRIVATE
  ${node_libraries} rcl::rcl rcl_yaml_param_parser::rcl_yaml_param_parser rcutils::rcutils)

install(TARGETS tango_vio_node DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})
ament_package()
