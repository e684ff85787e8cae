tango_module(tune SOURCES scene_view.c legs.c spacing.c LIBRARIES tango_formats tango_plan)
tango_command(tune SOURCES tune_print.c LIBRARIES tango_tune)
