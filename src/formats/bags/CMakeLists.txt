tango_module(bags SOURCES bag_frames.c bag_poses.c cdr.c cursor.c mcap.c storage.c survey.c
                 LIBRARIES tango_formats tango_topics)

pkg_check_modules(BAG_CODECS QUIET IMPORTED_TARGET GLOBAL libzstd liblz4 zlib)
if(BAG_CODECS_FOUND)
  target_sources(tango_bags PRIVATE codec.c)
  target_link_libraries(tango_bags PRIVATE PkgConfig::BAG_CODECS)
else()
  message(STATUS "Only plain bags will be read: compressed ones need zstd, lz4 and zlib")
  target_sources(tango_bags PRIVATE codec_absent.c)
endif()
