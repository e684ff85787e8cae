# Linking C programs against the ROS 2 wheels from PyPI, which have no ldconfig entry and whose
# librcl needs Python's symbols. TANGO_ROS_PREFIX is their Python environment.
function(tango_link_wheels)
  file(GLOB bundled ${TANGO_ROS_PREFIX}/lib/python3*/site-packages/ros_*.libs)
  file(GLOB python RELATIVE ${TANGO_ROS_PREFIX}/lib ${TANGO_ROS_PREFIX}/lib/python3.*)
  find_library(TANGO_ROS_PYTHON_LIBRARY NAMES lib${python}.so.1.0 REQUIRED)
  set(search_path ${TANGO_ROS_PREFIX}/lib ${bundled})
  foreach(target ${ARGN})
    set_target_properties(${target} PROPERTIES BUILD_RPATH "${search_path}"
                                               INSTALL_RPATH "${search_path}")
    # Unlike RUNPATH, the older RPATH also serves the libraries that those libraries load.
    target_link_options(${target} PRIVATE LINKER:--disable-new-dtags,--no-as-needed)
    target_link_libraries(${target} PRIVATE ${TANGO_ROS_PYTHON_LIBRARY})
  endforeach()
endfunction()

# The wheels' CMake files name folders of the machine that built them.
function(tango_mend_wheel_targets)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target ${targets})
    foreach(property INTERFACE_INCLUDE_DIRECTORIES INTERFACE_LINK_LIBRARIES)
      get_property(items TARGET ${target} PROPERTY ${property})
      foreach(item ${items})
        if(IS_ABSOLUTE "${item}" AND NOT EXISTS "${item}")
          list(REMOVE_ITEM items "${item}")
        endif()
      endforeach()
      set_property(TARGET ${target} PROPERTY ${property} "${items}")
    endforeach()
  endforeach()
endfunction()

# To build the ament package on the wheels, name this file as CMAKE_PROJECT_tango_vio_INCLUDE.
if(PROJECT_NAME STREQUAL "tango_vio")
  cmake_language(DEFER CALL tango_mend_wheel_targets)
  cmake_language(DEFER CALL tango_link_wheels tango_vio_node tango_estimator_node)
endif()
