tango_module(flight
  SOURCES estimate_watch.c fence.c frame_stream.c mission_run.c sticks.c supervisor.c
          supervisor_names.c
  LIBRARIES tango_plan tango_io tango_base)
