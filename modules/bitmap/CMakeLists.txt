keel_add_module(bitmap
  SOURCES bitfield.cpp bits.cpp module.cpp routines.cpp
  TESTS bitmap_test.cpp
  TESTED_WITH keys list string)
