find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

set(TANGO_SHARED "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH "Recordings and golden files")

# tango_unit_test(FILE SOURCES ... LIBRARIES ...): a cmocka program from FILE.c, labelled `unit`.
# `make test` also runs those under the sanitizers.
add_custom_target(unit-tests)
add_custom_target(sanitized-fly)
function(tango_unit_test file)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  file(RELATIVE_PATH part ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
  string(MAKE_C_IDENTIFIER ${part}_${file} target)
  add_executable(${target} ${file}.c ${ARG_SOURCES})
  tango_hosted(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${target} PRIVATE ${ARG_LIBRARIES} tango::tango PkgConfig::CMOCKA)
  add_dependencies(unit-tests ${target})
  add_test(NAME ${part}/${file} COMMAND ${target})
  set_tests_properties(${part}/${file} PROPERTIES LABELS unit TIMEOUT 300)
endfunction()

# tango_python_test(FILE [LABEL name]): FILE.py under pytest, with the fixtures of conftest.py.
function(tango_python_test file)
  cmake_parse_arguments(ARG "" "LABEL" "" ${ARGN})
  file(RELATIVE_PATH part ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
  add_test(NAME ${part}/${file}
           COMMAND ${TANGO_VENV}/bin/python -B -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/${file}.py)
  set_tests_properties(${part}/${file} PROPERTIES
    LABELS "program;${ARG_LABEL}" TIMEOUT 600 SKIP_RETURN_CODE 77
    ENVIRONMENT "TANGO_BUILD=${PROJECT_BINARY_DIR};TANGO_SHARED=${TANGO_SHARED}")
endfunction()

# tango_fuzzer(NAME HARNESS ... SOURCES ... LIBRARIES ... SYSTEM ...): a libFuzzer program. That needs
# clang, which compiles the sources a second time, with the first library's include folders.
find_program(TANGO_CLANG clang REQUIRED)
add_custom_target(fuzzers ALL)
function(tango_fuzzer name)
  cmake_parse_arguments(ARG "" "" "HARNESS;SOURCES;LIBRARIES;SYSTEM" ${ARGN})
  list(TRANSFORM ARG_HARNESS PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  list(TRANSFORM ARG_LIBRARIES REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
  list(TRANSFORM ARG_SYSTEM PREPEND -l)
  list(GET ARG_LIBRARIES 0 first)
  set(flags -O1 -gline-tables-only -fsanitize=fuzzer,address,undefined,float-cast-overflow
            -fno-sanitize-recover=all)
  set(objects "")
  foreach(source ${ARG_SOURCES} ${ARG_HARNESS})
    file(RELATIVE_PATH stem ${PROJECT_SOURCE_DIR} ${source})
    string(MAKE_C_IDENTIFIER ${stem} stem)
    add_custom_command(OUTPUT ${stem}.o DEPENDS ${source} DEPFILE ${stem}.d COMMAND_EXPAND_LISTS
      COMMAND ${CMAKE_C_COMPILER_LAUNCHER} ${TANGO_CLANG} -std=c11 -D_GNU_SOURCE ${flags}
              "-I$<JOIN:$<TARGET_PROPERTY:${first},INCLUDE_DIRECTORIES>,;-I>"
              -I${PROJECT_SOURCE_DIR}/tests -MD -MF ${stem}.d -c ${source} -o ${stem}.o)
    list(APPEND objects ${stem}.o)
  endforeach()
  add_custom_command(OUTPUT ${name} DEPENDS ${objects} ${ARG_LIBRARIES}
    COMMAND ${TANGO_CLANG} ${flags} ${objects} ${archives} ${ARG_SYSTEM} -o ${name})
  add_custom_target(${name}-program DEPENDS ${name})
  add_dependencies(${name}-program ${first})
  add_dependencies(fuzzers ${name}-program)

  # Never built: it tells clang-tidy how to read the harness.
  add_library(${name}-harness OBJECT EXCLUDE_FROM_ALL ${ARG_HARNESS})
  tango_hosted(${name}-harness)
  target_include_directories(${name}-harness PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name}-harness PRIVATE ${first})
endfunction()

file(GLOB_RECURSE parts CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER parts EXCLUDE REGEX "/tests/(install/user/)?CMakeLists.txt$")
foreach(part ${parts})
  get_filename_component(part ${part} DIRECTORY)
  add_subdirectory(${part})
endforeach()
