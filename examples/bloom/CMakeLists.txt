cmake_minimum_required(VERSION 3.25)
project(bloom VERSION 1.0.0 LANGUAGES CXX)

find_package(Keel 1 REQUIRED)
find_package(PkgConfig REQUIRED)
# XXH3 gives the same hashes in every release from 0.8 on.
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash>=0.8)

keel_add_module(bloom
  SOURCES filter.cpp module.cpp
  LIBRARIES PkgConfig::xxhash
  TESTS bloom_test.cpp)
