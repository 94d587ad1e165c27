find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)

# Each module links its own copy, so nothing of it crosses the ABI.
file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
set(tests ${sources})
list(FILTER sources EXCLUDE REGEX "_test\\.cpp$")
list(FILTER tests INCLUDE REGEX "_test\\.cpp$")
add_library(keel_sdk STATIC ${sources})
target_include_directories(keel_sdk PUBLIC include)
target_link_libraries(keel_sdk PUBLIC fmt::fmt tl::expected)

# The RDB format, for the modules that write and read it.
find_package(liblzf REQUIRED)
add_library(keel_rdb_format STATIC
  rdb/crc64.cpp rdb/fields.cpp rdb/loading.cpp rdb/saving.cpp rdb/values.cpp)
target_link_libraries(keel_rdb_format PUBLIC keel_sdk PRIVATE liblzf::liblzf)

if(KEEL_TESTS)
  find_package(GTest REQUIRED)
  find_package(rapidcheck REQUIRED)

  add_library(keel_harness STATIC harness/harness.cpp harness/main.cpp harness/response.cpp)
  target_link_libraries(keel_harness PUBLIC keel_sdk GTest::gtest keel_embedded)
  target_compile_options(keel_harness PRIVATE -O1)

  if(tests)
    keel_add_test(sdk_test SOURCES ${tests} LIBRARIES rapidcheck)
  endif()
endif()
