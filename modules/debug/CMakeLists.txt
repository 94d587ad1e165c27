keel_add_module(debug
  SOURCES digest.cpp keyspace.cpp module.cpp no_effect.cpp probes.cpp
  TESTS debug_test.cpp
  TESTED_WITH keys string)
