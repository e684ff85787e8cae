# Each vector back end is one file, compiled for its own instruction set and chosen at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(processor pixels/cpu_x86.c pixels/pixel_avx2.c pixels/pixel_avx512.c)
  set_source_files_properties(pixels/pixel_avx512.c PROPERTIES COMPILE_OPTIONS
    "-mavx512bw;-mprefer-vector-width=512")
  set_source_files_properties(pixels/pixel_avx2.c PROPERTIES COMPILE_OPTIONS -mavx2)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(processor pixels/cpu_arm64.c pixels/pixel_neon.c)
else()
  set(processor pixels/cpu_other.c)
endif()

tango_module(tracker
  SOURCES consensus.c corner.c corner_grid.c flow.c image_screen.c patch.c point_track.c pyramid.c
          tracker.c pixels/pixel_portable.c ${processor}
  LIBRARIES tango_base)
tango_vectorise(tango_tracker)
target_compile_options(tango_tracker PRIVATE -ffp-contract=off)
