pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-0.1)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET GLOBAL libcjson)

tango_module(io
  SOURCES cells.c imu_file.c json_read.c json_write.c kalibr.c lines.c output.c path.c
          settings_file.c stage_cleanup.c table.c table_header.c table_layout.c table_time.c
          text_source.c tracks.c trajectory.c utf8.c window_line.c yml.c yml_load.c
  LIBRARIES tango_base tango_sensor PkgConfig::CJSON)
target_link_libraries(tango_io PRIVATE PkgConfig::YAML)
tango_command(step)
