# How every target of the project is compiled.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(TANGO_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

function(tango_warnings target)
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wformat=2 -Wundef -Wvla
      $<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes -Wmissing-prototypes>
      $<$<BOOL:${TANGO_WERROR}>:-Werror>)
  endif()
endfunction()

# For everything outside the flight core: POSIX, and headers named from src/.
function(tango_hosted target)
  tango_warnings(${target})
  target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
endfunction()

# tango_module(NAME SOURCES ... LIBRARIES ...) makes the internal library tango_NAME.
function(tango_module name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_library(tango_${name} STATIC ${ARG_SOURCES})
  tango_hosted(tango_${name})
  target_link_libraries(tango_${name} PUBLIC tango::tango ${ARG_LIBRARIES})
endfunction()

# These let pixel loops vectorise, and change no result.
function(tango_vectorise target)
  target_compile_options(${target} PRIVATE -fno-math-errno -fno-trapping-math)
endfunction()

# tango_command(NAME SOURCES ... LIBRARIES ...) adds src/cli/NAME.c, which defines
# `const command NAME_command`, to the program. SOURCES are further files of src/cli.
function(tango_command name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  set_property(GLOBAL APPEND PROPERTY TANGO_COMMANDS ${name})
  set_property(GLOBAL APPEND PROPERTY TANGO_COMMAND_SOURCES ${name}.c ${ARG_SOURCES})
  set_property(GLOBAL APPEND PROPERTY TANGO_COMMAND_LIBRARIES ${ARG_LIBRARIES})
endfunction()
