tango_unit_test(mission_file LIBRARIES tango_missions)
target_compile_definitions(formats_missions_mission_file PRIVATE "TANGO_SHARED=\"${TANGO_SHARED}\"")
