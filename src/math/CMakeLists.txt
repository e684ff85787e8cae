# The rest of this folder is headers.
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)
tango_module(dense SOURCES dense.c LIBRARIES PkgConfig::OPENBLAS)
