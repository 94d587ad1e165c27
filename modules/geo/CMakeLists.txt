keel_add_module(geo
  SOURCES area.cpp grid.cpp module.cpp places.cpp query.cpp search.cpp
  TESTS geo_test.cpp
  TESTED_WITH keys string zset)
