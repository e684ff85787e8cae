# `tango fly` alone, under the sanitizers. Only the code that threads share and the link's code are
# compiled again; the unit tests cover the rest. `make test` builds them.
set(sources main.c command.c help.c fly.c)
list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/src/cli/)
foreach(module flight_loop camera mavlink live_perception perception)
  get_target_property(folder tango_${module} SOURCE_DIR)
  get_target_property(files tango_${module} SOURCES)
  list(FILTER files INCLUDE REGEX "\\.c$")
  list(TRANSFORM files PREPEND ${folder}/)
  list(APPEND sources ${files})
endforeach()
file(CONFIGURE OUTPUT only_fly/command_list.h CONTENT "#define EACH_COMMAND(X) X(fly)\n")

# A quick few, which between them start every thread.
set(chosen "split_packets or test_end_of_input or stuck_disk or every_thread")
set(files test_links.py test_faults.py test_log.py)
if(TANGO_HAS_VIDEO)
  list(APPEND files test_video.py)
endif()
list(TRANSFORM files PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

function(sanitize_fly name sanitizers)
  add_executable(fly_${name} EXCLUDE_FROM_ALL ${sources})
  add_dependencies(sanitized-fly fly_${name})
  tango_hosted(fly_${name})
  target_compile_options(fly_${name} PRIVATE -O1 -g1 -fsanitize=${sanitizers} -fno-sanitize-recover=all)
  target_link_options(fly_${name} PRIVATE -fsanitize=${sanitizers})
  target_include_directories(fly_${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/only_fly
                                                 $<TARGET_PROPERTY:tango_camera,INCLUDE_DIRECTORIES>)
  target_link_libraries(fly_${name} PRIVATE tango_flight_loop tango_recording)
  set_target_properties(fly_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_test(NAME flight/loop/${name}
           COMMAND ${TANGO_VENV}/bin/python -B -m pytest ${files} -k "${chosen}")
  set(environment TANGO_BUILD=${PROJECT_BINARY_DIR} TANGO_PROGRAM=$<TARGET_FILE:fly_${name}>
                  TSAN_OPTIONS=halt_on_error=1:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/gstreamer.tsan
                  ASAN_OPTIONS=use_sigaltstack=0 # it misreads the stack of a thread that was cancelled
                  LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/gstreamer.lsan)
  set_tests_properties(flight/loop/${name} PROPERTIES
    LABELS program TIMEOUT 600 ENVIRONMENT "${environment}")
endfunction()

sanitize_fly(address_sanitizer address,undefined)
sanitize_fly(thread_sanitizer thread)
