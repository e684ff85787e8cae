tango_unit_test(follower LIBRARIES tango_plan)
tango_unit_test(mission_file LIBRARIES tango_mission_file)
target_compile_definitions(plan_mission_file PRIVATE "TANGO_SHARED=\"${TANGO_SHARED}\"")
