tango_module(base SOURCES array.c camera.c control_heap.c fault.c geo.c setting_text.c stats.c)
