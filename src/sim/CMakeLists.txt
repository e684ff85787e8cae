# The built-in scenarios are the files of scenarios/, as C strings.
set(builtin "")
foreach(name square climb high hover yaw)
  set(file ${PROJECT_SOURCE_DIR}/scenarios/${name}.yaml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  string(REGEX REPLACE "([\\\"])" "\\\\\\1" text "${text}")
  string(REPLACE "\n" "\\n" text "${text}")
  string(APPEND builtin "{\"${name}\", \"${text}\"},\n")
endforeach()
file(CONFIGURE OUTPUT builtin_scenarios.inc CONTENT "@builtin@" @ONLY)

tango_module(sim
  SOURCES companion.c image_camera.c imu_model.c multicopter.c perception.c pose_spline.c
          recording.c route.c run.c run_files.c scenario.c scenario_file.c scenario_keys.c score.c
          summary.c terrain.c track_camera.c vehicle.c wind.c world.c
  LIBRARIES tango_report tango_vio tango_vision tango_run_log tango_mission_file tango_plan tango_eval
            tango_flight tango_io tango_sensor tango_base)
target_include_directories(tango_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

if(TARGET tango_link)
  target_sources(tango_sim PRIVATE sitl.c sitl_launch.c sitl_peer.c)
  target_link_libraries(tango_sim PRIVATE tango_link)
else()
  target_sources(tango_sim PRIVATE sitl_absent.c)
endif()

tango_command(sim SOURCES sim_options.c LIBRARIES tango_sim)
