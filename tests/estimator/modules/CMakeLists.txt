tango_python_test(test_loader)
tango_python_test(test_vins_fusion)
tango_python_test(test_openvins)
tango_unit_test(test_openvins_failure LIBRARIES tango_estimator)
target_compile_definitions(estimator_modules_test_openvins_failure PRIVATE
  MODULE_PATH="$<$<TARGET_EXISTS:tango-openvins>:${PROJECT_BINARY_DIR}/tango-openvins.so>")
