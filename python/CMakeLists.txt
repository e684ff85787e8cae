# The Python package holds the program, and a library that it calls through ctypes.
set_target_properties(tango_base tango_plan tango_formats tango_frame_stream
                      PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_library(tango_binding MODULE binding.c)
tango_hosted(tango_binding)
target_link_libraries(tango_binding PRIVATE tango_frame_stream)
target_link_options(tango_binding PRIVATE LINKER:--exclude-libs,ALL)

if(SKBUILD)
  install(TARGETS tango_binding tango_program DESTINATION tango_vio COMPONENT python)
  # The program holds a copy of dygraphs, whose licence asks for its notice to go along.
  install(FILES ${DYGRAPHS_DIR}/../../doc/libjs-dygraphs/copyright DESTINATION tango_vio
          RENAME copyright.dygraphs COMPONENT python OPTIONAL)
  return()
endif()

# With build/python on PYTHONPATH, the package runs from the checkout without being installed.
set(package ${CMAKE_CURRENT_BINARY_DIR}/tango_vio)
set_target_properties(tango_binding PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(CREATE_LINK ${PROJECT_BINARY_DIR}/tango ${package}/tango SYMBOLIC)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/tango_vio tango_vio/*.py)
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/tango_vio/${module} ${package}/${module} SYMBOLIC)
endforeach()
