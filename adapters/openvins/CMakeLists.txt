# Optional, and only against a copy of OpenVINS that the user has installed. OpenVINS is GPL, and so
# is the module once built; the program loads it at run time and links nothing of it.
set(TANGO_OPENVINS_PREFIX "" CACHE PATH "Where OpenVINS, built without ROS, is installed")
# Eigen aligns by the vector flags, so the module crashes unless it has those of the library.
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
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(OpenCV REQUIRED COMPONENTS core calib3d)
find_package(Boost REQUIRED COMPONENTS filesystem)

add_library(tango-openvins MODULE adapter.cpp printing.cpp options.cpp
            ${PROJECT_SOURCE_DIR}/src/estimator/filter/health.c)
tango_hosted(tango-openvins)
separate_arguments(vector_flags UNIX_COMMAND "${TANGO_OPENVINS_FLAGS}")
target_compile_options(tango-openvins PRIVATE ${vector_flags})
target_compile_definitions(tango-openvins PRIVATE ROS_AVAILABLE=0)
target_include_directories(tango-openvins PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_include_directories(tango-openvins SYSTEM PRIVATE ${openvins_headers})
target_link_libraries(tango-openvins PRIVATE
  ${openvins_library} Eigen3::Eigen ${OpenCV_LIBS} Boost::filesystem)
target_link_options(tango-openvins PRIVATE LINKER:--no-undefined)
set_target_properties(tango-openvins PROPERTIES
  PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS tango-openvins LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/tango)
