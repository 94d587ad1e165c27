keel_add_module(zset
  SOURCES algebra.cpp codec.cpp counted_tree.cpp large_set.cpp members.cpp module.cpp pops.cpp
          range.cpp ranges.cpp services.cpp small_set.cpp sorted_set.cpp
  TESTS containers_test.cpp zset_test.cpp
  TESTED_WITH keys string)
