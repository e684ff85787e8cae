tango_module(replay
  SOURCES landmarks.c pose_stream.c replay.c sequence.c summary_print.c triangulation.c
  LIBRARIES tango_io tango_run_log)
tango_command(replay LIBRARIES tango_replay tango_report tango_bag)
