find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

set(TANGO_SHARED "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH "Recordings and golden files")

# tango_unit_test(FILE SOURCES ... LIBRARIES ...): a cmocka program from FILE.c, labelled `unit`.
# `make test` also runs those under the sanitizers.
add_custom_target(unit-tests)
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

file(GLOB_RECURSE parts CONFIGURE_DEPENDS */CMakeLists.txt)
list(FILTER parts EXCLUDE REGEX "/tests/(install/user/)?CMakeLists.txt$")
foreach(part ${parts})
  get_filename_component(part ${part} DIRECTORY)
  add_subdirectory(${part})
endforeach()
