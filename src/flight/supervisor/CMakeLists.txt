tango_module(supervisor
  SOURCES estimate_monitor.c estimate_watch.c fence.c flight_state.c
          pose_track.c obstacle_map.c position_hold.c state_machine.c sticks.c supervisor.c supervisor_settings.c
          witness.c witness_check.c witness_filter.c witness_height.c witness_inertial.c
          witness_level.c
  LIBRARIES tango_plan tango_base)
