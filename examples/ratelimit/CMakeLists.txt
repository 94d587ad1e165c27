cmake_minimum_required(VERSION 3.25)
project(ratelimit VERSION 1.0.0 LANGUAGES CXX)

find_package(Keel 1 REQUIRED)

keel_add_module(ratelimit SOURCES module.cpp TESTS ratelimit_test.cpp)
