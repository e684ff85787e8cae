tango_module(replay
  SOURCES landmarks.c pose_stream.c replay.c summary_print.c tracked_poses.c triangulation.c
  LIBRARIES tango_formats tango_low_parallax)
tango_command(replay LIBRARIES tango_replay tango_report tango_bags)
