tango_module(sensor SOURCES camera.c)
