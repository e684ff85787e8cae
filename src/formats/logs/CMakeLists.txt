tango_module(flight_logs SOURCES dataflash.c flight_log.c log_samples.c tlog.c ulog.c
                         LIBRARIES tango_formats)
