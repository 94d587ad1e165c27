find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)

# All that a module in C needs.
add_library(keel_abi INTERFACE)
target_include_directories(keel_abi INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)

# Each module links its own copy, so nothing of it crosses the ABI.
file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
set(tests ${sources})
list(FILTER sources EXCLUDE REGEX "_test\\.cpp$")
list(FILTER tests INCLUDE REGEX "_test\\.cpp$")
add_library(keel_sdk STATIC ${sources})
target_compile_features(keel_sdk PUBLIC cxx_std_20)
target_link_libraries(keel_sdk PUBLIC keel_abi fmt::fmt tl::expected)

# The RDB format, for the modules that write and read it.
find_package(liblzf REQUIRED)
add_library(keel_rdb_format STATIC
  rdb/crc64.cpp rdb/fields.cpp rdb/loading.cpp rdb/saving.cpp rdb/sections.cpp rdb/values.cpp)
target_link_libraries(keel_rdb_format PUBLIC keel_sdk PRIVATE liblzf::liblzf)

include(install.cmake)

if(KEEL_TESTS)
  add_subdirectory(harness)
  find_package(rapidcheck REQUIRED)
  keel_add_test(sdk_test SOURCES ${tests} LIBRARIES rapidcheck)
endif()
