add_library(core_scene STATIC scene.c)
tango_hosted(core_scene)
target_link_libraries(core_scene PUBLIC tango::tango)

foreach(test backends bad_input control discs metric published)
  tango_unit_test(${test} LIBRARIES core_scene)
endforeach()
set_tests_properties(core/backends PROPERTIES SKIP_RETURN_CODE 77)
tango_python_test(test_library)
