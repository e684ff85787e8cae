pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET GLOBAL libcjson)
tango_module(formats
  SOURCES cameras/camchain.c cameras/camera_file.c cameras/camera_info.c cameras/lens_models.c
          cameras/lens_fit.c cameras/mounting.c cameras/tool_files.c
          binary/binary_input.c files/file_path.c files/output.c files/stage_cleanup.c
          text/cells.c text/json_read.c text/json_write.c text/last_row.c text/lines.c text/table.c
          text/table_header.c text/table_layout.c text/table_time.c text/text_source.c text/utf8.c
          text/unused_columns.c
          text/yml.c text/yml_load.c
          aid_file.c feed_file.c gate_file.c imu_file.c kalibr.c pose_layouts.c settings_file.c
          track_file.c trajectory.c window_line.c
  LIBRARIES tango_base tango_plan PkgConfig::CJSON)
target_link_libraries(tango_formats PRIVATE PkgConfig::YAML)
tango_module(frame_stream SOURCES frame_stream.c LIBRARIES tango_formats)

tango_module(image_file SOURCES image_file.c images/image_pixels.c LIBRARIES tango_formats)
if(TANGO_HAS_IMAGES)
  target_sources(tango_image_file PRIVATE images/image_codec.c)
  target_link_libraries(tango_image_file PRIVATE PkgConfig::IMAGE_CODECS)
else()
  target_sources(tango_image_file PRIVATE images/image_codec_absent.c)
endif()

foreach(folder missions run_log topics bags logs)
  add_subdirectory(${folder})
endforeach()

tango_module(trajectory_file SOURCES recordings/trajectory_file.c
                             LIBRARIES tango_bags tango_autopilot_logs)
tango_module(recording SOURCES recordings/recording.c recordings/recording_reader.c
                       LIBRARIES tango_trajectory_file tango_image_file)

tango_command(step)
