# A project of someone else's that uses the library: installed, or fetched from TANGO_URL.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES C)

if(TANGO_URL)
  include(FetchContent)
  FetchContent_Declare(tango GIT_REPOSITORY ${TANGO_URL} GIT_TAG main)
  FetchContent_MakeAvailable(tango)
else()
  find_package(tango 0.1 REQUIRED)
endif()

add_executable(user_static main.c)
target_link_libraries(user_static PRIVATE tango::tango)
add_executable(user_shared main.c)
target_link_libraries(user_shared PRIVATE tango::shared)
