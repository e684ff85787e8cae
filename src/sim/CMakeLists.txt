# The built-in scenarios are the files of scenarios/, as C strings.
set(builtin "")
foreach(name square climb high hover yaw inspect survey transit facade)
  set(file ${PROJECT_SOURCE_DIR}/scenarios/${name}.yaml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  string(REGEX REPLACE "([\\\"])" "\\\\\\1" text "${text}")
  string(REPLACE "\n" "\\n" text "${text}")
  string(APPEND builtin "{\"${name}\", \"${text}\"},\n")
endforeach()
file(CONFIGURE OUTPUT builtin_scenarios.inc CONTENT "@builtin@" @ONLY)

add_subdirectory(render)
tango_module(sim
  SOURCES rig.c route.c
          run/airfield.c run/referee.c run/run.c
          law/law.c law/law_program.c
          onboard/companion.c onboard/frame_queue.c onboard/injection.c
          onboard/planner.c onboard/rig_feed.c
          results/recorder.c results/run_files.c results/true_metric.c results/score.c results/summary.c
          scenario/denied_sortie.c scenario/drawn_sortie.c scenario/gazebo_keys.c
          scenario/random_sortie.c
          scenario/scenario_complete.c scenario/scenario_defaults.c
          scenario/scenario_file.c scenario/scenario_keys.c
          sensors/aid_models.c sensors/image_camera.c sensors/imu_model.c sensors/imu_roughness.c
          sensors/imu_stream.c sensors/track_camera.c
          vehicle/autopilot_model.c vehicle/multicopter.c vehicle/pose_spline.c vehicle/recorded_flight.c vehicle/vehicle.c
          vehicle/navigator.c vehicle/witness_model.c
          world/terrain.c world/wind.c
  LIBRARIES tango_report tango_eval tango_perception tango_render tango_onboard
            tango_frame_stream tango_missions tango_trajectory_file)
target_include_directories(tango_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
add_subdirectory(gazebo)

if(TARGET tango_mavlink)
  target_sources(tango_sim PRIVATE sitl/sitl.c sitl/sitl_launch.c sitl/sitl_peer.c)
  target_link_libraries(tango_sim PRIVATE tango_mavlink)
else()
  target_sources(tango_sim PRIVATE sitl/sitl_absent.c)
endif()

tango_command(sim SOURCES sim_options.c LIBRARIES tango_sim)
tango_command(compare SOURCES compare_sorties.c workers.c LIBRARIES tango_sim tango_report)
