tango_module(onboard
  SOURCES clock_offset.c mission_run.c odometry_relay.c onboard.c
  LIBRARIES tango_supervisor)
tango_module(perception SOURCES perception.c LIBRARIES tango_intake)
