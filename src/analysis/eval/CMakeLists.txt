tango_module(eval SOURCES align.c clock_search.c coverage.c eval.c mismatch.c pairing.c
                          quaternion_order.c
                  LIBRARIES tango_formats)
tango_command(eval LIBRARIES tango_eval tango_trajectory_file)
