foreach(test multicopter_test sensors_test scenario_test companion_test)
  tango_unit_test(${test} LIBRARIES tango_sim)
endforeach()
