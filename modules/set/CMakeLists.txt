keel_add_module(set
  SOURCES algebra.cpp codec.cpp integer_array.cpp member_table.cpp members.cpp module.cpp set.cpp
  TESTS set_test.cpp
  TESTED_WITH keys string rdb)
