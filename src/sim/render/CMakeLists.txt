tango_module(render
  SOURCES bilinear.c block.c ground_pattern.c ground_texture.c image_sensor.c photograph.c
          ray_cast.c renderer.c weather.c
  LIBRARIES tango_base tango_image_file)
tango_vectorise(tango_render)
