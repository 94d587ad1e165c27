keel_add_module(list
  SOURCES chunks.cpp codec.cpp ends.cpp list.cpp module.cpp positions.cpp runs.cpp
  TESTS blocking_test.cpp list_test.cpp
  TESTED_WITH keys rdb string transactions)
