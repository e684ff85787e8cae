tango_module(estimator
  SOURCES builtin.c estimator.c estimator_create.c module_loader.c
  LIBRARIES tango_base tango_dense ${CMAKE_DL_LIBS})
add_subdirectory(filter)
add_subdirectory(aids)
add_subdirectory(start)
add_subdirectory(tracker)
add_subdirectory(intake)
