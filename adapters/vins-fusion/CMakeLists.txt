set(TANGO_VINS_FUSION_PREFIX "" CACHE PATH "The catkin `devel` folder of a built VINS-Fusion")
set(TANGO_VINS_FUSION_SOURCE "" CACHE PATH
    "The source that it was built from, since VINS-Fusion installs no headers")
set(TANGO_VINS_FUSION_FLAGS "" CACHE STRING "The -m flags that VINS-Fusion was compiled with")
if(NOT TANGO_VINS_FUSION_PREFIX)
  return()
endif()

foreach(name vins_lib camera_models)
  find_library(${name}_library ${name} PATHS ${TANGO_VINS_FUSION_PREFIX}/lib
               NO_DEFAULT_PATH NO_CACHE)
  if(NOT ${name}_library)
    message(FATAL_ERROR
            "TANGO_VINS_FUSION_PREFIX (${TANGO_VINS_FUSION_PREFIX}) must hold lib/lib${name}.so")
  endif()
endforeach()
if(NOT EXISTS ${TANGO_VINS_FUSION_SOURCE}/vins_estimator/src/estimator/estimator.h)
  message(FATAL_ERROR "TANGO_VINS_FUSION_SOURCE (${TANGO_VINS_FUSION_SOURCE}) must hold "
                      "vins_estimator/src/estimator/estimator.h")
endif()
find_package(OpenCV REQUIRED COMPONENTS core)
find_package(Ceres REQUIRED)
# Only its headers. Linking it could put a second, static copy beside the one that VINS-Fusion uses.
get_target_property(ceres_headers Ceres::ceres INTERFACE_INCLUDE_DIRECTORIES)
find_library(glog_library glog REQUIRED NO_CACHE)
# Its headers include ROS 1's, and it logs through ROS. It runs no node and needs no master.
find_path(ros_headers ros/ros.h PATHS /opt/ros/noetic/include REQUIRED NO_CACHE)
find_library(ros_console rosconsole PATHS /opt/ros/noetic/lib REQUIRED NO_CACHE)

tango_estimator_module(vins-fusion "${TANGO_VINS_FUSION_FLAGS}"
  adapter.cpp rest_watch.cpp vins_settings.cpp window_inputs.cpp)
target_include_directories(tango-vins-fusion SYSTEM PRIVATE
  ${TANGO_VINS_FUSION_SOURCE} ${TANGO_VINS_FUSION_SOURCE}/camera_models/include ${ros_headers}
  ${ceres_headers})
target_link_libraries(tango-vins-fusion PRIVATE
  ${vins_lib_library} ${camera_models_library} ${OpenCV_LIBS} ${glog_library} ${ros_console})
