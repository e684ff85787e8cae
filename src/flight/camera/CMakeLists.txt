option(TANGO_VIDEO "Build `tango fly --video`, if GStreamer is installed" ON)
if(TANGO_VIDEO)
  pkg_check_modules(GSTREAMER QUIET IMPORTED_TARGET GLOBAL
                    gstreamer-app-1.0>=1.20 gstreamer-video-1.0>=1.20)
endif()

tango_module(camera
  SOURCES camera_clock.c frame_grid.c overlay.c sensor_tape.c
  LIBRARIES tango_onboard tango_live_perception tango_recording)
if(TANGO_VIDEO AND GSTREAMER_FOUND)
  target_sources(tango_camera PRIVATE gst_launch.c video_preview.c video_source.c)
  target_link_libraries(tango_camera PRIVATE PkgConfig::GSTREAMER)
  # So that a call which JetPack 6 lacks is an error here too.
  target_compile_definitions(tango_camera PRIVATE GLIB_VERSION_MAX_ALLOWED=GLIB_VERSION_2_72
                                                  GLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_72)
  set(TANGO_HAS_VIDEO ON CACHE INTERNAL "")
else()
  message(STATUS "Building without a camera: see deps/full/video.apt")
  target_sources(tango_camera PRIVATE video_absent.c)
  set(TANGO_HAS_VIDEO OFF CACHE INTERNAL "")
endif()
