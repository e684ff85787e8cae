foreach(test jacobian_test triangulate_test input_test frame_clock_test update_test
    calibration_doubt_test)
  tango_unit_test(${test} LIBRARIES tango_estimator)
endforeach()
foreach(test allocation_test calibration_test consistency_test flight_test health_test
    inertial_noise_test keyframe_test)
  tango_unit_test(${test} LIBRARIES tango_estimator_trial)
endforeach()

tango_module(estimator_trial SOURCES trial.c LIBRARIES tango_sim)
target_include_directories(tango_estimator_trial PUBLIC ${PROJECT_SOURCE_DIR}/tests)

# The consistency test over many seeds, for the figures in docs/results.md.
add_executable(bench-nees EXCLUDE_FROM_ALL bench_nees.c)
tango_hosted(bench-nees)
target_link_libraries(bench-nees PRIVATE tango_estimator_trial)
set_target_properties(bench-nees PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
tango_python_test(test_recordings)
