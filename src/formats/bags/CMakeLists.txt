tango_module(bags
  SOURCES bag_aids.c bag_file.c bag_frames.c bag_imu.c bag_poses.c bag_sensors.c cursor.c
          frame_tree.c mcap.c ros1_bag.c ros_message.c storage.c survey.c
  LIBRARIES tango_formats tango_topics)

pkg_check_modules(BAG_CODECS QUIET IMPORTED_TARGET GLOBAL libzstd liblz4 zlib)
find_package(BZip2 QUIET)
if(BAG_CODECS_FOUND AND BZIP2_FOUND)
  target_sources(tango_bags PRIVATE codec.c)
  target_link_libraries(tango_bags PRIVATE PkgConfig::BAG_CODECS BZip2::BZip2)
else()
  message(STATUS "Only plain bags will be read: compressed ones need zstd, lz4, bzip2 and zlib")
  target_sources(tango_bags PRIVATE codec_absent.c)
endif()

pkg_check_modules(SQLITE QUIET IMPORTED_TARGET GLOBAL sqlite3>=3.31)
if(SQLITE_FOUND)
  target_sources(tango_bags PRIVATE sqlite_bag.c)
  target_link_libraries(tango_bags PRIVATE PkgConfig::SQLITE)
else()
  message(STATUS "sqlite3 bags will not be read: they need libsqlite3-dev")
  target_sources(tango_bags PRIVATE sqlite_bag_absent.c)
endif()
