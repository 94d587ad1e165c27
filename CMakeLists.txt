cmake_minimum_required(VERSION 3.25)
project(Keel VERSION 1.0.0 LANGUAGES C CXX)

option(KEEL_TESTS "Build the tests" ON)
set(KEEL_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)
set(CMAKE_C_FLAGS_RELEASE "-O2 -g1")
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -g1")
add_compile_options(-Wall -Wextra -Werror -fno-plt)

if(KEEL_SANITIZE)
  add_compile_options(-fsanitize=${KEEL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${KEEL_SANITIZE})
endif()

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_C_COMPILER_LAUNCHER ${CCACHE})
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
  # Object files then do not depend on where the checkout is.
  add_compile_options(-ffile-prefix-map=${PROJECT_SOURCE_DIR}=.)
endif()

set(KEEL_MODULE_DIR ${PROJECT_BINARY_DIR}/lib/keel)

if(KEEL_TESTS)
  enable_testing()
endif()

include(sdk/cmake/KeelModule.cmake)
add_subdirectory(sdk)
add_subdirectory(kernel)

file(GLOB modules CONFIGURE_DEPENDS modules/*/CMakeLists.txt)
foreach(module IN LISTS modules)
  cmake_path(GET module PARENT_PATH folder)
  add_subdirectory(${folder})
  cmake_path(GET folder FILENAME name)
  list(APPEND module_names ${name})
endforeach()

add_subdirectory(tests/bench EXCLUDE_FROM_ALL)

if(KEEL_TESTS)
  add_subdirectory(tests/faults)
  add_subdirectory(tests/fuzz)
endif()

# Everything that serves, and nothing that tests.
list(TRANSFORM module_names APPEND _module OUTPUT_VARIABLE module_targets)
add_custom_target(server)
add_dependencies(server keel ${module_targets})

add_custom_target(reference
  COMMAND keel reference commands > docs/commands.md
  COMMAND keel reference settings > docs/settings.md
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
add_dependencies(reference server)

include(config/install.cmake)
include(config/debian/packages.cmake)
