# Each template of sdf/ becomes a C array, such as SDF_WORLD. A string literal may not be that long.
set(arrays "")
foreach(file world.xml vehicle.xml rotor.xml mixer.xml noise.xml vertex_shader.glsl
             fragment_shader.glsl)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS sdf/${file})
  file(READ sdf/${file} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  get_filename_component(name ${file} NAME_WE)
  string(TOUPPER ${name} name)
  string(APPEND arrays "static const char SDF_${name}[] = {${bytes}0};\n")
endforeach()
file(CONFIGURE OUTPUT sdf_templates.inc CONTENT "@arrays@" @ONLY)

target_sources(tango_sim PRIVATE gazebo.c gazebo_atlas.c gazebo_ground.c
                                 gazebo_lockstep.c gazebo_sdf.c gazebo_server.c)
target_include_directories(tango_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
