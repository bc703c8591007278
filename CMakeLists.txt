cmake_minimum_required(VERSION 3.24)
project(epimine LANGUAGES CXX)

option(EPIMINE_WERROR "Treat compiler warnings as errors" OFF)
option(EPIMINE_FUZZ "Build the fuzz targets beside the tests; needs Clang" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# Many Intel processors decode a loop slowly if one of its jumps crosses a 32-byte boundary.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries EPIMINE_ALIGNS_JUMPS)
if(EPIMINE_ALIGNS_JUMPS AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-Wa,-mbranches-within-32B-boundaries)
endif()

function(epimine_warnings target)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W3 /utf-8)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow)
  endif()
  set_target_properties(${target} PROPERTIES COMPILE_WARNING_AS_ERROR ${EPIMINE_WERROR})
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/runtime/*.cpp core/sequence/*.cpp core/ingest/*.cpp
     core/measures/*.cpp core/search/*.cpp core/pattern/*.cpp core/analysis/*.cpp
     core/discover/*.cpp core/watch/*.cpp core/incidents/*.cpp core/count/*.cpp)
add_library(epimine_core STATIC ${sources})
target_include_directories(epimine_core PUBLIC core)
find_package(Threads REQUIRED)
target_link_libraries(epimine_core PUBLIC Threads::Threads)
epimine_warnings(epimine_core)

# The bit kernels are compiled once more for each instruction set, and chosen at run time.
function(epimine_kernels name)
  add_library(kernels_${name} OBJECT core/search/engines/bit_kernels.cpp core/count/kernels.cpp)
  target_include_directories(kernels_${name} PRIVATE core)
  target_compile_definitions(kernels_${name} PRIVATE EPIMINE_KERNELS=${name}_kernels
                                                     EPIMINE_COUNT=${name}_count)
  target_compile_options(kernels_${name} PRIVATE ${ARGN})
  epimine_warnings(kernels_${name})
  target_sources(epimine_core PRIVATE $<TARGET_OBJECTS:kernels_${name}>)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  target_compile_definitions(epimine_core PRIVATE EPIMINE_X86)
  if(MSVC)
    epimine_kernels(avx2 /arch:AVX2)
  else()
    epimine_kernels(avx2 -mavx2 -mpopcnt)
    epimine_kernels(avx512 -mavx512vl -mavx512vpopcntdq -mpopcnt)
  endif()
endif()

if(SKBUILD)
  add_subdirectory(core/bindings)
else()
  enable_testing()
  add_subdirectory(core/tests)
  if(EPIMINE_FUZZ)
    add_subdirectory(core/fuzz)
  endif()
endif()
