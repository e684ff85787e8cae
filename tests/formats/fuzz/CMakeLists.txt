# The parsers alone are instrumented. What they call comes from the ordinary build.
set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB_RECURSE parsers CONFIGURE_DEPENDS
  ${src}/base/*.c ${src}/formats/*.c ${src}/plan/mission*.c ${src}/sim/scenario/*.c
  ${src}/analysis/report/camera_frames.c)
list(FILTER parsers EXCLUDE REGEX "_absent\.c$")

tango_fuzzer(fuzz-parsers
  HARNESS main.c targets.c
  SOURCES ${parsers}
  LIBRARIES tango_sim tango_supervisor tango_estimator tango_plan tango_run_log tango_static
  SYSTEM yaml cjson zstd lz4 bz2 sqlite3 png turbojpeg z m)

tango_python_test(test_fuzz)
