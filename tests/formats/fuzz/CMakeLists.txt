# libFuzzer needs clang, so the parsers alone are compiled a second time by it, with sanitizers.
find_program(TANGO_CLANG clang REQUIRED)

set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB_RECURSE parsers CONFIGURE_DEPENDS
  ${src}/base/*.c ${src}/formats/*.c ${src}/plan/mission*.c ${src}/sim/scenario/*.c
  ${src}/analysis/report/camera_frames.c)
list(FILTER parsers EXCLUDE REGEX "_absent\.c$")
set(harness main.c targets.c)
list(TRANSFORM harness PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

# What the parsers call comes from the ordinary build.
set(libraries tango_sim tango_supervisor tango_estimator tango_plan tango_run_log tango_static)
list(TRANSFORM libraries REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)

set(flags -O1 -gline-tables-only -fsanitize=fuzzer,address,undefined,float-cast-overflow
          -fno-sanitize-recover=all)
set(objects "")
foreach(source ${parsers} ${harness})
  file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${source})
  string(MAKE_C_IDENTIFIER ${name} name)
  add_custom_command(OUTPUT ${name}.o DEPENDS ${source} DEPFILE ${name}.d COMMAND_EXPAND_LISTS
    COMMAND ${CMAKE_C_COMPILER_LAUNCHER} ${TANGO_CLANG} -std=c11 -D_GNU_SOURCE ${flags}
            "-I$<JOIN:$<TARGET_PROPERTY:tango_sim,INCLUDE_DIRECTORIES>,;-I>"
            -I${PROJECT_SOURCE_DIR}/tests -MD -MF ${name}.d -c ${source} -o ${name}.o)
  list(APPEND objects ${name}.o)
endforeach()
add_custom_command(OUTPUT fuzz-parsers DEPENDS ${objects} ${libraries}
  COMMAND ${TANGO_CLANG} ${flags} ${objects} ${archives} -lyaml
          -lcjson -lzstd -llz4 -lbz2 -lsqlite3 -lpng -lturbojpeg -lz -lm -o fuzz-parsers)
add_custom_target(fuzzers ALL DEPENDS fuzz-parsers)

# Never built: it tells clang-tidy how to read the harness.
add_library(fuzz_harness OBJECT EXCLUDE_FROM_ALL ${harness})
tango_hosted(fuzz_harness)
target_include_directories(fuzz_harness PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(fuzz_harness PRIVATE tango_formats)

tango_python_test(test_fuzz)
