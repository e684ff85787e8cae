tango_module(tune SOURCES gate_file.c ground_view.c legs.c LIBRARIES tango_io tango_plan tango_sensor)
tango_command(tune SOURCES tune_print.c LIBRARIES tango_tune)
