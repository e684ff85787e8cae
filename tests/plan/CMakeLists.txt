tango_unit_test(follower LIBRARIES tango_plan)
