tango_module(onboard
  SOURCES clock_offset.c earth_link.c mission_run.c odometry_frame.c odometry_relay.c onboard.c source_switch.c
          watched_flight.c
  LIBRARIES tango_supervisor)
tango_module(perception SOURCES perception.c LIBRARIES tango_intake)

find_package(Threads REQUIRED)
tango_module(live_perception
  SOURCES image_queue.c imu_history.c live_perception.c worker.c
  LIBRARIES tango_perception tango_image_file Threads::Threads)
