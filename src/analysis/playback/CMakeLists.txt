tango_module(playback
  SOURCES flight_feed.c playback.c playback_log.c playback_verdict.c progress_bar.c truth_start.c
  LIBRARIES tango_report tango_onboard tango_perception tango_recording tango_frame_stream)
tango_command(vio LIBRARIES tango_playback)
