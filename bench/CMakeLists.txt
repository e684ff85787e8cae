find_package(Eigen3 REQUIRED NO_MODULE)

# The transcription gets every advantage of this machine; the library is the one that ships.
add_executable(bench-filter filter.c transcription.cpp)
tango_hosted(bench-filter)
set_source_files_properties(transcription.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native")
target_link_libraries(bench-filter PRIVATE tango_base Eigen3::Eigen)
set_target_properties(bench-filter PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(bench-constraints EXCLUDE_FROM_ALL constraints.c)
tango_hosted(bench-constraints)
target_link_libraries(bench-constraints PRIVATE tango_formats)
set_target_properties(bench-constraints PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(bench-estimators EXCLUDE_FROM_ALL estimators.c)
tango_hosted(bench-estimators)
target_link_libraries(bench-estimators PRIVATE tango_sim tango_playback)
target_link_options(bench-estimators PRIVATE LINKER:--wrap=estimator_create
                    LINKER:--wrap=perception_add_frame)
set_target_properties(bench-estimators PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(bench-track-images EXCLUDE_FROM_ALL track_images.c)
tango_hosted(bench-track-images)
target_link_libraries(bench-track-images PRIVATE tango_sim)
set_target_properties(bench-track-images PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
