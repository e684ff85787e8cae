set(sources closed_forms.c control.c filter.c names.c published.c settings.c
            sliding_window.c
            metric/backend.c metric/barrier.c metric/checked_window.c metric/feature_weight.c
            metric/continuity.c metric/kernel_portable.c
            pace/pace.c pace/parallax.c pace/warnings.c
            limits/command_limits.c limits/discs.c limits/half_spaces.c
            guard/demand.c guard/fixed.c guard/guard.c guard/hold.c guard/on_path.c guard/on_stream.c
            guard/walls.c)

# Each vector back end is one file, compiled for its own instruction set and chosen at run time.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  set(flags -Wdouble-promotion -Wcast-qual -fno-math-errno -ffp-contract=off)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 8)
    set(processor metric/cpu_x86.c metric/kernel_avx2.c metric/kernel_avx512.c)
    set_source_files_properties(metric/kernel_avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
    set_source_files_properties(metric/kernel_avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma")
  elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    set(processor metric/cpu_arm64.c metric/kernel_neon.c)
  endif()
endif()
if(NOT processor)
  set(processor metric/cpu_other.c)
endif()

add_library(tango_objects OBJECT ${sources} ${processor})
tango_warnings(tango_objects)
target_compile_options(tango_objects PRIVATE ${flags})
target_include_directories(tango_objects PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)

function(tango_core_library kind)
  string(TOLOWER tango_${kind} target)
  add_library(${target} ${kind} $<TARGET_OBJECTS:tango_objects>)
  target_include_directories(${target} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC m)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME tango
    ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

tango_core_library(STATIC)
set_target_properties(tango_static PROPERTIES EXPORT_NAME tango)
add_library(tango::tango ALIAS tango_static)

get_property(has_shared_libraries GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS)
if(has_shared_libraries)
  set_target_properties(tango_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
  tango_core_library(SHARED)
  # Structures that grow change the binary interface, so the minor version is part of the name.
  set_target_properties(tango_shared PROPERTIES EXPORT_NAME shared VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  add_library(tango::shared ALIAS tango_shared)
endif()
