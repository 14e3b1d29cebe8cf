# add_subdirectory() on this folder gives the targets earlystop::static and, but for firmware, earlystop::shared.
cmake_minimum_required(VERSION 3.20)
project(earlystop LANGUAGES C)

set(EARLYSTOP_TARGET "" CACHE STRING "The Rust target to build for, such as thumbv7em-none-eabihf; empty for this machine")
set(EARLYSTOP_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds")
find_program(EARLYSTOP_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
if(CMAKE_CROSSCOMPILING AND NOT EARLYSTOP_TARGET)
  message(FATAL_ERROR "Set EARLYSTOP_TARGET to the Rust target for this toolchain")
endif()

set(folder "${EARLYSTOP_TARGET_DIR}")
set(flags --locked --release --target-dir "${folder}")
set(kinds static shared)
if(EARLYSTOP_TARGET)
  list(APPEND flags --target ${EARLYSTOP_TARGET})
  string(APPEND folder "/${EARLYSTOP_TARGET}")
endif()
if(EARLYSTOP_TARGET MATCHES "-none")
  list(APPEND flags --no-default-features --crate-type staticlib)
  set(kinds static)
endif()
if(CMAKE_BUILD_TYPE STREQUAL "MinSizeRel")
  list(APPEND flags --config "profile.release.opt-level='s'")
endif()

set(static_file "${folder}/release/${CMAKE_STATIC_LIBRARY_PREFIX}earlystop${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(shared_file "${folder}/release/${CMAKE_SHARED_LIBRARY_PREFIX}earlystop${CMAKE_SHARED_LIBRARY_SUFFIX}")
add_custom_target(earlystop_cargo ALL
  COMMAND "${EARLYSTOP_CARGO}" rustc --quiet ${flags}
  BYPRODUCTS "${static_file}" "${shared_file}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  VERBATIM)

foreach(kind IN LISTS kinds)
  string(TOUPPER ${kind} type)
  add_library(earlystop::${kind} ${type} IMPORTED GLOBAL)
  set_target_properties(earlystop::${kind} PROPERTIES IMPORTED_LOCATION "${${kind}_file}" IMPORTED_NO_SONAME ON)
  target_include_directories(earlystop::${kind} INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
  add_dependencies(earlystop::${kind} earlystop_cargo)
endforeach()

# The library is one object with a section for each function, so it is this flag that drops what is not called.
if(APPLE)
  target_link_options(earlystop::static INTERFACE LINKER:-dead_strip)
else()
  target_link_options(earlystop::static INTERFACE LINKER:--gc-sections)
endif()
if(NOT EARLYSTOP_TARGET MATCHES "-none")
  target_link_libraries(earlystop::static INTERFACE m pthread ${CMAKE_DL_LIBS})
endif()

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  enable_testing()
  foreach(kind IN LISTS kinds)
    foreach(source examples/deconvolve.c tests/interface.c)
      cmake_path(GET source STEM name)
      add_executable(${name}_${kind} ${source})
      target_link_libraries(${name}_${kind} earlystop::${kind} m)
      add_test(NAME ${name}_${kind} COMMAND ${name}_${kind})
    endforeach()
  endforeach()
endif()
