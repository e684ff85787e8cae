# Optional. The adapter is a program of its own, so that conda-forge's libraries never meet Debian's.
set(TANGO_GAZEBO_PREFIX "" CACHE PATH "Where tools/install-gazebo put Gazebo")
if(NOT TANGO_GAZEBO_PREFIX)
  return()
endif()
set(prefix ${TANGO_GAZEBO_PREFIX})
if(NOT EXISTS ${prefix}/include/gz/sim8/gz/sim/Server.hh)
  message(FATAL_ERROR "TANGO_GAZEBO_PREFIX (${prefix}) holds no Gazebo Harmonic: run `make gazebo`")
endif()

# Gazebo's CMake packages would look for Qt and much else, and find some of it in Debian.
set(headers sim8 transport13 msgs10 math7 utils2 common5 plugin2 sdformat14)
list(TRANSFORM headers PREPEND ${prefix}/include/gz/)
set(libraries gz-sim8 gz-transport13 gz-msgs10 gz-math7 gz-common5 protobuf stdc++)
list(TRANSFORM libraries REPLACE "(.+)" "${prefix}/lib/lib\\1.so")

add_executable(tango-gazebo server.cpp)
tango_hosted(tango-gazebo)
target_compile_definitions(tango-gazebo PRIVATE GAZEBO_PREFIX="${prefix}")
target_include_directories(tango-gazebo SYSTEM PRIVATE ${headers} ${prefix}/include)
# An RPATH, unlike a RUNPATH, wins over the LD_LIBRARY_PATH of a shell that is set up for ROS.
target_link_options(tango-gazebo PRIVATE LINKER:--copy-dt-needed-entries,--disable-new-dtags)
target_link_libraries(tango-gazebo PRIVATE ${libraries})
set_target_properties(tango-gazebo PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH ${prefix}/lib)
install(TARGETS tango-gazebo RUNTIME DESTINATION ${CMAKE_INSTALL_LIBDIR}/tango)
