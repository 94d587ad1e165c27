keel_add_module(string
  SOURCES codec.cpp counters.cpp lcs.cpp module.cpp ranges.cpp string.cpp values.cpp
  TESTS string_test.cpp
  TESTED_WITH keys)
