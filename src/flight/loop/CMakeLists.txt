if(TARGET tango_link)
  find_package(Threads REQUIRED)
  tango_module(fly
    SOURCES console.c flight_log.c frame_feed.c loop.c nominal_source.c odometry.c spool.c status.c
    LIBRARIES tango_link tango_mission_file tango_run_log Threads::Threads)
else()
  tango_module(fly SOURCES link_absent.c LIBRARIES tango_flight)
endif()
tango_command(fly LIBRARIES tango_fly)
