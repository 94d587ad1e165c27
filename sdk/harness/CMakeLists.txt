# The harness is installed as source, so that each project builds it with its own GoogleTest.
find_package(GTest REQUIRED)

add_library(keel_harness STATIC harness.cpp main.cpp response.cpp)
target_link_libraries(keel_harness PUBLIC Keel::sdk Keel::embedded GTest::gtest)
target_compile_options(keel_harness PRIVATE -O1)
