if(TARGET tango_mavlink)
  file(GLOB link CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/flight/mavlink/*.c)
  list(FILTER link EXCLUDE REGEX "/transport\\.c$")
  tango_fuzzer(fuzz-mavlink
    HARNESS fuzz_link.c
    SOURCES ${link}
    LIBRARIES tango_mavlink tango_onboard tango_supervisor tango_plan tango_base tango_static
    SYSTEM m)
  tango_python_test(test_fuzz_link)
endif()
