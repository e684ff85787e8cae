tango_module(vision
  SOURCES bilinear.c block.c consensus.c corner_grid.c ground_pattern.c ground_texture.c
          image_sensor.c patch.c photograph.c ray_cast.c renderer.c tracker.c
  LIBRARIES tango_sensor tango_base)
# These let the pixel loops vectorise, and change no result.
target_compile_options(tango_vision PRIVATE -fno-math-errno -fno-trapping-math)

option(TANGO_IMAGES "Read and track images, if the libraries for that are installed" ON)
if(TANGO_IMAGES)
  pkg_check_modules(IMAGE_CODECS QUIET IMPORTED_TARGET GLOBAL libpng libturbojpeg)
  # OpenCV's own package files come only with all of its modules.
  find_path(OPENCV_INCLUDE_DIR opencv2/video/tracking.hpp PATH_SUFFIXES opencv4)
  foreach(module video imgproc core)
    find_library(OPENCV_${module} opencv_${module})
  endforeach()
endif()

if(TANGO_IMAGES AND IMAGE_CODECS_FOUND AND OPENCV_INCLUDE_DIR AND OPENCV_video)
  target_sources(tango_vision PRIVATE flow_opencv.cpp image_file.c)
  target_include_directories(tango_vision SYSTEM PRIVATE ${OPENCV_INCLUDE_DIR})
  target_link_libraries(tango_vision PRIVATE
    PkgConfig::IMAGE_CODECS ${OPENCV_video} ${OPENCV_imgproc} ${OPENCV_core})
  set(TANGO_HAS_IMAGES ON CACHE INTERNAL "")
else()
  message(STATUS "Building without images: see deps/full/vision.apt")
  target_sources(tango_vision PRIVATE flow_absent.c image_file_absent.c)
  set(TANGO_HAS_IMAGES OFF CACHE INTERNAL "")
endif()
