cmake_minimum_required(VERSION 3.25)
project(@NAME@ VERSION 0.1.0 LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()

# The hint is the Keel that wrote this file. CMAKE_PREFIX_PATH comes before it.
find_package(Keel 1 REQUIRED HINTS "@PREFIX@")

keel_add_module(@NAME@ SOURCES module.cpp TESTS module_test.cpp)
