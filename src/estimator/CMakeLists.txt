tango_module(estimator
  SOURCES estimator.c kinds/builtin.c kinds/estimator_create.c kinds/module_loader.c
  LIBRARIES tango_base tango_dense ${CMAKE_DL_LIBS})
add_subdirectory(filter)
add_subdirectory(aids)
add_subdirectory(start)
add_subdirectory(tracker)
add_subdirectory(intake)
