# A toolchain file for the flight core on a Cortex-M7 with a double-precision unit, as the STM32H7.
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_C_FLAGS_INIT
    "-mcpu=cortex-m7 -mthumb -mfpu=fpv5-d16 -mfloat-abi=hard -ffunction-sections -fdata-sections")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY) # linking takes a board's start-up code
set(TANGO_PROGRAM OFF CACHE BOOL "Build the tango program and the benchmark")
