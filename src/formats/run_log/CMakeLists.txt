tango_module(run_log SOURCES run_columns.c run_log.c run_reader.c LIBRARIES tango_formats)
