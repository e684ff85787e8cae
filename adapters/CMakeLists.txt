# Every adapter is optional, and is built only against a copy that the user has installed.

# Makes tango-NAME.so, which `--estimator NAME` loads at run time. A module has the licence of the
# estimator that it links, and the program links nothing of it. Eigen aligns its matrices by the
# vector flags, so a module crashes unless `flags` are those that the estimator was compiled with.
function(tango_estimator_module name flags)
  find_package(Eigen3 REQUIRED NO_MODULE)
  set(target tango-${name})
  set(filter ${PROJECT_SOURCE_DIR}/src/estimator/filter)
  add_library(${target} MODULE ${ARGN} ${filter}/health.c ${filter}/inertial_noise.c)
  tango_hosted(${target})
  separate_arguments(vector_flags UNIX_COMMAND "${flags}")
  target_compile_options(${target} PRIVATE ${vector_flags})
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/adapters/common)
  target_link_libraries(${target} PRIVATE Eigen3::Eigen)
  target_link_options(${target} PRIVATE LINKER:--no-undefined)
  set_target_properties(${target} PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${target} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/tango)
endfunction()

add_subdirectory(gazebo)
add_subdirectory(openvins)
add_subdirectory(vins-fusion)
