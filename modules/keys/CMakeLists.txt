keel_add_module(keys
  SOURCES databases.cpp deadlines.cpp keys.cpp module.cpp search.cpp
  TESTS keys_test.cpp
  TESTED_WITH string)
