tango_module(topics SOURCES matcher.c point_cloud.c LIBRARIES tango_formats)
