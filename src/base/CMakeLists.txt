tango_module(base SOURCES array.c camera.c control_heap.c fault.c setting_text.c stats.c)
tango_module(bilinear SOURCES bilinear.c)
tango_vectorise(tango_bilinear)
