tango_module(run_log SOURCES run_columns.c run_log.c LIBRARIES tango_base)
