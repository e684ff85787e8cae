tango_module(supervisor
  SOURCES estimate_watch.c fence.c mission_run.c sticks.c supervisor.c supervisor_names.c
  LIBRARIES tango_plan tango_base)
