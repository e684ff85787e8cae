tango_unit_test(test_consensus LIBRARIES tango_tracker)
tango_unit_test(test_tracker LIBRARIES tango_tracker tango_render)
target_compile_definitions(estimator_tracker_test_tracker PRIVATE
  HAS_IMAGES=$<BOOL:${TANGO_HAS_IMAGES}>)
