tango_module(missions SOURCES mission_builder.c mission_file.c station.c station_commands.c
             station_plan.c station_wpl.c
             LIBRARIES tango_plan tango_formats)
