cmake_minimum_required(VERSION 3.25)
project(audit VERSION 1.0.0 LANGUAGES CXX)

find_package(Keel 1 REQUIRED)

keel_add_module(audit SOURCES module.cpp TESTS audit_test.cpp)
