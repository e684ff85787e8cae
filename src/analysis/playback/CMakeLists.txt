tango_module(playback
  SOURCES playback.c truth_start.c
  LIBRARIES tango_estimator tango_tracker tango_formats tango_image_file tango_frame_stream)
tango_command(vio LIBRARIES tango_playback)
