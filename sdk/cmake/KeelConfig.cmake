# find_package(Keel) gives the functions of KeelModule.cmake, and these targets:
#
#   Keel::keel        the server
#   Keel::abi         the C headers
#   Keel::sdk         the C++ layer
#   Keel::rdb_format  reads and writes whole snapshots; it needs liblzf
#   Keel::embedded    the kernel as a library, for the test harness
cmake_path(SET KEEL_PREFIX NORMALIZE "${CMAKE_CURRENT_LIST_DIR}/../../..")
if(NOT EXISTS "${KEEL_PREFIX}bin/keel")
  set(Keel_FOUND FALSE)
  set(Keel_NOT_FOUND_MESSAGE "The SDK needs the server; install it as ${KEEL_PREFIX}bin/keel.")
  return()
endif()

include(CMakeFindDependencyMacro)
if(CMAKE_CXX_COMPILER_LOADED)
  find_dependency(fmt)
  find_dependency(tl-expected)
  find_package(liblzf QUIET)
endif()

if(NOT TARGET Keel::keel)
  add_executable(Keel::keel IMPORTED)
  set_target_properties(Keel::keel PROPERTIES IMPORTED_LOCATION "${KEEL_PREFIX}bin/keel")
endif()
include("${CMAKE_CURRENT_LIST_DIR}/KeelTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/KeelModule.cmake")

option(KEEL_TESTS "Build the modules' tests, which need GoogleTest" ON)
if(KEEL_TESTS)
  enable_testing()
endif()
