tango_module(playback
  SOURCES playback.c progress_bar.c truth_start.c
  LIBRARIES tango_estimator tango_tracker tango_recording tango_frame_stream)
tango_command(vio LIBRARIES tango_playback)
