tango_module(render
  SOURCES block.c ground_pattern.c ground_texture.c image_sensor.c photograph.c ray_cast.c
          renderer.c weather.c
  LIBRARIES tango_base tango_bilinear tango_image_file)
tango_vectorise(tango_render)
