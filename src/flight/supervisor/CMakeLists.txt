tango_module(supervisor
  SOURCES command_ramp.c estimate_monitor.c estimate_watch.c fence.c flight_state.c
          pose_track.c position_hold.c realignment.c state_machine.c sticks.c supervisor.c supervisor_settings.c
          witness.c witness_check.c witness_span.c
  LIBRARIES tango_plan tango_base)
