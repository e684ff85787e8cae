get_property(commands GLOBAL PROPERTY TANGO_COMMANDS)
get_property(sources GLOBAL PROPERTY TANGO_COMMAND_SOURCES)
get_property(libraries GLOBAL PROPERTY TANGO_COMMAND_LIBRARIES)

list(SORT commands)
list(TRANSFORM commands REPLACE ".+" "X(\\0)")
list(JOIN commands " " commands)
file(CONFIGURE OUTPUT command_list.h CONTENT "#define EACH_COMMAND(X) ${commands}\n")

add_executable(tango_program main.c command.c help.c ${sources})
tango_hosted(tango_program)
target_include_directories(tango_program PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(tango_program PRIVATE ${libraries} tango_formats tango_base)
set_target_properties(tango_program PROPERTIES
  OUTPUT_NAME tango RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
