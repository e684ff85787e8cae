set(TANGO_OPENVINS_PREFIX "" CACHE PATH "Where OpenVINS, built without ROS, is installed")
set(TANGO_OPENVINS_FLAGS "" CACHE STRING "The -m flags that OpenVINS was compiled with")
if(NOT TANGO_OPENVINS_PREFIX)
  return()
endif()

find_path(openvins_headers core/VioManager.h PATHS ${TANGO_OPENVINS_PREFIX}
          PATH_SUFFIXES include/open_vins NO_DEFAULT_PATH NO_CACHE)
find_library(openvins_library ov_msckf_lib PATHS ${TANGO_OPENVINS_PREFIX}
             PATH_SUFFIXES ${CMAKE_INSTALL_LIBDIR} lib lib64 NO_DEFAULT_PATH NO_CACHE)
if(NOT openvins_headers OR NOT openvins_library)
  message(FATAL_ERROR "TANGO_OPENVINS_PREFIX (${TANGO_OPENVINS_PREFIX}) must hold "
                      "include/open_vins/core/VioManager.h and lib/libov_msckf_lib.so")
endif()
find_package(OpenCV REQUIRED COMPONENTS core calib3d)
find_package(Boost REQUIRED COMPONENTS filesystem)

tango_estimator_module(openvins "${TANGO_OPENVINS_FLAGS}" adapter.cpp printing.cpp options.cpp
                       user_settings.cpp)
target_compile_definitions(tango-openvins PRIVATE ROS_AVAILABLE=0)
target_include_directories(tango-openvins SYSTEM PRIVATE ${openvins_headers})
target_link_libraries(tango-openvins PRIVATE ${openvins_library} ${OpenCV_LIBS} Boost::filesystem)
