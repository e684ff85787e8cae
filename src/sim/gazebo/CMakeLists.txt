# Each template of sdf/ becomes a C array, such as SDF_WORLD. A string literal may not be that long.
set(arrays "")
foreach(name world tile vehicle rotor mixer noise)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS sdf/${name}.xml)
  file(READ sdf/${name}.xml bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(TOUPPER ${name} name)
  string(APPEND arrays "static const char SDF_${name}[] = {${bytes}0};\n")
endforeach()
file(CONFIGURE OUTPUT sdf_templates.inc CONTENT "@arrays@" @ONLY)

target_sources(tango_sim PRIVATE gazebo.c gazebo_ground.c gazebo_keys.c gazebo_lockstep.c
                                 gazebo_sdf.c gazebo_server.c)
target_include_directories(tango_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
