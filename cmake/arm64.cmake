# A toolchain file for 64-bit Arm Linux, with the GCC of JetPack 6. TANGO_SYSROOT holds the target's
# libraries; tools/arm64-package makes it, and uses this file.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc-11)
set(CMAKE_SYSROOT ${TANGO_SYSROOT})
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES TANGO_SYSROOT)

set(target_libraries ${TANGO_SYSROOT}/usr/lib/aarch64-linux-gnu ${TANGO_SYSROOT}/lib/aarch64-linux-gnu)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${TANGO_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR}
    ${TANGO_SYSROOT}/usr/lib/aarch64-linux-gnu/pkgconfig:${TANGO_SYSROOT}/usr/share/pkgconfig)

set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L ${TANGO_SYSROOT})
set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE arm64)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${target_libraries})
