tango_module(run_log SOURCES low_parallax.c run_columns.c run_log.c LIBRARIES tango_base)
