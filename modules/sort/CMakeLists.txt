keel_add_module(sort
  SOURCES module.cpp query.cpp sorter.cpp
  TESTS sort_test.cpp
  TESTED_WITH hash keys list set string)
