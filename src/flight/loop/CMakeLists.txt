if(TARGET tango_mavlink)
  find_package(Threads REQUIRED)
  tango_module(flight_loop
    SOURCES camera_outputs.c console.c engagement.c flight_log.c frame_feed.c loop.c nominal_source.c
            odometry_link.c own_camera.c pace_pipe.c parameter_check.c signals.c spool.c status.c
    LIBRARIES tango_camera tango_mavlink tango_onboard tango_frame_stream tango_missions tango_run_log Threads::Threads)
else()
  tango_module(flight_loop SOURCES link_absent.c LIBRARIES tango_onboard)
endif()
tango_command(fly LIBRARIES tango_flight_loop tango_perception tango_recording)
