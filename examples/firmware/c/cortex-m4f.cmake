# GCC for the emulated Cortex-M4F: cmake -S bindings/c -B build --toolchain THIS_FILE
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard")
set(EARLYSTOP_TARGET thumbv7em-none-eabihf CACHE STRING "")

# A project of your own has its own start-up code and memory map.
set(CMAKE_EXE_LINKER_FLAGS_INIT
  "--specs=rdimon.specs -nostartfiles -Wl,-z,noexecstack -T ${CMAKE_CURRENT_LIST_DIR}/board.ld ${CMAKE_CURRENT_LIST_DIR}/board.c")
