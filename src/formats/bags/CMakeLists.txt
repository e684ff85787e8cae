tango_module(bag SOURCES cdr.c cursor.c frames.c mcap.c poses.c storage.c survey.c
                 LIBRARIES tango_io tango_topics)

pkg_check_modules(BAG_CODECS QUIET IMPORTED_TARGET GLOBAL libzstd liblz4 zlib)
if(BAG_CODECS_FOUND)
  target_sources(tango_bag PRIVATE codec.c)
  target_link_libraries(tango_bag PRIVATE PkgConfig::BAG_CODECS)
else()
  message(STATUS "Only plain bags will be read: compressed ones need zstd, lz4 and zlib")
  target_sources(tango_bag PRIVATE codec_absent.c)
endif()
