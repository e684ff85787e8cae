tango_module(flight SOURCES frame_stream.c LIBRARIES tango_io tango_base)
