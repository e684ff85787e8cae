# What `cmake --install` and CPack give. Inside another project, nothing unless it asks.
option(TANGO_INSTALL "Add tango's install rules" ${PROJECT_IS_TOP_LEVEL})
if(NOT TANGO_INSTALL)
  return()
endif()
include(CMakePackageConfigHelpers)

# The estimator modules, which are GPL, install themselves outside this component and so stay out
# of the package.
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME tango)
set(docs ${CMAKE_INSTALL_DATAROOTDIR}/doc/tango-vio)

# Every path in the installed files is relative, so the prefix may be chosen late, or moved.
set(libraries tango_static)
if(TARGET tango_shared)
  list(APPEND libraries tango_shared)
endif()
install(TARGETS ${libraries} EXPORT tango)
install(DIRECTORY include/tango TYPE INCLUDE)
install(EXPORT tango NAMESPACE tango:: FILE tango-config.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tango)
# Every release keeps the source interface of those before it.
write_basic_package_version_file(package/tango-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/tango-config-version.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/tango)

file(RELATIVE_PATH pc_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/tango.pc.in package/tango.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/tango.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES LICENSE DESTINATION ${docs} RENAME copyright)

if(NOT TANGO_PROGRAM)
  return()
endif()

install(TARGETS tango_program)
install(DIRECTORY docs examples scenarios DESTINATION ${docs} OPTIONAL PATTERN __pycache__ EXCLUDE)
# systemd looks in lib/ under /usr and /usr/local, whatever the folder of the libraries is.
install(FILES systemd/tango-fly@.service DESTINATION lib/systemd/system)
install(FILES systemd/tango-fly.conf DESTINATION ${docs}/examples)
install(FILES README.md DESTINATION ${docs} OPTIONAL)
# The program holds a copy of dygraphs, whose licence asks for its notice to go along.
install(FILES ${DYGRAPHS_DIR}/../../doc/libjs-dygraphs/copyright DESTINATION ${docs}
        RENAME copyright.dygraphs OPTIONAL)

file(RELATIVE_PATH program_to_modules ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/tango)
set_property(SOURCE src/estimator/kinds/module_loader.c src/sim/gazebo/gazebo_server.c
             TARGET_DIRECTORY tango_estimator tango_sim APPEND
             PROPERTY COMPILE_DEFINITIONS "TANGO_MODULE_FOLDER=\"${program_to_modules}\"")

# The man page is the program's own help, so the program must run here.
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  set(man_page ${PROJECT_BINARY_DIR}/tango.1)
  add_custom_command(
    OUTPUT ${man_page}
    COMMAND ${CMAKE_COMMAND} "-DPROGRAM=${CMAKE_CROSSCOMPILING_EMULATOR};$<TARGET_FILE:tango_program>" -DPAGE=${man_page}
            -P ${CMAKE_CURRENT_LIST_DIR}/man_page.cmake
    DEPENDS tango_program ${CMAKE_CURRENT_LIST_DIR}/man_page.cmake
    VERBATIM)
  add_custom_target(tango_man_page ALL DEPENDS ${man_page})
  install(FILES ${man_page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME tango-vio)
  set(CPACK_PACKAGE_CONTACT "The TANGO-VIO contributors")
  set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
  set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};tango;tango;/")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "Changes a drone's velocity command as little as it can, so that the camera keeps\n\
enough parallax. Holds the tango program, and the C library with its headers.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  if(TANGO_HAS_VIDEO) # Plugins are loaded at run time, so dpkg-shlibdeps does not see them.
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "gstreamer1.0-plugins-base, gstreamer1.0-plugins-good")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gstreamer1.0-tools, gstreamer1.0-libcamera")
  endif()
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  # The unrelated TANGO control system also has include/tango/tango.h and tango.pc.
  set(CPACK_DEBIAN_PACKAGE_CONFLICTS libtango-dev)
  include(CPack)
endif()
