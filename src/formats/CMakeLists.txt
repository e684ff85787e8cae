pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET GLOBAL libcjson)
tango_module(formats
  SOURCES files/file_path.c files/output.c files/stage_cleanup.c
          text/cells.c text/json_read.c text/json_write.c text/lines.c text/table.c
          text/table_header.c text/table_layout.c text/table_time.c text/text_source.c text/utf8.c
          text/yml.c text/yml_load.c
          gate_file.c imu_file.c kalibr.c recording.c settings_file.c track_file.c trajectory.c
          window_line.c
  LIBRARIES tango_base PkgConfig::CJSON)
target_link_libraries(tango_formats PRIVATE PkgConfig::YAML)
tango_module(frame_stream SOURCES frame_stream.c LIBRARIES tango_formats)

if(TANGO_HAS_IMAGES)
  tango_module(image_file SOURCES image_file.c LIBRARIES tango_base)
  target_link_libraries(tango_image_file PRIVATE PkgConfig::IMAGE_CODECS)
else()
  tango_module(image_file SOURCES image_file_absent.c LIBRARIES tango_base)
endif()

foreach(folder missions run_log topics bags)
  add_subdirectory(${folder})
endforeach()

tango_command(step)
