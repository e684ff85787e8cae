tango_module(autopilot_logs SOURCES autopilot_log.c dataflash.c log_samples.c tlog.c ulog.c
                         LIBRARIES tango_formats)
